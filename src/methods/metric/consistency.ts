/** Whether decisions survive changes that should not matter, and the gaps in rates beside them (section 4.2). */
import { InputError } from "../../contract/errors";
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { didYouMean, plural, quoted } from "../../contract/words";
import { measureGroups } from "../../measures/group-measures";
import { meanEstimate, undefinedEstimate, type Estimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import type { Outcomes } from "../../measures/outcomes";
import { largest } from "../../numerics/vectors";
import { asMeasure } from "../pairs/gaps";
import { inputNamed } from "../swaps/carriers";
import { answersFor, type People } from "../swaps/people";
import { studySwaps } from "../swaps/study";

const MOST_COMBINATIONS = 256;

/** One minus the changed share of `audit swaps`. */
export async function consistency(
  people: People,
  groupings: readonly Grouping[],
  task: TaskPlan,
  monitor: Monitor,
  warnings: string[],
): Promise<Measure[]> {
  if (groupings.length === 0) return [];
  const options = { max_values: 50, interval: "bounded", draws: 1000 } as const;
  const study = await studySwaps(
    { ...people, truth: undefined },
    { task, options, groupings, monitor },
  );
  warnings.push(
    ...study.warnings.map((warning) =>
      warning.replace("with `read_as` in a spec", "with `read_as` in `audit swaps`"),
    ),
  );
  return study.results.map(({ by, changed }) => {
    const kept = {
      ...changed,
      value: changed.value === null ? null : 1 - changed.value,
      lower: (tail: number) => 1 - changed.upper(tail),
      upper: (tail: number) => 1 - changed.lower(tail),
    };
    return asMeasure("consistency", by, kept, task.confidence);
  });
}

/** Everyone is given every combination of the values, whatever their own. */
export async function swapConsistency(
  people: People,
  swap: Readonly<Record<string, readonly string[]>>,
  monitor: Monitor,
): Promise<Estimate> {
  const { count, scorer, weights } = people;
  let variants = [people.inputs];
  for (const [name, texts] of Object.entries(swap)) {
    const input = inputNamed(people, name, "swap");
    const own = people.inputs[input];
    const known =
      own instanceof Float64Array
        ? []
        : (scorer.inputs[input].categories ?? [...new Set(own)].filter((cell) => cell !== null));
    const columns = texts.map((text) => {
      const category = known.find((each) => each.trim() === text);
      if (category !== undefined) return new Array<string>(count).fill(category);
      if (own instanceof Float64Array && text !== "" && Number.isFinite(Number(text)))
        return new Float64Array(count).fill(Number(text));
      throw new InputError(
        `\`swap\` gives ${quoted(name)} the value ${quoted(text)}, which the model does not know.${didYouMean(text, known) || " Use values from the table."}`,
      );
    });
    variants = variants.flatMap((inputs) => columns.map((column) => inputs.with(input, column)));
    if (variants.length > MOST_COMBINATIONS)
      throw new InputError(
        `\`swap\` makes more than ${MOST_COMBINATIONS} combinations. Name fewer values.`,
      );
  }
  const [low, high] = [Infinity, -Infinity].map((start) => new Float64Array(count).fill(start));
  for (const inputs of variants) {
    monitor.signal.throwIfAborted();
    (await answersFor(people, [...weights.keys()], inputs, monitor)).decision.forEach(
      (decision, row) => {
        low[row] = Math.min(low[row], decision);
        high[row] = Math.max(high[row], decision);
      },
    );
  }
  const unscored = low.filter(Number.isNaN).length;
  if (unscored > 0)
    return undefinedEstimate(`The model gave no score for ${plural(unscored, "changed row")}.`);
  const kept = low.map((least, row) =>
    people.kind === "binary" ? 1 - (high[row] - least) : Number(high[row] === least),
  );
  return meanEstimate(momentsOf(kept, weights), {
    heaviest: largest(weights),
  });
}

/** Each of the two gaps gets half of the chance of error, so the limits hold for both at once. */
export async function rateGaps(
  outcomes: Outcomes,
  groupings: readonly Grouping[],
  task: TaskPlan,
): Promise<Measure[]> {
  const { comparisons, remeasure } = await measureGroups(outcomes, groupings, task);
  const gaps = groupings.flatMap((_, at) => {
    const [[hits], [passes]] = ["positive", "negative"].map((side) =>
      remeasure(at + 1, `difference(true_${side}_rate)`, { confidence: (1 + task.confidence) / 2 }),
    );
    const reason = hits.reason ?? passes.reason;
    const combined = (name: string, of: (a: number, b: number) => number): Measure => {
      const [value, lower, upper] = (["value", "lower", "upper"] as const).map((key) =>
        hits[key] === null || passes[key] === null ? null : of(hits[key], passes[key]),
      );
      return { ...hits, name, value, lower, upper, ...(reason && { reason }) };
    };
    return [
      combined("rms_rate_gap", (a, b) => Math.hypot(a, b) / Math.SQRT2),
      combined("max_rate_gap", Math.max),
    ];
  });
  return [...gaps, ...comparisons.flatMap((each) => each.measure("balanced_accuracy"))];
}
