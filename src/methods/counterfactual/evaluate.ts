/** Judges a repair on the test rows, with outcome models fitted to those rows alone. */
import type { TableView } from "../../contract/views";
import { groupingName } from "../../contract/words";
import { measureCell } from "../cells";
import type { FitContext, TestRows } from "../fitting";
import type { MethodResult } from "../types";
import { FLIPPED, LOSS, LOSS_CHANGE, ODDS, type RepairOptions } from "./declaration";
import { flippedShare, loss, type Sample } from "./estimates";
import { limitsOf, measureDecisions, toMeasure, type Measured } from "./measures";
import { pseudoOutcomes } from "./pseudo-outcomes";
import { groupRows } from "./rows";
import { RATES, gapFinding, ratesTable } from "./views";

const SECTION = "Had nobody been treated";

export async function evaluateRepair(
  context: FitContext<RepairOptions>,
  test: TestRows,
): Promise<MethodResult> {
  const { options, task } = context;
  const { confidence } = task;
  const outcomes = await pseudoOutcomes(test, options, {
    noun: "test row",
    seed: task.seed,
    monitor: context,
  });
  const sample: Sample = { outcomes, weight: test.weight, settings: options };
  const groups = groupRows(test);
  const [whole, ...parts] = groups;
  const [base, chance] = [test.decision!, test.after.positive!];
  const [before, after] = [base, chance].map((each) =>
    measureDecisions(sample, each, groups, confidence),
  );
  const all = whole.groups[0].rows;
  const change = toMeasure(
    LOSS_CHANGE,
    [],
    limitsOf(loss(sample, chance, all, base), 1 - confidence),
  );
  const flipped = toMeasure(
    FLIPPED,
    [],
    limitsOf(flippedShare(sample, chance, all, base), 1 - confidence),
  );

  const price: TableView = {
    type: "table",
    section: SECTION,
    title: "What the repair costs and leaves, on the test rows",
    columns: [{ title: "Measure" }, { title: "Value" }],
    rows: [
      { cells: ["Counterfactual loss before", measureCell(before.find(LOSS, []), "number")] },
      { cells: ["Counterfactual loss after", measureCell(after.find(LOSS, []), "number")] },
      { cells: ["Change in loss", measureCell(change, "number")] },
      { cells: ["Decisions flipped", measureCell(flipped, "percent")] },
      ...excessRows(context, after),
    ],
  };
  return {
    measures: [...after.measures, change, flipped],
    slices: [{ at: { model: "before" }, measures: before.measures }],
    views: [
      ...parts.map((part) => ({
        ...gapFinding(part, after, "After the repair"),
        section: SECTION,
      })),
      ...parts.map((part) => ({
        ...ratesTable(
          part,
          [
            ["before", before],
            ["after", after],
          ],
          { settings: options, confidence },
        ),
        section: SECTION,
        title: `Counterfactual error rates by ${groupingName(part.by)}, on the test rows`,
      })),
      price,
    ],
    warnings: [...outcomes.warnings, ...before.warnings, ...after.warnings],
  };
}

/** The paper's excess unfairness: how far a gap on unseen rows is over its stated limit. */
function excessRows({ aims }: FitContext<RepairOptions>, after: Measured): TableView["rows"] {
  return aims.flatMap(({ measure, by, op, requirement }) =>
    RATES.flatMap(([name, title]) => {
      const gap = `difference(${name})`;
      if (by.length === 0 || op.startsWith(">") || (measure !== gap && measure !== ODDS)) return [];
      const { value } = after.find(gap, by);
      const excess = value === null ? null : Math.max(0, value - requirement.limit);
      const subject = `${title} gap by ${groupingName(by)}, beyond ${requirement.limit}`;
      return { cells: [subject, { value: excess, format: "points" as const }] };
    }),
  );
}
