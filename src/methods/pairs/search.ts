/**
 * Finds comparable people (Li, Xia and Liu, Definition 2.1) without comparing all pairs. Identical
 * rows become one profile. Profiles are bucketed by all their categories but those that may differ,
 * and within a bucket only neighbouring cells of a grid over the numbers meet.
 */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { seededRandom, type Random } from "../../numerics/random";
import { sortOrder } from "../../numerics/sort-order";
import { combinedCodes, isNear, type People } from "./people";

/** Two profiles, whose members are all comparable. It may join a profile to itself. */
export type Link = readonly [first: readonly number[], second: readonly number[]];

export interface Pairing {
  /** The people of each profile. */
  readonly profiles: readonly (readonly number[])[];
  /** Positions in `profiles`, two for each link. */
  readonly links: readonly number[];
  /** How many pairs of profiles were looked at. */
  readonly comparisons: number;
}

const MOST_LINKS = 20_000_000;
const MOST_PASSES = 5000;
/** Fewer candidates than this are cheaper to compare than to divide. */
const FEW = 64;
const TIGHTEN =
  "Lower `tolerance` or `max_changes`, name `exact` columns, or keep fewer rows with `where`.";

/** With `sameGroup`, people of one group are paired too. */
export async function findPairs(
  people: People,
  monitor: Monitor,
  sameGroup = false,
): Promise<Pairing> {
  const { group, categories, numbers } = people;
  const labels = people.labels ?? new Float64Array(people.count);
  const profiles: number[][] = [];
  combinedCodes([
    labels,
    group,
    ...categories.map(({ codes }) => codes),
    ...numbers.map(({ values }) => values),
  ]).forEach((code, person) => (profiles[code] ??= []).push(person));
  const first = new Int32Array(profiles.length).map((_, at) => profiles[at][0]);
  const grid = numbers.map(({ values, low, reach }) => {
    const cells = new Float64Array(first.length);
    for (let at = 0; at < cells.length; at++) {
      const value = values[first[at]];
      cells[at] = Number.isNaN(value)
        ? Number.MAX_VALUE
        : reach > 0
          ? Math.floor((value - low) / reach)
          : value;
    }
    return { cells, steps: Number(reach > 0) };
  });
  const order = grid.reduceRight<Int32Array>(
    (known, { cells }) => sortOrder(take(cells, known)).map((at) => known[at]),
    first.map((_, at) => at),
  );

  // A bucket is a hash. A collision costs time only, since `meet` checks each cell.
  const random = seededRandom(0);
  const whole = first.map((person) => labels[person]);
  const hashes = categories.map(({ values, codes }) => {
    const drawn = values.map(() => Math.floor(random() * 2 ** 30));
    const own = first.map((person) => drawn[codes[person]]);
    for (let at = 0; at < own.length; at++) whole[at] ^= own[at];
    return own;
  });
  const loose = [...categories.keys()].filter((at) => !categories[at].exact);
  const passes = subsets(loose, Math.min(people.maxChanges, loose.length));

  const links = sameGroup ? profiles.flatMap((own, at) => (own.length > 1 ? [at, at] : [])) : [];
  let comparisons = 0;
  let due = 0;
  for (const [pass, omitted] of passes.entries()) {
    // A pair belongs to the first pass that finds it. There, any column that is omitted though it
    // matches comes before every column that is kept.
    const kept = loose.find((at) => !omitted.includes(at)) ?? Infinity;
    const roles = categories.map((_, at) =>
      !omitted.includes(at) ? "match" : at > kept ? "differ" : "any",
    );
    const meet = (a: number, b: number): void => {
      comparisons++;
      const x = first[a];
      const y = first[b];
      if ((!sameGroup && group[x] === group[y]) || labels[x] !== labels[y]) return;
      for (let at = 0; at < numbers.length; at++) {
        const { values, reach } = numbers[at];
        if (!isNear(values[x], values[y], reach)) return;
      }
      for (let at = 0; at < roles.length; at++) {
        if (
          roles[at] === (categories[at].codes[x] === categories[at].codes[y] ? "differ" : "match")
        )
          return;
      }
      if (links.push(a, b) > 2 * MOST_LINKS)
        throw new InputError(
          `More than ${plural(MOST_LINKS, "pair")} of different rows are comparable, which is too many to hold. ${TIGHTEN}`,
        );
    };
    const keys = whole.slice();
    for (const at of omitted) {
      for (let profile = 0; profile < keys.length; profile++) keys[profile] ^= hashes[at][profile];
    }
    for (const bucket of bucketsOf(keys, order)) {
      if (bucket.length < 2) continue;
      if (performance.now() >= due) {
        monitor.progress({ message: "Finding comparable pairs", fraction: pass / passes.length });
        await setImmediate();
        monitor.signal.throwIfAborted();
        due = performance.now() + 50;
      }
      join(bucket, bucket, grid, 0, meet);
    }
  }
  return { profiles, links, comparisons };
}

/** The profiles that share each key, in `order`. Most are alone, which a count by hash shows cheaply. */
function bucketsOf(keys: Int32Array, order: Int32Array): Iterable<number[]> {
  const mask = 2 ** Math.min(26, Math.ceil(Math.log2(8 * keys.length + 1))) - 1;
  const counts = new Uint8ClampedArray(mask + 1);
  for (let profile = 0; profile < keys.length; profile++) counts[keys[profile] & mask]++;
  const buckets = new Map<number, number[]>();
  for (let place = 0; place < order.length; place++) {
    const profile = order[place];
    if (counts[keys[profile] & mask] < 2) continue;
    const bucket = buckets.get(keys[profile]);
    if (bucket) bucket.push(profile);
    else buckets.set(keys[profile], [profile]);
  }
  return buckets.values();
}

/** Both lists are sorted by their cells from `depth` on. A list joined to itself gives each pair once. */
function join(
  a: readonly number[],
  b: readonly number[],
  grid: readonly { cells: Float64Array; steps: number }[],
  depth: number,
  meet: (a: number, b: number) => void,
): void {
  if (depth === grid.length || a.length * b.length <= FEW) {
    for (let i = 0; i < a.length; i++)
      for (let j = a === b ? i + 1 : 0; j < b.length; j++) meet(a[i], b[j]);
    return;
  }
  const { cells, steps } = grid[depth];
  const runsOf = (list: readonly number[]): number[][] => {
    const runs: number[][] = [];
    list.forEach((each, at) =>
      at > 0 && cells[each] === cells[list[at - 1]]
        ? runs[runs.length - 1].push(each)
        : runs.push([each]),
    );
    return runs;
  };
  const left = runsOf(a);
  const right = a === b ? left : runsOf(b);
  let start = 0;
  left.forEach((run, at) => {
    const cell = cells[run[0]];
    if (a === b) start = at;
    while (start < right.length && cells[right[start][0]] < cell - steps) start++;
    for (let j = start; j < right.length && cells[right[j][0]] <= cell + steps; j++)
      join(run, right[j], grid, depth + 1, meet);
  });
}

function subsets(items: readonly number[], size: number): number[][] {
  if (size === 0) return [[]];
  const found: number[][] = [];
  for (let at = 0; at + size <= items.length; at++) {
    found.push(...subsets(items.slice(at + 1), size - 1).map((rest) => [items[at], ...rest]));
    if (found.length > MOST_PASSES)
      throw new InputError(
        `Too many sets of columns may differ to search them all. Lower \`max_changes\`, or name \`exact\` columns.`,
      );
  }
  return found;
}

export function eachLink({ profiles, links }: Pairing, visit: (...link: Link) => void): void {
  for (let at = 0; at < links.length; at += 2) visit(profiles[links[at]], profiles[links[at + 1]]);
}

/** The links whose people pass a test of their label and groups. */
export function someLinks(pairing: Pairing, test: (a: number, b: number) => boolean): Pairing {
  const { profiles, links } = pairing;
  const kept: number[] = [];
  for (let at = 0; at < links.length; at += 2) {
    if (test(profiles[links[at]][0], profiles[links[at + 1]][0]))
      kept.push(links[at], links[at + 1]);
  }
  return { ...pairing, links: kept };
}

export function countPairs(pairing: Pairing): number {
  let count = 0;
  eachLink(
    pairing,
    (a, b) => (count += a === b ? (a.length * (a.length - 1)) / 2 : a.length * b.length),
  );
  return count;
}

/** Visits every pair of people; if there are more than `most`, about that many, each as likely. */
export function samplePairs(
  pairing: Pairing,
  most: number,
  random: Random,
  visit: (a: number, b: number) => void,
): void {
  const share = most / countPairs(pairing);
  const skip = (): number =>
    share >= 1 ? 0 : Math.floor(Math.log1p(-random()) / Math.log1p(-share));
  let next = skip();
  eachLink(pairing, (a, b) => {
    for (; next < a.length * b.length; next += 1 + skip()) {
      const i = Math.floor(next / b.length);
      const j = next % b.length;
      if (a !== b || i < j) visit(a[i], b[j]);
    }
    next -= a.length * b.length;
  });
}
