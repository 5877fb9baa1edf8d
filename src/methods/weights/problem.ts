/** Checks a task against its model and rows, and settles what its options leave open. */
import { InputError } from "../../contract/errors";
import { groupName, groupingName, listOf, plural } from "../../contract/words";
import { comparedGroupings, type Rows } from "../monotone/sample";
import type { WeightsOptions } from "./declaration";
import type { Editable } from "./editable";
import type { TwoGroups } from "./moments";

/** The position of the layer to shrink. */
export function depthOf({ layers, scorer }: Editable, { layer, refit }: WeightsOptions): number {
  const { path } = scorer.model;
  if (layer !== undefined && layer > layers.length) {
    throw new InputError(
      `${path} has ${plural(layers.length, "layer")}, so there is no layer ${layer}. Lower \`layer\`, or leave it out.`,
    );
  }
  const depth = layer === undefined ? Math.max(0, layers.length - 2) : layer - 1;
  if (depth === layers.length - 1 && refit === "least_squares") {
    throw new InputError(
      `Layer ${depth + 1} is the last of ${path}, so \`refit: least_squares\` would only undo its shrinking. Use \`refit: constrained\`.`,
    );
  }
  return depth;
}

/** Rows of groups under `min_group` are in neither, but still count in what an edit changes. */
export function twoGroups(rows: Rows, path: string): TwoGroups {
  const groupings = comparedGroupings(rows);
  const [{ by, keys, of }] = groupings;
  if (groupings.length > 1) {
    const names = groupings.map((grouping) => groupingName(grouping.by));
    throw new InputError(
      `\`repair weights\` makes two groups alike, and this task compares by ${listOf(names)}. Name one column in \`by:\`.`,
    );
  }
  if (keys.length !== 2) {
    throw new InputError(
      `${path}: \`repair weights\` makes two groups alike, and ${groupingName(by)} has ${keys.length} to compare` +
        `${keys.length > 0 ? ` (${listOf(keys.map(groupName), "and", 6)})` : ""}. Make them two with \`merge\`, \`where\` or \`min_group\`, ` +
        "or use `method: stream`.",
    );
  }
  const [first, second] = keys.map((key, side) => {
    const own = rows.weight.map((weight, row) => (of[rows.group[row]] === side ? weight : 0));
    if (own.filter((weight) => weight > 0).length >= 2) return own;
    throw new InputError(
      `${path}: ${groupName(key)} has fewer than two rows of any weight to fit on, so it has no covariance. Give more rows.`,
    );
  });
  return { sides: [first, second], weight: rows.weight };
}

/** What the last layer is fitted to. `outputs` are the base's raw ones. */
export function targetsOf(
  { link }: Editable,
  rows: Rows,
  outputs: Float64Array,
  { refit, fit_to }: WeightsOptions,
): { name: string; values: Float64Array } {
  const tunesClassifier = refit === "fine_tune" && link === "sigmoid";
  const truth = rows.target ?? rows.label;
  const labels = truth?.some(Number.isFinite) ? truth : undefined;
  const usable = link === "identity" || tunesClassifier;
  const wanted = fit_to ?? (refit !== "constrained" && labels && usable ? "labels" : "scores");
  if (wanted === "scores" || refit === "none") {
    return { name: "the base's scores", values: tunesClassifier ? rows.score : outputs };
  }
  if (labels && usable) return { name: "the labels", values: labels };
  throw new InputError(
    labels
      ? `This model's last layer gives ${link === "exp" ? "logarithms" : "log-odds"}, which \`refit: ${refit}\` cannot fit to labels. Remove \`fit_to\`.`
      : "`fit_to: labels` needs labels, and no fitting row has one. Add `label:` to the data block, or remove `fit_to`.",
  );
}
