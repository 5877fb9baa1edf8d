/** Settles the loss and the curve, and refuses labels or scores that they do not suit. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import { isProbability } from "../../measures/outcomes";
import { distributionOf, varianceOf } from "../../numerics/distribution";
import type { Rows } from "../monotone/sample";
import type { RegressionOptions } from "./declaration";
import { lossOf, type Loss, type LossName } from "./losses";
import { usableRows } from "./selection";

export interface Problem {
  readonly loss: Loss;
  /** With its parameter: "pinball at quantile 0.75". */
  readonly lossName: string;
  readonly curve: NonNullable<RegressionOptions["curve"]>;
  /** The labels, where they are on the scale of the scores. */
  readonly truth?: Float64Array;
}

/** Huber's width in standard deviations: 95% as efficient as the mean under normal errors. */
const HUBER_DEVIATIONS = 1.345;

const LABELS: Partial<Record<LossName, readonly [string, (label: number) => boolean]>> = {
  poisson: ["of at least 0", (label) => label >= 0],
  gamma: ["above 0", (label) => label > 0],
  cross_entropy: ["from 0 to 1", (label) => label >= 0 && label <= 1],
};

/** `path` names the data in errors. */
export function problemOf(rows: Rows, options: RegressionOptions, path: string): Problem {
  const refuse = (message: string): never => {
    throw new InputError(`${path}: ${message}`);
  };
  const { score } = rows.outcomes;
  const given = rows.target ?? (score && isProbability(score) ? rows.label : undefined);
  const usable = given ? usableRows({ rows, truth: given }) : [];
  const truth = usable.length > 0 ? given : undefined;
  const name = options.loss ?? (truth && !rows.target ? "cross_entropy" : "squared");
  const shaped = options.degree !== undefined || options.knots !== undefined;
  const curve = options.curve ?? (shaped ? "spline" : truth ? "isotonic" : "average");
  const width = options.huber_width ?? (truth && name === "huber" ? huberWidth(rows, usable) : 1);
  const loss = lossOf(name, { quantile: options.quantile, width });

  if (shaped && curve !== "spline") {
    refuse(`\`degree\` and \`knots\` shape a spline, and \`curve\` is ${curve}. Leave one out.`);
  }
  if (options.quantile !== 0.5 && name !== "pinball") {
    refuse(`\`quantile\` is for \`loss: pinball\`, and the loss is ${name}. Change one of them.`);
  }
  if (options.huber_width !== undefined && name !== "huber") {
    refuse(`\`huber_width\` is for \`loss: huber\`, and the loss is ${name}. Change one of them.`);
  }
  if (!truth && (curve !== "average" || !loss.ofMean)) {
    const lack =
      rows.label && !given
        ? "would put predictions on the scale of the label, and the base's scores are not probabilities of it"
        : "needs labels, and no fitting row has one";
    refuse(
      `\`${curve === "average" ? `loss: ${name}` : `curve: ${curve}`}\` ${lack}. ` +
        "Give a `label:` that the scores predict, or leave the option out.",
    );
  }
  if (curve === "average" && !loss.ofMean) {
    refuse(
      `\`curve: average\` is the optimum only for losses of the mean, not ${name}. Use \`curve: isotonic\`.`,
    );
  }
  const [wanted, fits] = LABELS[name] ?? [];
  const stray = fits && usable.find((row) => !fits(truth![row]));
  if (stray !== undefined) {
    refuse(
      `\`loss: ${name}\` needs labels ${wanted}, and one is ${truth![stray]}. Choose another loss.`,
    );
  }
  if (truth && name === "poisson" && usable.every((row) => truth[row] === 0)) {
    refuse("every count among the fitting rows is 0, so there is nothing to fit. Check `label`.");
  }
  const [low, high] = loss.bounds ?? [-Infinity, Infinity];
  const outside = rows.score.find((own) => own < low || own > high);
  if (curve === "average" && outside !== undefined) {
    refuse(
      `\`loss: ${name}\` averages predictions of the label itself, and one is ${outside}. ` +
        "Give predictions, not their logarithms, or use `curve: isotonic`.",
    );
  }
  const parameter =
    name === "pinball"
      ? ` at quantile ${options.quantile}`
      : name === "huber"
        ? ` of width ${formatNumber(width, "number")}`
        : "";
  return { loss, lossName: name + parameter, curve, truth };
}

function huberWidth({ score, target, label, weight }: Rows, usable: readonly number[]): number {
  const errors = score.map((own, row) => (target ?? label)![row] - own);
  const variance = varianceOf(distributionOf(errors, weight, Int32Array.from(usable)));
  return HUBER_DEVIATIONS * Math.sqrt(variance) || 1;
}
