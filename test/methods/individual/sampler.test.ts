import { expect, it } from "vitest";
import { decisionOf } from "../../../src/methods/individual/decision";
import { proverFor } from "../../../src/methods/individual/proof/provers";
import { refine } from "../../../src/methods/individual/proof/refine";
import { Sampler } from "../../../src/methods/individual/sampler";
import { Trials } from "../../../src/methods/individual/trials";
import { seededRandom } from "../../../src/numerics/random";
import { randomCase } from "./random-models";
import { enumerate, problemOf } from "./support";

const never = () => false;

async function setUp(seed: number, kind: "tanh" | "trees") {
  const example = randomCase(seed, kind, 3000);
  const problem = problemOf(example);
  const prover = proverFor(problem);
  const trials = new Trials(example.scorer, decisionOf(example.scorer, problem.lifted), problem);
  const piecesAt = (grain: number) =>
    refine(prover, { box: prover.root, grain, divisions: 9 }, never).filter(
      ({ upper }) => upper > 0,
    );
  return { prover, trials, piecesAt, truth: await enumerate(example) };
}

it.each(["tanh", "trees"] as const)(
  "samples %s pieces in proportion to their mass",
  async (kind) => {
    for (const seed of [1, 2, 3]) {
      const { prover, trials, piecesAt, truth } = await setUp(seed, kind);
      const sampler = new Sampler(prover, trials, seededRandom(seed), 0.999);
      await sampler.look(piecesAt(0.05), 4000, true, never);
      const { lower, upper } = sampler.within({ lower: 0, upper: 1 });
      expect(lower).toBeLessThanOrEqual(truth + 1e-12);
      expect(upper).toBeGreaterThanOrEqual(truth - 1e-12);
      expect(upper - lower).toBeLessThan(0.06);
    }
  },
);

it("keeps its confidence when a run stops at the first look that misleads", async () => {
  const { prover, trials, piecesAt, truth } = await setUp(2, "trees");
  const pieces = piecesAt(1);
  const random = seededRandom(0);
  const runs = 100;
  let misled = 0;
  expect(truth).toBeGreaterThan(0.05);
  for (let run = 0; run < runs; run++) {
    const sampler = new Sampler(prover, trials, random, 0.7);
    let wrong = false;
    for (let look = 0; look < 8 && !wrong; look++) {
      await sampler.look(pieces, 30, look === 7, never);
      const { lower, upper } = sampler.within({ lower: 0, upper: 1 });
      wrong = lower > truth || upper < truth;
    }
    misled += Number(wrong);
  }
  // Eight looks at 70% each would mislead most runs.
  expect(misled / runs).toBeLessThan(0.3);
});
