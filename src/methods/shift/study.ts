/** One grouping's gap in true positive rate, under every amount of drift. */
import type { Grouping } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import { groupName, listOf } from "../../contract/words";
import { meanEstimate } from "../../measures/limits";
import { countMoments, effectiveSize, momentsOf } from "../../measures/moments";
import { orderedPairs } from "../../measures/pairs";
import type { Groups } from "../doubt/rows";
import { Flips, Knapsack, positivesOf, type Adversary, type Pair, type People } from "./adversary";
import { WORST, type Shift } from "./declaration";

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
  private readonly positives: readonly { rate: number; size: number }[];

  constructor(
    people: People,
    { by, keys, compared }: Omit<Groups, "group">,
    settings: StudySettings,
  ) {
    this.by = by;
    this.positives = keys.map((_, own) => {
      const mass = people.mass.map(
        (each, row) => each * people.label[row] * Number(people.group[row] === own),
      );
      return { rate: positivesOf(people, own).rate, size: effectiveSize(momentsOf(mass, mass)) };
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
    const gaps = await this.gaps(radius, confidence);
    // A bound that may be loose cannot show that the gap gets any further than it is.
    const reached = this.tight ? gaps : await this.gaps(0, confidence);
    const most = (values: number[]): number => Math.min(1, Math.max(0, ...values));
    return {
      worst: {
        ...{ name: names.worst, ...common, value: most(gaps.map(({ gap }) => gap)) },
        lower: most(reached.map(({ gap, down }) => gap - down.strict)),
        upper: most(gaps.map(({ gap, up }) => gap + up.plain)),
      },
      best: {
        ...{ name: names.best, ...common, value: most(gaps.map(({ gap }) => -gap)) },
        lower: most(gaps.map(({ gap, up }) => -gap - up.strict)),
        upper: most(reached.map(({ gap, down }) => -gap + down.plain)),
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
    return this.directions[gaps.indexOf(Math.max(...gaps))];
  }

  /**
   * By duality, the worst gap is a constant plus a difference of two means of values from 0 to 1,
   * each between its group's observed and worst rates. So each takes the sampling error of the rate
   * in that range that is nearest to one half. Tails are those of `measures/pairs.ts`.
   */
  private async gaps(
    radius: number,
    confidence?: number,
  ): Promise<({ gap: number } & Record<"up" | "down", Record<"plain" | "strict", number>>)[]> {
    const groups = new Set(this.directions.map(({ pair }) => pair[0])).size;
    const found = [];
    for (const { pair, adversary } of this.directions) {
      const gap = await adversary.gap(radius);
      const [raised, lowered] = pair.map((own) => this.positives[own]);
      const gain = gap - (raised.rate - lowered.rate);
      const [a, b] = [
        { size: raised.size, rate: Math.min(raised.rate + gain, Math.max(raised.rate, 0.5)) },
        { size: lowered.size, rate: Math.max(lowered.rate - gain, Math.min(lowered.rate, 0.5)) },
      ].map(({ size, rate }) => meanEstimate(countMoments(rate * size, size)));
      const margins = (high: typeof a, low: typeof a): Record<"plain" | "strict", number> => {
        const margin = (tests: number): number => {
          if (confidence === undefined) return 0;
          const tail = (1 - confidence) / tests;
          const sides = [high.upper(tail) - high.value!, low.value! - low.lower(tail)];
          return Math.min(a.rows, b.rows) < 5 ? sides[0] + sides[1] : Math.hypot(...sides);
        };
        return { plain: margin(2), strict: margin(orderedPairs(groups)) };
      };
      found.push({ gap, up: margins(a, b), down: margins(b, a) });
    }
    return found;
  }
}
