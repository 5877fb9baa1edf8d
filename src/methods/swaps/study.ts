/** One model on one set of rows: what swaps do, for each grouping. */
import type { Grouping, TaskPlan } from "../../contract/plan";
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { groupingName, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import {
  exactEstimate,
  meanEstimate,
  undefinedEstimate,
  type Estimate,
} from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { isProbability } from "../../measures/outcomes";
import { readAxes, type Attribute, type Axes, type AxisOptions } from "./axes";
import type { SwapOptions } from "./declaration";
import { infer, type Inference } from "./inference";
import type { People } from "./people";
import { searchMoves, type Effects } from "./search";

export interface StudySettings {
  readonly task: Pick<TaskPlan, "confidence" | "seed">;
  readonly options: SwapOptions & AxisOptions;
  readonly groupings: readonly Grouping[];
  readonly monitor: Monitor;
}

export interface Study {
  readonly people: People;
  readonly axes: Axes;
  /** Positions of the people who have a label. */
  readonly labelled: readonly number[];
  readonly results: readonly SwapResult[];
  readonly warnings: readonly string[];
}

export interface SwapResult {
  readonly by: Grouping;
  readonly attributes: readonly Attribute[];
  readonly effects: Effects;
  /** Whether the model reads any of the attributes. */
  readonly read: boolean;
  /** People whose decision changes, without weights. An expected number for a randomised model. */
  readonly changedCount: number;
  readonly changed: Estimate;
  readonly shift?: Estimate;
  /** The rise in loss. Absent without labels. */
  readonly rise?: Estimate & Partial<Pick<Inference, "method" | "draws" | "warning">>;
}

export async function studySwaps(people: People, settings: StudySettings): Promise<Study> {
  const { task, options, groupings, monitor } = settings;
  const axes = await readAxes(people, [...new Set(groupings.flat())], options);
  const sets = groupings.map((by) => axes.attributes.filter(({ name }) => by.includes(name)));
  const others = people.truth ? axes.others : [];
  const searched = sets.map((attributes) => [...attributes, ...others]);
  const found = await searchMoves(people, searched, options.max_distance ?? Infinity, monitor);
  const labelled: number[] = [];
  people.truth?.forEach((truth, person) => Number.isNaN(truth) || labelled.push(person));

  const { score, target } = people.outcomes;
  const probabilities = people.kind !== "amount" && !target && score && isProbability(score);
  const riseOf = async (effects: Effects): Promise<Estimate> =>
    labelled.length === 0
      ? undefinedEstimate("No row has a label.", [0, Infinity])
      : infer(
          labelled.map((person) => effects.offers[person]),
          take(people.weights, labelled),
          {
            ...options,
            budget: options.cost_budget ?? 0,
            ceiling: people.loss === "decision" || probabilities ? 1 : effects.largestLoss,
            seed: task.seed,
            signal: monitor.signal,
          },
        );

  const results: SwapResult[] = [];
  const warnings = [...axes.warnings];
  for (const [at, by] of groupings.entries()) {
    const [attributes, effects] = [sets[at], found[at]];
    const read = attributes.some(({ inputs }) => inputs.length > 0);
    const doubt = attributes.find((attribute) => attribute.doubt)?.doubt;
    const unless = (moves: boolean, high: number): Estimate | undefined =>
      doubt ? undefinedEstimate(doubt, [0, high]) : moves ? undefined : exactEstimate(0);
    const largestShift = probabilities ? 1 : largest(effects.shift);
    const highestRise = people.loss === "decision" ? 1 : Infinity;
    const result: SwapResult = {
      ...{ by, attributes, effects, read },
      changedCount: effects.changed.reduce((sum, chance) => sum + chance, 0),
      changed: unless(read, 1) ?? meanOver(people, effects.changed, 1),
      shift: score && (unless(read, Infinity) ?? meanOver(people, effects.shift, largestShift)),
      rise:
        people.truth && (unless(read || others.length > 0, highestRise) ?? (await riseOf(effects))),
    };
    results.push(
      attributes.some(({ partial }) => partial) ? openAbove(result, highestRise) : result,
    );
    if (result.rise?.warning) warnings.push(`By ${groupingName(by)}: ${result.rise.warning}`);
    if (effects.unanswered > 0) {
      warnings.push(
        `By ${groupingName(by)}, the model gave no score for ${plural(effects.unanswered, "changed row")}. They count as no change.`,
      );
    }
  }
  return { people, axes, labelled, results, warnings };
}

/** Values that were not tried could change anyone, so no upper limit can be claimed. */
function openAbove(result: SwapResult, highestRise: number): SwapResult {
  const { changed, shift, rise } = result;
  return {
    ...result,
    changed: { ...changed, upper: () => 1 },
    shift: shift && { ...shift, upper: () => Infinity },
    rise: rise && { ...rise, upper: () => highestRise },
  };
}

/** The name under which the rise in loss is reported. */
function riseName({ loss }: People): "swap_loss" | "swap_error" {
  return loss === "decision" ? "swap_loss" : "swap_error";
}

export function studyMeasures({ people, results }: Study, confidence: number): Measure[] {
  return results.flatMap(({ by, changed, rise, shift }) =>
    Object.entries({
      changed_share: changed,
      [riseName(people)]: rise,
      score_shift: shift,
    }).flatMap(([name, estimate]) => (estimate ? [toMeasure(name, by, estimate, confidence)] : [])),
  );
}

export function toMeasure(
  name: string,
  by: Grouping,
  estimate: Estimate,
  confidence: number,
): Measure {
  const { value, reason, exact } = estimate;
  const tail = (1 - confidence) / 2;
  const upper = estimate.upper(tail);
  return {
    ...{ name, by, value, lower: estimate.lower(tail) },
    upper: Number.isFinite(upper) ? upper : null,
    basis: exact ? "exact" : "estimated",
    ...(value === null && { reason }),
  };
}

function meanOver({ weights }: People, values: Float64Array, high: number): Estimate {
  return meanEstimate(momentsOf(values, weights), { range: [0, high], heaviest: largest(weights) });
}

function largest(values: Float64Array): number {
  return values.reduce((most, value) => Math.max(most, value), 0);
}
