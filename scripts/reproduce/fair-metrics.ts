// Table 2 of Mukherjee and others, "Two Simple Ways to Learn Individual Fairness Metrics from Data":
// Adult's complete rows without fnlwgt, education and country, split 80/20 once. Then planted metrics.
import { randomNormal } from "d3-random";
import { Plan } from "../../src/contract/plan";
import { UNMONITORED } from "../../src/contract/progress";
import { explore, type Example } from "../../src/methods/metric/explore";
import { withinGroups } from "../../src/methods/metric/face";
import { identity, ignoring, orthonormal, type Vectors } from "../../src/methods/metric/metric";
import { seededRandom } from "../../src/numerics/random";
import { axesOf } from "../../src/numerics/symmetric";
import { dot } from "../../src/numerics/vectors";
import { runPlan } from "../../src/review/run";
import { inFolder, type Files } from "../folder";
import { compare, type Comparison } from "../reproduce-table";
import { readColumns, split } from "./scores/tables";

const files = [
  await readColumns("data/adult/adult-train.csv"),
  await readColumns("data/adult/adult-test.csv"),
];
const names = Object.keys(files[0]).filter(
  (name) => !["fnlwgt", "education", "native-country"].includes(name),
);
const lines = files.flatMap((file) =>
  [...file.age.keys()]
    .filter((row) => Object.values(file).every((cells) => cells[row] !== "?"))
    .map((row) =>
      names
        .map((name) => (name === "race" && file.race[row] !== "White" ? "Other" : file[name][row]))
        .join(),
    ),
);
const tables: Files = {};
const data = split(lines.length, 0).map((rows, at) => {
  const name = at === 0 ? "train" : "test";
  tables[`${name}.csv`] = [names.join(), ...rows.map((row) => lines[row])].join("\n");
  return {
    name,
    file: `${name}.csv`,
    label: "income",
    positive: ">50K",
    protected: ["sex", "race"],
  };
});

/** Near the optimum at C = 1. Marital status and relationship overlap, so an early stop moves S-Con. */
const CONVERGED = { epochs: 80, weight_decay: 1 / 27_000 };
const MODELS = [
  {
    name: "Class-balanced logistic",
    published: [0.829, 0.848, 0.865, 0.179],
    options: { use: "project", learner: "none", project: false, hidden: "none", ...CONVERGED },
  },
  {
    name: "SenSR + EXPLORE",
    published: [0.794, 0.966, 0.987, 0.065],
    options: { predict: ["sex"], polish: false },
  },
  {
    name: "The same without gender",
    published: [0.789, 0.933, 0.993, 0.066],
    options: { predict: ["sex"], polish: false },
    inputs: names.filter((name) => name !== "sex" && name !== "income"),
  },
];
const plan = Plan.parse({
  data,
  models: [],
  tasks: MODELS.map(({ name, options, inputs }) => ({
    ...{ name, inputs, kind: "train", method: "metric", data: "train", test: "test" },
    options: { ...options, swap: { relationship: ["Husband", "Wife"] }, sample: 1000 },
  })),
});
const { tasks } = await inFolder(tables, (directory) => runPlan(plan, { directory }));

const shown = (values: readonly number[]): string =>
  values.map((value) => value.toFixed(3)).join(", ");
const adult = tasks.map(({ error, measures }, at): Comparison => {
  if (error) throw new Error(error);
  const { name: what, published } = MODELS[at];
  const wanted = {
    balanced_accuracy: "",
    swap_consistency: "",
    consistency: "sex,race",
    rms_rate_gap: "sex",
  };
  const ours = Object.entries(wanted).map(
    ([measure, columns]) =>
      measures.find(({ name, by }) => name === measure && by.join() === columns)!.value!,
  );
  const ok =
    at === 0
      ? ours.every((value, place) => Math.abs(value - published[place]) <= 0.02)
      : [0.77, 0.92, 0.97].every((least, place) => ours[place] >= least);
  return {
    what,
    published: shown(published),
    ours: shown(ours),
    tolerance: at === 0 ? "0.02" : "at least 0.77, 0.92, 0.97",
    ok,
  };
});

const random = seededRandom(0);
const normal = randomNormal.source(random)();
const drawn = (size: number): number[] => Array.from({ length: size }, normal);
/** Each difference as two rows, the second of them zero. */
const asRows = (differences: Vectors): Parameters<typeof explore>[0] => ({
  rows: 2 * differences.length,
  columns: differences[0].length,
  values: Float64Array.from(differences.flatMap((z) => [...z, ...z.map(() => 0)])),
});

function recovered(what: string, found: Vectors, planted: Vectors, limit: number): Comparison {
  const error = Math.max(
    ...axesOf(found.map((row, i) => row.map((value, j) => value - planted[i][j]))).map(
      ({ value }) => Math.abs(value),
    ),
  );
  return {
    what: `${what}, error in operator norm`,
    ours: error.toFixed(3),
    tolerance: `at most ${limit}`,
    ok: error <= limit,
  };
}

const factors = orthonormal([drawn(10), drawn(10)]);
const varied = Array.from({ length: 2000 }, () => {
  const [a, b] = drawn(2);
  return drawn(10).map((noise, at) => 3 * (a * factors[0][at] + b * factors[1][at]) + 0.5 * noise);
});
const axes = withinGroups(
  asRows(varied),
  varied.map((_, at) => [2 * at, 2 * at + 1]),
);
const face = ignoring(
  identity(10),
  axes.slice(0, 2).map(({ vector }) => vector),
);

const diagonal = [0, 0.1, 0.3, 0.5, 1];
const differences = Array.from({ length: 32_000 }, () => drawn(5));
const examples = differences.map((z, at): Example => [
  2 * at,
  2 * at + 1,
  random() <
    2 /
      (1 +
        Math.exp(
          dot(
            diagonal,
            z.map((x) => x * x),
          ),
        )),
]);
const planted = identity(5).map((row, at) => row.map((one) => one * diagonal[at]));

compare("Mukherjee and others, Adult: balanced accuracy, S-Con, GR-Con and the RMS gap by gender", [
  ...adult,
  recovered("FACE", face, ignoring(identity(10), factors), 0.03),
  recovered(
    "EXPLORE",
    await explore(asRows(differences), examples, {}, random, UNMONITORED),
    planted,
    0.06,
  ),
  recovered(
    "EXPLORE by SGD",
    await explore(asRows(differences), examples, { solver: "sgd" }, random, UNMONITORED),
    planted,
    0.06,
  ),
]);
console.log("  Not reproduced: Table 1, whose word vectors are not in the reference material.");
