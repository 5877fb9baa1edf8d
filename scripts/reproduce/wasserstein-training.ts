// Table 1 of Jiang and others, "Wasserstein Fair Classification": penalised logistic regression on
// Adult's Black and White people by sex, with numbers cut at the training file's quintiles.
import { join } from "node:path";
import { inFolder } from "../folder";
import { compare, type Comparison } from "../reproduce-table";
import { binned, readColumns, type Columns } from "./scores/tables";
import { FILES, trainOnAdult, valueOf, withDefaults } from "./training/adult";

const CASES = [
  { what: "Penalty", blind: false, published: "0.199, 0.022, 0.044", error: 0.21 },
  { what: "Blind penalty", blind: true, published: "0.230, 0.012, 0.023", error: 0.24 },
];

function binnedFile(table: Columns, training: Columns): string {
  const columns = Object.entries(table).map(([name, cells]) => binned(name, cells, training));
  const kept = [...table.race.keys()].filter((row) => ["Black", "White"].includes(table.race[row]));
  return [
    Object.keys(table).join(),
    ...kept.map((row) => columns.map((cells) => cells[row]).join()),
  ].join("\n");
}

const tables = [await readColumns(FILES[0]), await readColumns(FILES[1])];
const files = Object.fromEntries(
  tables.map((own, at) => [`${at}.csv`, binnedFile(own, tables[0])]),
);
const tasks = await inFolder(files, (directory) =>
  trainOnAdult(
    CASES.map(({ blind }) => ({
      method: "wasserstein",
      by: [["race", "sex"]],
      options: { blind, loss_weight: 0, strength: 1 },
    })),
    { protected: ["race", "sex"] },
    Object.keys(files).map((name) => join(directory, name)),
  ),
);

const rows = CASES.map(({ what, published, error }, at): Comparison => {
  const own = [
    1 - valueOf(tasks[at], "accuracy"),
    valueOf(tasks[at], "sdd"),
    valueOf(tasks[at], "spdd"),
  ];
  return {
    what: `${what}: error, SDD, SPDD`,
    published,
    ours: own.map((value) => value.toFixed(3)).join(", "),
    tolerance: `error at most ${error}, SPDD 0.08`,
    ok: own[0] <= error && own[2] <= 0.08,
  };
});
compare("Wasserstein fair classification, training (Jiang and others)", [
  ...rows,
  await withDefaults("wasserstein", 0.8),
]);
