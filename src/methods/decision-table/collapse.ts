/** A constant decision meets most limits on gaps, so a fit that falls back on one must say so. */
import { formatNumber } from "../../contract/format";
import type { FindingView } from "../../contract/views";
import type { Decided } from "./rates";
import { totalOf } from "./table";

/** With fewer than this share of rows treated otherwise, a rule is as good as constant. */
const NEARLY_ALL = 0.005;

/** Takes what a rule does with each cell. Undefined unless it ignores the score, or nearly so. */
export function collapseFinding(outcomes: readonly Decided[]): FindingView | undefined {
  const sum = (part: keyof Decided, label?: "positive" | "negative"): number =>
    outcomes.reduce((total, each) => total + (label ? each[part][label] : totalOf(each[part])), 0);
  const all = (label?: "positive" | "negative"): number =>
    sum("accepted", label) + sum("rejected", label) + sum("deferred", label);
  const actions = [
    ["accepted", "gives a positive decision to"],
    ["rejected", "gives a negative decision to"],
    ["deferred", "defers"],
  ] as const;

  const constant = actions.find(([part]) => sum(part) >= (1 - NEARLY_ALL) * all());
  const blind = actions.every(
    ([part]) =>
      Math.abs(sum(part, "positive") / all("positive") - sum(part, "negative") / all("negative")) <
      1e-6,
  );
  if (!constant && !blind) return undefined;
  const share = constant && sum(constant[0]) / all();
  return {
    type: "finding",
    tone: "bad",
    text: constant
      ? `The repair has collapsed to ${share! > 1 - 1e-9 ? "a" : "an almost"} constant decision: it ` +
        `${constant[1]} ${formatNumber(share!, "percent")} of the fitting rows.`
      : "The repair has collapsed to a lottery: on the fitting rows, its decisions are unrelated to the labels.",
    detail:
      "Treating everyone alike meets most limits on gaps, so a pass says nothing about whether the model is useful. " +
      "Loosen the limit, leave out small groups with `min_group`, or also require a selection rate or a true positive rate.",
  };
}
