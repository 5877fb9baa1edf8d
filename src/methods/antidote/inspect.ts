/** Ways to look at the synthetic rows themselves. */
import { csvField } from "../../contract/csv";
import type { View } from "../../contract/views";
import { plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import type { Examples } from "../../learn/examples";
import type { Body } from "../../learn/perceptron";
import type { People } from "../pairs/people";
import { csvOf } from "../sheet";
import type { Trainer } from "../training/trainer";
import type { Synthetic } from "./generators";
import { SECTION, syntheticColumns } from "./supply";

/** The paper's Table 4: learn from synthetic rows alone, and be judged on real ones. */
export async function realism(trainer: Trainer, synthetic: Examples): Promise<View[]> {
  if (new Set(Array.from(synthetic.targets)).size < 2) return [];
  const { fit, validation } = trainer.rows;
  const batchSize = Math.ceil(
    (trainer.settings().batchSize! * synthetic.matrix.rows) / fit.matrix.rows,
  );
  const alone = await trainer.run(
    { batchSize, strata: undefined, title: "Training on synthetic rows alone" },
    synthetic,
  );
  const row = (
    name: string,
    body: Body,
  ): { cells: (string | { value: number | null; format: "percent" })[] } => {
    const scores = trainer.assess({ body }).scores.subarray(fit.matrix.rows);
    const cells = [0, 0, 0, 0];
    validation.targets.forEach(
      (label, at) => (cells[2 * label + Number(scores[at] >= 0.5)] += validation.weights[at]),
    );
    const [tn, fp, fn, tp] = cells;
    const figures = [
      (tp + tn) / (tp + tn + fp + fn),
      (tp / (tp + fn) + tn / (tn + fp)) / 2,
      (2 * tp) / (2 * tp + fp + fn),
    ];
    return {
      cells: [
        name,
        ...figures.map((value) => ({
          value: Number.isNaN(value) ? null : value,
          format: "percent" as const,
        })),
      ],
    };
  };
  return [
    {
      type: "table",
      section: SECTION,
      title: "How realistic they are",
      caption:
        "Both models are judged on the real validation rows. Realistic rows teach nearly as much as real ones.",
      columns: ["Trained on", "Accuracy", "Balanced accuracy", "F1"].map((title) => ({ title })),
      rows: [
        row("Real rows", (await trainer.baseline()).body),
        row("Synthetic rows alone", alone.body),
      ],
    },
  ];
}

/** The rows as CSV, with their labels, weights, and sources' row numbers from 1. */
export async function rowsFile(
  people: People,
  rows: readonly Synthetic[],
  data: Dataset,
  inputs: readonly string[],
): Promise<{ text: string; warnings: string[] }> {
  const { label, weight } = data.plan;
  const listed = [
    ...inputs,
    ...people.attributes.map(({ name }) => name),
    label!,
    ...(weight ? [weight] : []),
  ];
  const names = [...new Set(listed.map((name) => data.column(name)))];
  const real = await Promise.all(
    names.map((name) =>
      people.numbers.some((each) => each.name === name) ? data.numbers(name) : data.texts(name),
    ),
  );
  const columns = syntheticColumns(people, rows, data, names, real);

  const lines = [
    [...names, "source_row"],
    ...rows.map(({ source }, at) => [
      ...columns.map((column) => column[at]),
      people.rows[source] + 1,
    ]),
  ];
  const text = csvOf(lines.map((line) => line.map((cell) => (Number.isNaN(cell) ? null : cell))));
  const apostrophes = (cell: string): number => cell.split("'").length;
  const guarded = lines
    .flat()
    .filter(
      (cell) => typeof cell === "string" && apostrophes(csvField(cell)) > apostrophes(cell),
    ).length;
  return {
    text,
    warnings:
      guarded > 0
        ? [
            `In the saved rows, an apostrophe was put before ${plural(guarded, "cell")} that a spreadsheet would run as a formula.`,
          ]
        : [],
  };
}
