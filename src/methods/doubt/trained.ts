/** What the robust trainers share: a worst case is most easily met by ignoring the inputs. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { Grouping } from "../../contract/plan";
import type { FindingView } from "../../contract/views";
import { rawOutputs, type Body } from "../../learn/perceptron";
import { TrainingFailure } from "../../learn/training";
import { sameGrouping } from "../../measures/group-measures";
import type { FitContext, NewModel } from "../fitting";
import { scoresOf } from "../training/aims";
import { LEAST_SKILL, describeWeakness, qualityOf } from "../training/checks";
import { joined, type PreparedRows } from "../training/rows";

/** A model that gives one decision to all but this share of people has all but collapsed. */
const FEW = 0.05;

export function checkClassification({ task, rows }: FitContext<unknown>): void {
  if (rows.label && rows.groupings.length > 0) return;
  throw new InputError(
    `train ${task.method} needs a yes-or-no label and groups. Check \`label:\`, \`positive:\` and \`protected:\` in the data block ${task.data}.`,
  );
}

export function modelOf({ encoding }: PreparedRows, body: Body): NewModel {
  return {
    inputs: encoding.inputs,
    lifted: { features: encoding.features, body, link: "sigmoid", precision: "float64" },
  };
}

/**
 * Says when a model is a constant or nearly one. As in every trainer, a constant that would be
 * judged against requirements is a TrainingFailure. `advice` is a sentence.
 */
export function collapseFindings(
  { task, pilot }: FitContext<unknown>,
  { fit, validation }: PreparedRows,
  body: Body,
  advice: string,
): FindingView[] {
  const [own, held] = [fit, validation].map((rows) =>
    scoresOf(rows, rawOutputs(body, rows.matrix)),
  );
  const scores = joined(own, held);
  const positives = scores.filter((score) => score >= 0.5).length;
  const rarer = Math.min(positives, scores.length - positives) / scores.length;
  const quality = qualityOf(validation, held);
  const useless = "Its small gaps are no evidence of fairness.";
  const text =
    rarer === 0
      ? `The robust model has collapsed to a constant: it gives every fitting row the same decision. ${useless}`
      : quality.skill < LEAST_SKILL
        ? describeWeakness(validation, quality)
        : undefined;
  if (rarer === 0 && task.requirements.length > 0 && !pilot) {
    throw new TrainingFailure(`${text} ${advice}`);
  }
  const nearly =
    `The robust model has nearly collapsed to a constant: ${formatNumber(1 - rarer, "percent")} of the fitting rows ` +
    `get the same decision, though ${formatNumber(1 - quality.constantError, "percent")} have the same label. ${useless}`;
  const said = rarer > 0 && rarer < Math.min(FEW, quality.constantError / 5) ? nearly : text;
  return said ? [{ type: "finding", tone: "bad", text: said, detail: advice }] : [];
}

/** The groupings that were fitted for, and any more that a `warn` names. */
export function judgedGroupings({ task, rows }: FitContext<unknown>): Grouping[] {
  const named = task.requirements.flatMap(({ by }) => by ?? []);
  return [...rows.groupings.map(({ by }) => by), ...named].filter(
    (by, at, all) => by.length > 0 && all.findIndex((other) => sameGrouping(by, other)) === at,
  );
}
