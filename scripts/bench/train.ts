// An epoch of a 100-64-64-1 network on 30,000 rows, batch 256, against scikit-learn's MLPClassifier.
// Both fit the same rows with Adam on one thread. A figure is the CPU time of a whole fit, with its
// set-up, over its epochs: the least of several fits, taken in turns, after one to warm up.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { randomNormal } from "d3-random";
import type { Examples } from "../../src/learn/examples";
import { train } from "../../src/learn/train";
import { seededRandom } from "../../src/numerics/random";
import { findPython } from "../python";

const [ROWS, INPUTS, EPOCHS, ROUNDS] = [30_000, 100, 10, 3];

interface Fit {
  readonly name: string;
  readonly milliseconds: number;
  readonly loss: number;
}

const PEER = `
import json, sys, time, warnings
import numpy, sklearn, threadpoolctl
from sklearn.neural_network import MLPClassifier
warnings.simplefilter("ignore")
threadpoolctl.threadpool_limits(1)
kernels = [pool.get("architecture") or pool["internal_api"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"]
labels = numpy.fromfile(sys.argv[2])
fits = []
for precision in ("float32", "float64"):
    inputs = numpy.fromfile(sys.argv[1]).reshape(len(labels), -1).astype(precision)
    for epochs in (1, ${EPOCHS}):
        start = time.process_time()
        model = MLPClassifier((64, 64), alpha=0, batch_size=256, max_iter=epochs, random_state=0).fit(inputs, labels)
        spent = time.process_time() - start
    name = f"scikit-learn {sklearn.__version__}, {precision}, BLAS {'/'.join(sorted(set(kernels)))}"
    fits.append(dict(name=name, milliseconds=1000 * spent / model.n_iter_, loss=float(model.loss_)))
print(json.dumps(fits))
`;

/** No input is zero, so the kernel that skips zeros gains nothing from them. */
function makeExamples(): Examples & { targets: Float64Array } {
  const normal = randomNormal.source(seededRandom(1))();
  const values = new Float64Array(ROWS * INPUTS).map(() => normal());
  const targets = new Float64Array(ROWS).map((_, row) => {
    const [a, b, c] = values.subarray(row * INPUTS);
    return Number(a * b + c + normal() > 0);
  });
  return { matrix: { rows: ROWS, columns: INPUTS, values }, targets };
}

async function fitOurs(examples: Examples): Promise<Fit> {
  const start = process.cpuUsage();
  const options = { hidden: [64, 64], epochs: EPOCHS, optimiser: { rate: 0.001 } };
  const { history } = await train(examples, options);
  const { user, system } = process.cpuUsage(start);
  const milliseconds = (user + system) / 1000 / EPOCHS;
  return { name: "Evenhand, float32", milliseconds, loss: history[EPOCHS - 1].loss };
}

function fitPeer(python: string, files: readonly string[]): Fit[] {
  // These would hold OpenBLAS to an older processor's kernels.
  const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
  return JSON.parse(execFileSync(python, ["-c", PEER, ...files], { env, encoding: "utf8" }));
}

const python = findPython();
const examples = makeExamples();
const folder = mkdtempSync(join(tmpdir(), "evenhand-bench-"));
const best = new Map<string, Fit>();
try {
  const files = [join(folder, "inputs"), join(folder, "labels")];
  writeFileSync(files[0], examples.matrix.values);
  writeFileSync(files[1], examples.targets);
  await fitOurs(examples);
  for (let round = 0; round < ROUNDS; round++) {
    for (const fit of [await fitOurs(examples), ...(python ? fitPeer(python, files) : [])]) {
      if (fit.milliseconds < (best.get(fit.name)?.milliseconds ?? Infinity))
        best.set(fit.name, fit);
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}

for (const { name, milliseconds, loss } of best.values()) {
  console.log(`${name}: ${milliseconds.toFixed(1)} ms an epoch, final loss ${loss.toFixed(3)}`);
}
const [ours, ...peers] = [...best.values()].map((fit) => fit.milliseconds);
if (python) {
  const times = (Math.min(...peers) / ours).toFixed(2);
  console.log(`Evenhand is ${times} times as fast as the faster peer (target: 1 or more)`);
}
