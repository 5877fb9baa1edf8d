/** `audit counterfactual`: error rates against what would have happened without the intervention. */
import { groupingName } from "../../contract/words";
import type { MethodFunction } from "../types";
import type { AuditOptions } from "./declaration";
import type { Sample } from "./estimates";
import { measureDecisions } from "./measures";
import { pseudoOutcomes } from "./pseudo-outcomes";
import { auditedRows } from "./rows";
import { assumptionFinding, gapFinding, ratesTable, settingsOf } from "./views";
import { whatIfView } from "./what-if";

export const auditCounterfactual: MethodFunction<AuditOptions> = async (context) => {
  const { task, options } = context;
  const { confidence } = task;
  const groupings = context.groupings.filter((by) => by.length > 0);
  const { rows, groups, warnings } = await auditedRows(
    await context.outcomes(),
    groupings,
    task.minGroup,
  );
  const [decision, label] = [rows.decision!, rows.label!];
  const outcomes = await pseudoOutcomes(rows, options, {
    noun: "row",
    seed: task.seed,
    monitor: context,
  });
  const sample: Sample = { outcomes, weight: rows.weight, settings: options };
  const measured = measureDecisions(sample, decision, groups, confidence);

  const labelled = label.map((value) => Number(!Number.isNaN(value)));
  const asRecorded: Sample = {
    outcomes: { values: label.map((value) => value || 0), seen: labelled },
    weight: rows.weight.map((weight, row) => weight * labelled[row]),
    settings: { ...options, estimator: "observed" },
  };
  const recorded = measureDecisions(asRecorded, decision, groups, confidence);

  const parts = groups.slice(1);
  const adjusted = options.estimator !== "observed";
  const opening = adjusted ? "Had nobody been treated" : "Against the recorded labels";
  const sides = [
    ["as recorded", recorded],
    ...(adjusted ? [["untreated", measured] as const] : []),
  ] as const;
  return {
    measures: measured.measures,
    views: [
      ...parts.map((part) => gapFinding(part, measured, opening)),
      assumptionFinding(options),
      ...parts.map((part) => ({
        ...ratesTable(part, sides, { settings: options, confidence }),
        title: `Error rates by ${groupingName(part.by)}`,
        caption:
          "Recorded labels show what happened after any intervention. Untreated ones are estimated.",
      })),
      ...(parts.length > 0 && (adjusted || options.treated_in_need)
        ? whatIfView(parts[0], recorded, sample, label, options.treated_in_need)
        : []),
    ],
    warnings: [...warnings, ...outcomes.warnings, ...measured.warnings],
    settings: settingsOf(options),
  };
};
