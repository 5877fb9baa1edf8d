// Buyl and De Bie, "Optimal Transport of Classifiers to Fairness", on Adult's complete rows by sex and
// race at once. The paper gives only curves, so the figures beside ours are an independent run's.
import { compare, type Comparison } from "../reproduce-table";
import { readColumns, split } from "./scores/tables";
import { adultByDefault, runSpec, shown, tableOf, valueOf } from "./specs/run";

const [first, second] = [
  await readColumns("data/adult/adult-train.csv"),
  await readColumns("data/adult/adult-test.csv"),
];
const names = Object.keys(first).filter((name) => name !== "fnlwgt");
const columns = Object.fromEntries(names.map((name) => [name, [...first[name], ...second[name]]]));
const complete = [...columns.age.keys()].filter((row) =>
  names.every((name) => !["?", ""].includes(columns[name][row])),
);
// The paper has two races.
columns.race = columns.race.map((race) => (race === "White" ? race : "Other"));
const [fit, test] = split(complete.length, 0).map((part) =>
  tableOf(
    columns,
    part.map((at) => complete[at]),
  ),
);

const data = (name: string): string =>
  `data ${name} { file: "${name}.csv"  label: income  positive: ">50K"  protected: sex, race }`;
// A strength of 9 is the paper's alpha of 0.9.
const train = (name: string, options: string): string =>
  `train ${name} { method: transport  data: fit  test: held  by: sex, race
     options { blind: true  epochs: 8  learning_rate: 0.01  rate_decay: 1  ${options} } }`;
const [none, parity, odds] = await runSpec(
  [
    data("fit"),
    data("held"),
    train("none", "strength: 0"),
    train("parity", "strength: 9  criterion: parity"),
    train("odds", "strength: 9  criterion: odds"),
  ].join("\n"),
  { "fit.csv": fit, "held.csv": test },
);

function row(
  what: string,
  task: typeof none,
  published: string,
  limits: [number, number],
): Comparison {
  const measure = what.includes("PEO") ? "score_correlation_given_label" : "score_correlation";
  const [auc, ...found] = [
    valueOf(task, "auc"),
    ...["sex", "race"].map((by) => valueOf(task, measure, by)),
  ];
  const fair = task !== none;
  return {
    what: `${what}: AUC, sex, race`,
    published,
    ours: shown([auc, ...found]),
    tolerance: `AUC at least ${limits[0]}, ${fair ? "both at most" : "sex at least"} ${limits[1]}`,
    ok: auc >= limits[0] && (fair ? Math.max(...found) <= limits[1] : found[0] >= limits[1]),
  };
}

compare(
  `Optimal transport to fairness (Buyl and De Bie), on ${complete.length} rows, against an independent run`,
  [
    row("No penalty, PDP", none, "0.902, 0.285, 0.102", [0.89, 0.24]),
    row("Parity, PDP", parity, "0.849, 0.003, 0.005", [0.83, 0.03]),
    row("No penalty, PEO", none, "0.902, 0.266, 0.097", [0.89, 0.22]),
    row("Odds, PEO", odds, "0.873, 0.048, 0.019", [0.86, 0.08]),
    await adultByDefault("transport"),
  ],
);
