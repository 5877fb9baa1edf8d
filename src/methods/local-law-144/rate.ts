/** Which rate is published: the share selected, or the share scoring beyond the median. */
import { InputError } from "../../contract/errors";
import type { Threshold } from "../../contract/plan";
import { decisionSql, resolveCutoff } from "../../measures/cutoff";
import type { Cutoff, Outcomes } from "../../measures/outcomes";
import type { MethodContext } from "../types";
import type { FilingOptions } from "./declaration";
import type { Wording } from "./tables";

export interface Rate extends Wording {
  readonly kind: "selection" | "scoring";
  readonly outcomes: Outcomes;
  /** Who counts, in words. */
  readonly definition: string;
}

/** The rate to publish, and the scoring rate too where a model's cutoff may be only the default. */
export async function chooseRates(
  context: MethodContext<FilingOptions>,
): Promise<{ rate: Rate; also?: Rate }> {
  const { task, scorer, data, options } = context;
  const outcomes = await context.outcomes({ threshold: { op: ">", value: "median" } });
  const { cutoff, score, positive } = outcomes;
  const stated: Threshold | undefined = scorer ? scorer.threshold : data!.plan.threshold;
  if (!positive) {
    throw new InputError(
      `${task.name} needs a yes-or-no decision or a score. Name the class that means selected with \`positive:\`.`,
    );
  }
  if (options.rate === "scoring" && !score) {
    throw new InputError(
      `${task.name} has \`rate: scoring\`, but no scores. Add \`score:\` to its data, or name a model.`,
    );
  }
  if (options.rate === "selection" && cutoff && !stated) {
    throw new InputError(
      `${task.name} has \`rate: selection\`, but its scores have no cutoff. Add the one in use as \`threshold:\`.`,
    );
  }
  const isMedian =
    !stated || ("op" in stated && stated.value === "median" && !stated.op.endsWith("="));
  const kind = options.rate ?? (cutoff && isMedian ? "scoring" : "selection");
  if (kind === "scoring") return { rate: await scoringRate(outcomes) };
  const mayBeDefault = scorer && !options.rate && stated && "op" in stated && stated.value === 0.5;
  return {
    rate: selectionRate(outcomes),
    also: mayBeDefault ? await scoringRate(outcomes) : undefined,
  };
}

/** The same outcomes under another cutoff. */
export function cutAt(outcomes: Outcomes, cutoff: Cutoff): Outcomes {
  const positive = `CAST(${decisionSql(outcomes.score!.sql, cutoff)} AS DOUBLE)`;
  return { ...outcomes, cutoff, positive, defer: undefined };
}

function selectionRate(outcomes: Outcomes): Rate {
  const { cutoff, names, favourable } = outcomes;
  const positive = cutoff
    ? `a score ${cutoff.op} ${cutoff.value}`
    : (names.positive ?? "a positive decision");
  const [outcome, rate, who] =
    favourable === "positive"
      ? ["Selected", "Selection rate", "with"]
      : ["Favourable", "Favourable rate", "without"];
  return { kind: "selection", outcomes, outcome, rate, definition: `The share ${who} ${positive}` };
}

async function scoringRate(outcomes: Outcomes): Promise<Rate> {
  const { sql, reversed } = outcomes.score!;
  const cutoff = await resolveCutoff(
    outcomes,
    sql,
    { op: reversed ? "<" : ">", value: "median" },
    [],
  );
  const side = reversed ? "below" : "above";
  const [outcome, rate, who] =
    outcomes.favourable === "positive"
      ? [`Scored ${side} the median`, "Scoring rate", `strictly ${side}`]
      : [`Not ${side} the median`, "Favourable rate", `not ${side}`];
  const definition = `The share ${who} the whole sample's median score, ${Number(cutoff.value.toPrecision(10))}`;
  return { kind: "scoring", outcomes: cutAt(outcomes, cutoff), outcome, rate, definition };
}
