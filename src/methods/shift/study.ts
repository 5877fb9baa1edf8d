/** One grouping's gap in true positive rate, under every amount of drift. */
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { groupName, listOf } from "../../contract/words";
import { take } from "../../learn/matrix";
import { effectiveSize, momentsOf } from "../../measures/moments";
import { orderedPairs } from "../../measures/pairs";
import type { Groups } from "../doubt/rows";
import { Flips, Knapsack, positivesOf, type Adversary, type Pair, type People } from "./adversary";
import { WORST, type Shift } from "./declaration";
import { highest, type Gap, type Rate } from "./sampling";

interface Direction {
  readonly pair: Pair;
  readonly adversary: Adversary;
}

export interface StudySettings extends Omit<Shift, "radius"> {
  /** Whether the distances are. */
  readonly exact: boolean;
  readonly signal?: AbortSignal;
}

export class ShiftStudy {
  readonly by: Grouping;
  /** Why there is no gap. */
  readonly reason: string | undefined;
  /** Whether some drift reaches the worst gap, rather than none passing it. */
  readonly tight: boolean;
  private readonly directions: readonly Direction[];
  private readonly positives: readonly Rate[];

  constructor(
    people: People,
    { by, keys, compared }: Omit<Groups, "group">,
    settings: StudySettings,
  ) {
    this.by = by;
    this.positives = keys.map((_, own) => {
      const { rows, rate } = positivesOf(people, own);
      const mass = take(people.mass, rows);
      return { rate, size: effectiveSize(momentsOf(mass, mass)) };
    });
    const groups = [...keys.keys()].filter((own) => compared[own]);
    const empty = groups.filter((own) => this.positives[own].size === 0);
    this.reason =
      groups.length < 2
        ? "There are fewer than two groups to compare."
        : empty.length > 0
          ? `No row of ${listOf(
              empty.map((own) => groupName(keys[own])),
              "or",
              3,
            )} has a positive label.`
          : undefined;
    const trusted = (settings.group_cost ?? settings.label_cost) === undefined;
    this.tight = settings.exact && (trusted || keys.length === 2);
    const pairs = groups.flatMap((a) => groups.filter((b) => b !== a).map((b): Pair => [a, b]));
    this.directions = (this.reason ? [] : pairs).map((pair) => ({
      pair,
      adversary: trusted
        ? new Knapsack(people, pair)
        : new Flips(people, pair, settings, settings.signal),
    }));
  }

  /** Without a `confidence`, the limits are the values. */
  async at(radius: number, confidence?: number): Promise<Record<"worst" | "best", Measure>> {
    const names = { worst: WORST.name, best: "best_equal_opportunity_difference" };
    const common = { by: this.by, basis: "estimated" } as const;
    if (this.reason) {
      const nothing = { ...common, value: null, lower: 0, upper: 1, reason: this.reason };
      return { worst: { ...nothing, name: names.worst }, best: { ...nothing, name: names.best } };
    }
    const gaps = await this.gaps(radius);
    // A bound that may be loose cannot show that the gap gets any further than it is.
    const reached = this.tight ? gaps : await this.gaps(0);
    const tail = (tests: number): number | undefined =>
      confidence === undefined ? undefined : (1 - confidence) / tests;
    const groups = new Set(this.directions.map(({ pair }) => pair[0])).size;
    const [plain, strict] = [tail(2), tail(orderedPairs(groups))];
    return {
      worst: {
        ...{ name: names.worst, ...common, value: highest(gaps, 1, "up") },
        lower: highest(reached, 1, "down", strict),
        upper: highest(gaps, 1, "up", plain),
      },
      best: {
        ...{ name: names.best, ...common, value: highest(gaps, -1, "up") },
        lower: highest(gaps, -1, "up", strict),
        upper: highest(reached, -1, "down", plain),
      },
    };
  }

  /** With more than two groups, each pair is closed on its own, so this is a lower bound. */
  async distanceToFairness(): Promise<Measure> {
    let radius = 0;
    for (const { adversary } of this.directions)
      radius = Math.max(radius, await adversary.radiusFor(0));
    const reason = this.reason ?? (radius === Infinity ? "No drift closes the gap." : undefined);
    const common = { name: "distance_to_fairness", by: this.by };
    if (reason) return { ...common, value: null, lower: null, upper: null, basis: "exact", reason };
    return this.tight && this.directions.length === 2
      ? { ...common, value: radius, lower: radius, upper: radius, basis: "exact" }
      : { ...common, value: radius, lower: radius, upper: null, basis: "proved" };
  }

  async worstDirection(radius: number): Promise<Direction | undefined> {
    const gaps = (await this.gaps(radius)).map(({ gap }) => gap);
    return this.directions[gaps.reduce((best, gap, at) => (gap > gaps[best] ? at : best), 0)];
  }

  private async gaps(radius: number): Promise<Gap[]> {
    const found: Gap[] = [];
    for (const { pair, adversary } of this.directions) {
      const [raised, lowered] = [this.positives[pair[0]], this.positives[pair[1]]];
      found.push({ gap: await adversary.gap(radius), raised, lowered });
    }
    return found;
  }
}
