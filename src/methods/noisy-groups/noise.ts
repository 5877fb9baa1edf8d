/** What is assumed of the true groups, and the range of rates that it leaves each of them. */
import { groupName } from "../../contract/words";
import { sum } from "../../numerics/vectors";
import type { Groups } from "../doubt/rows";
import { groupCells, poolOf, type Counts, type Pool, type Rate } from "./counts";
import { DEFAULT_NOISE, type NoiseOptions } from "./declaration";

/** The true groups that are compared. */
interface TrueGroups {
  readonly keys: readonly string[][];
  /** Each one's recorded group: that of its name, or its nearest; -1 for none. */
  readonly recorded: readonly number[];
}

/** Each true group is within a total variation of its recorded group (appendix B). */
interface Distance extends TrueGroups {
  readonly kind: "distance";
  readonly shares: readonly number[];
  /** Every kind of row exists, though the table has none of it. */
  readonly open?: boolean;
}

/** Each true group takes a known share of each source's rows, but any of them (appendix C). */
interface Assignments extends TrueGroups {
  readonly kind: "assignments";
  readonly sources: readonly {
    /** Consecutive. */
    readonly cells: readonly number[];
    readonly shares: readonly number[];
  }[];
}

export type Noise = Distance | Assignments;

export type Recorded = Omit<Groups, "group">;

/** The lowest and highest rate of each true group; NaN where it has none. */
export function rangesOf(
  counts: Counts,
  rate: Rate,
  noise: Noise,
): Record<"low" | "high", number[]> {
  const mirrored = (pool: Pool): Pool => ({ ...pool, hits: pool.misses, misses: pool.hits });
  if (noise.kind === "assignments") {
    const pools = noise.sources.map(({ cells }) => poolOf(counts, rate, cells[0], cells.length));
    const lowest = (of: readonly Pool[]): number[] =>
      noise.keys.map((_, own) =>
        lowestAssigned(
          of,
          noise.sources.map(({ shares }) => shares[own]),
        ),
      );
    return { low: lowest(pools), high: lowest(pools.map(mirrored)).map((low) => 1 - low) };
  }
  const all = poolOf(counts, rate);
  const [low, high]: number[][] = [[], []];
  noise.recorded.forEach((group, own) => {
    const { hits, misses, size } = poolOf(counts, rate, 3 * group, 3);
    const moved = noise.shares[own] * size;
    // The worst distribution turns hits into misses, if the table has a miss to move them to.
    low.push(Math.max(0, noise.open || all.misses > 0 ? hits - moved : hits) / (hits + misses));
    high.push(
      1 - Math.max(0, noise.open || all.hits > 0 ? misses - moved : misses) / (hits + misses),
    );
  });
  return { low, high };
}

/** The group takes misses first, and hits last. */
function lowestAssigned(pools: readonly Pool[], shares: readonly number[]): number {
  let [hits, misses, possible] = [0, 0, 0];
  pools.forEach((pool, at) => {
    const taken = shares[at] * pool.size;
    misses += Math.min(taken, pool.misses);
    hits += Math.max(0, taken - (pool.size - pool.hits));
    possible += Math.min(taken, pool.hits);
  });
  return misses > 0 ? hits / (hits + misses) : possible > 0 ? 1 : NaN;
}

/** The largest share of a group's labels that is wrong. Undefined where the true groups are other groups. */
export function levelOf(noise: Noise): number | undefined {
  if (noise.kind === "distance") return Math.max(0, ...noise.shares);
  if (noise.recorded.includes(-1)) return undefined;
  const wrong = noise.sources.flatMap(({ cells, shares }) => {
    const own = noise.recorded.indexOf(Math.floor(cells[0] / 3));
    return own < 0 ? Math.max(...shares) : 1 - shares[own];
  });
  return Math.max(0, ...wrong);
}

/** The same pattern of errors, at another level. Where none was stated, they are alike in each group. */
export function atLevel(noise: Noise, level: number): Noise {
  const factor = level / levelOf(noise)!;
  if (!Number.isFinite(factor)) {
    return { ...noise, kind: "distance", shares: noise.keys.map(() => level) };
  }
  if (noise.kind === "distance") return { ...noise, shares: noise.shares.map((x) => x * factor) };
  const sources = noise.sources.map(({ cells, shares }) => ({
    cells,
    shares: shares.map((share, own) => {
      const right = Number(noise.recorded[own] === Math.floor(cells[0] / 3));
      return Math.max(0, right + factor * (share - right));
    }),
  }));
  return { ...noise, sources };
}

export function withoutNoise({ keys, compared }: Recorded): Distance {
  const recorded = [...keys.keys()].filter((own) => compared[own]);
  return {
    kind: "distance",
    keys: recorded.map((own) => keys[own]),
    recorded,
    shares: recorded.map(() => 0),
  };
}

/** The options must suit these groups: see `checkNoise`. */
export function noiseOf(options: NoiseOptions, groups: Recorded, counts: Counts): Noise {
  const names = groups.keys.map(groupName);
  const { true_groups, true_groups_if_positive: positive, noise = DEFAULT_NOISE } = options;
  if (!true_groups) {
    const plain = withoutNoise(groups);
    const own = new Map(Object.entries(options.noise_by_group ?? {}));
    return { ...plain, shares: plain.recorded.map((group) => own.get(names[group]) ?? noise) };
  }
  const listed = [true_groups, positive ?? {}].flatMap((table) =>
    Object.values(table).flatMap(Object.keys),
  );
  const actual = [...new Set([...names.filter((name) => listed.includes(name)), ...listed])].filter(
    (name) => groups.compared[names.indexOf(name)] !== false,
  );
  const sharesOf = (row: Record<string, number>): number[] => {
    const [given, total] = [
      new Map(Object.entries(row)),
      Object.values(row).reduce((a, b) => a + b),
    ];
    return actual.map((name) => (given.get(name) ?? 0) / total);
  };
  const sources = names.flatMap((name, group) =>
    positive
      ? [true_groups, positive].map((table, label) => ({
          cells: [3 * group + label],
          shares: sharesOf(table[name]),
        }))
      : [{ cells: groupCells(group), shares: sharesOf(true_groups[name]) }],
  );
  const recorded = actual.map((name) => names.indexOf(name));
  const keys = actual.map((name, own) => groups.keys[recorded[own]] ?? [name]);
  const assigned: Assignments = { kind: "assignments", keys, recorded, sources };
  return options.approach === "distance" ? distanceOf(assigned, counts) : assigned;
}

/**
 * Lemma 1 assumes that true and recorded groups are of one size. In general their distance is at most
 * the larger share of either that is outside the other. Any recorded group may be the centre (B.4).
 */
function distanceOf({ keys, sources }: Assignments, counts: Counts): Distance {
  const sizes = sources.map(({ cells }) => cells.reduce((sum, cell) => sum + counts.size[cell], 0));
  const recordedSizes = new Float64Array(counts.size.length / 3);
  sources.forEach(({ cells }, at) => (recordedSizes[Math.floor(cells[0] / 3)] += sizes[at]));
  const distances = keys.map((_, own) => {
    const overlaps = recordedSizes.map(() => 0);
    sources.forEach(
      ({ cells, shares }, at) => (overlaps[Math.floor(cells[0] / 3)] += shares[own] * sizes[at]),
    );
    const size = sum(overlaps);
    return overlaps.map(
      (overlap, group) => 1 - (overlap / Math.max(size, recordedSizes[group]) || 0),
    );
  });
  const shares = distances.map((own) => Math.min(...own));
  return {
    kind: "distance",
    keys,
    shares,
    recorded: distances.map((own, at) => own.indexOf(shares[at])),
  };
}
