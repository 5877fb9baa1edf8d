// Cho, Hwang and Suh, "A Fair Classifier Using Kernel Density Estimation", on Adult by sex and by
// White or not. The paper prints curves only, so the figures beside ours are an independent rerun's.
import { compare, type Comparison } from "../reproduce-table";
import { readColumns } from "./scores/tables";
import { FILES, trainOnAdult, valueOf, withDefaults } from "./training/adult";

const SEEDS = [0, 1, 2];
const PAPER = {
  hidden: [16],
  batch_size: 2048,
  epochs: 30,
  learning_rate: 0.01,
  rate_decay: 0.9,
  weight_decay: 0,
  corrections: false,
};
const CASES = [
  {
    criterion: "parity",
    lambda: 0,
    published: ".851-.855, .35-.36, .35-.37",
    limits: [0.848, Infinity, Infinity],
    tolerance: "accuracy 0.848 or more",
  },
  {
    criterion: "parity",
    lambda: 0.5,
    published: ".845-.846, .16-.18, .27-.33",
    limits: [0, Infinity, Infinity],
    tolerance: "only shown",
  },
  {
    criterion: "parity",
    lambda: 0.9,
    published: ".824-.830, .009-.031, .74-.81",
    limits: [0.82, 0.05, Infinity],
    tolerance: "accuracy 0.82 or more, DDP 0.05 or less",
  },
  {
    criterion: "odds",
    lambda: 0.5,
    published: ".848-.851, .27-.28, .15-.16",
    limits: [0.84, Infinity, 0.2],
    tolerance: "accuracy 0.84 or more, DEO 0.20 or less",
  },
];

const columns = await readColumns(FILES[0]);
const inputs = Object.keys(columns).filter((name) => !["income", "fnlwgt"].includes(name));
const others = [...new Set(columns.race)].filter((race) => race !== "White");
const tasks = await trainOnAdult(
  SEEDS.flatMap((seed) =>
    CASES.map(({ criterion, lambda }) => ({
      ...{ method: "kde", seed, inputs, by: [["sex", "race"]] },
      options: { ...PAPER, criterion, strength: lambda / (1 - lambda) },
    })),
  ),
  {
    protected: ["sex", "race"],
    groups: [{ column: "race", merge: [{ name: "Not White", values: others }] }],
  },
);

const rows = CASES.map(({ criterion, lambda, published, limits, tolerance }, at): Comparison => {
  const own = tasks.filter((_, place) => place % CASES.length === at);
  const ranges = ["accuracy", "ddp", "deo"].map((name) =>
    own.map((task) => valueOf(task, name)).sort((a, b) => a - b),
  );
  return {
    what: `${criterion}, lambda ${lambda}: accuracy, DDP, DEO over ${SEEDS.length} seeds`,
    published,
    ours: ranges.map((values) => `${values[0].toFixed(3)}-${values.at(-1)!.toFixed(3)}`).join(", "),
    tolerance,
    ok: ranges.every((values, figure) =>
      figure === 0 ? values[0] >= limits[0] : values.at(-1)! <= limits[figure],
    ),
  };
});
const plain = valueOf((await trainOnAdult([{ method: "plain" }]))[0], "accuracy");
compare("Fair classification by kernel density estimation (Cho, Hwang and Suh)", [
  ...rows,
  await withDefaults("kde", 0.83),
  {
    what: "train plain, defaults: accuracy",
    ours: plain.toFixed(3),
    tolerance: "0.848 or more",
    ok: plain >= 0.848,
  },
]);
