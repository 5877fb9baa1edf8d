/** Measures a baseline beside the audited model, in the whole table or within a control. */
import { InputError } from "../../../contract/errors";
import type { Grouping, TaskPlan } from "../../../contract/plan";
import { plural } from "../../../contract/words";
import {
  finderOf,
  pairedChanges,
  unpairedChanges,
  type Changes,
} from "../../../measures/change/changes";
import { pairOutcomes } from "../../../measures/change/pairing";
import { measureStrata, type GroupMeasures } from "../../../measures/group-measures";
import { sameOutcome } from "../../../measures/outcome-column";
import type { Outcomes } from "../../../measures/outcomes";
import type { Baseline } from "../../types";

type Strata<Part> = Map<string | null, Part>;

export interface BaselineComparison {
  readonly name: string;
  readonly warnings: string[];
  /** Why the changes may mean nothing, if the two disagree on what is positive. */
  readonly mismatch?: string;
  /** The changes in each stratum of `measured`. */
  changes(measured: Strata<GroupMeasures>, control?: string): Promise<Strata<Changes>>;
}

/** `judged` is how many rows the audited model judges. */
export async function compareWith(
  baseline: Baseline,
  {
    outcomes,
    groupings,
    task,
  }: { outcomes: Outcomes; groupings: readonly Grouping[]; task: TaskPlan },
  judged: number,
): Promise<BaselineComparison> {
  const { name } = baseline;
  if ("measures" in baseline) {
    const reason = "The baseline is a saved report, whose rows cannot be split by a control.";
    return {
      name,
      warnings: [
        `The comparison with ${name} is unpaired, because ${baseline.whyUnpaired}. Changes subtract its stored measures, so their ` +
          "intervals are wider, and they reflect any difference in rows, labels, groups or positive outcome as well as the model.",
      ],
      changes: async (measured, control) =>
        mapStrata(measured, ({ measures }) =>
          unpairedChanges(baseline.measures, measures, control && reason),
        ),
    };
  }

  const { before, after, rows, baselineRows } = await pairOutcomes(baseline.outcomes, outcomes);
  if (rows === 0) {
    throw new InputError(
      `${outcomes.data.path}: no row is judged by both the model and the baseline, ${name}. Choose a baseline that covers these rows.`,
    );
  }
  const mismatch = mismatchOf(baseline.outcomes, outcomes);
  const unmatched =
    `Changes are taken over the ${plural(rows, "row")} that both models judge, leaving out ${plural(judged - rows, "row")} that only ` +
    `this model judges and ${plural(baselineRows - rows, "row")} that only the baseline does.`;
  const own = baseline.outcomes.warnings.filter((warning) => !outcomes.warnings.includes(warning));
  return {
    name,
    mismatch,
    warnings: [
      ...(mismatch ? [mismatch] : []),
      ...(rows < Math.max(judged, baselineRows) ? [unmatched] : []),
      ...own.map((warning) => `Baseline: ${warning}`),
    ],
    async changes(measured, control) {
      const then = await measureStrata(before, groupings, task, { control, other: after });
      const now =
        rows === judged ? measured : await measureStrata(after, groupings, task, { control });
      const [some] = then.values();
      return mapStrata(measured, ({ measures }, value) => {
        if (!then.has(value))
          return unpairedChanges(
            some.measures,
            measures,
            "The baseline judges none of these rows.",
          );
        const changes = pairedChanges(then.get(value)!, now.get(value)!, task);
        return now === measured ? changes : withUnpairedGroups(changes, measures);
      });
    },
  };
}

/** A group none of whose rows the baseline judges must not slip past a requirement. */
function withUnpairedGroups(changes: Changes, all: GroupMeasures["measures"]): Changes {
  const find = finderOf(changes.after);
  const lost = all.filter((measure) => !find(measure));
  const { measures } = unpairedChanges(
    changes.before,
    lost,
    "The baseline judges none of the group's rows.",
  );
  return { ...changes, measures: [...changes.measures, ...measures] };
}

function mismatchOf(before: Outcomes, after: Outcomes): string | undefined {
  const outcome = ({ names }: Outcomes): string | undefined => names.positive?.split(" = ").at(-1);
  const [then, now] = [outcome(before), outcome(after)];
  const advice =
    "Both are judged as if they meant the same, so check `positive` and `favourable` before reading any change.";
  if (then !== undefined && now !== undefined && !sameOutcome(then, now)) {
    return `A positive decision means ${before.names.positive} for the baseline, but ${after.names.positive} here. ${advice}`;
  }
  if (before.favourable === after.favourable) return undefined;
  return `The favourable decision is the ${before.favourable} one for the baseline, but the ${after.favourable} one here. ${advice}`;
}

function mapStrata<From, To>(
  strata: Strata<From>,
  of: (part: From, value: string | null) => To,
): Strata<To> {
  return new Map([...strata].map(([value, part]) => [value, of(part, value)]));
}
