/**
 * The least discrepancy of a two-class classifier with given totals (section 8.1), by branch and
 * bound over the baseline's false positive rate x and false negative rate y. A group's totals hold
 * its own (x, y) to a segment. The best baseline lies on one of those, or on the grid of their ends.
 */
import { eta, overall, snapped, type Confusion, type Discrepancy, type Totals } from "./totals";

type Box = readonly [x0: number, x1: number, y0: number, y1: number];
type Point = readonly [x: number, y: number];

interface Segment {
  /** From the fewest errors to the most; x and y rise together. */
  readonly ends: Box;
  /** The group's negatives and positives, as shares of everyone. */
  readonly negatives: number;
  readonly positives: number;
}

/** Some of the baselines that may be best. */
interface Region {
  readonly box: Box;
  readonly middle: Point;
  split(): Region[];
}

/** In groups visited. It ends a search along a flat valley, whose limits are then further apart. */
const MOST_WORK = 4e6;

/** `precision` is the wanted distance between the limits, as a share of the rarer class. */
export function binaryDiscrepancy(
  totals: Totals,
  beta: number,
  precision: number,
  hints: readonly Confusion[] = [],
): Discrepancy {
  const segments = totals.map(segmentOf);
  const [truth, predicted] = [overall(totals, "truth"), overall(totals, "predicted")];
  const tolerance = precision * (Math.min(...truth) || Math.min(...predicted));
  const bound = (box: Box): number =>
    segments.reduce((total, segment) => total + cheapest(segment, box, beta), 0);

  let best = { value: Infinity, point: [0, 0] as Point };
  const visit = (point: Point): void => {
    const value = bound([point[0], point[0], point[1], point[1]]);
    if (value < best.value) best = { value, point };
  };
  for (const hint of hints) visit([snapped(hint[0][1]), snapped(hint[1][0])]);
  const axis = (at: number): number[] =>
    [...new Set([0, 1, ...segments.flatMap(({ ends }) => ends.slice(at, at + 2))])].sort(
      (a, b) => a - b,
    );
  let open = [gridRegion(axis(0), axis(2)), ...segments.map(({ ends }) => lineRegion(ends))];
  let lower = Infinity;
  for (let work = 0; open.length > 0;) {
    work += open.length * segments.length;
    const bounds = open.map(({ box, middle }) => {
      const least = bound(box);
      if (least < best.value) visit(middle);
      return least;
    });
    const spent = work > Math.max(MOST_WORK, 20 * segments.length ** 2);
    open = open.flatMap((region, at) => {
      const parts = !spent && bounds[at] < best.value - tolerance ? region.split() : [];
      if (parts.length === 0) lower = Math.min(lower, bounds[at]);
      return parts;
    });
  }

  const [bx, by] = best.point;
  let [dcp, error] = [0, 0];
  const matrices = segments.map((segment) => {
    const chosen = [0, 0];
    cheapest(segment, [bx, bx, by, by], beta, chosen);
    const [x, y] = chosen;
    dcp += segment.negatives * eta(bx, x) + segment.positives * eta(by, y);
    error += segment.negatives * x + segment.positives * y;
    return [
      [1 - x, x],
      [y, 1 - y],
    ];
  });
  return { beta, lower: Math.min(lower, best.value), dcp, error, matrices };
}

function segmentOf({ weight, truth, predicted }: Totals[number]): Segment {
  const [actual, said] = [truth[1], predicted[1]];
  const rate = (part: number, of: number): number => (of > 0 ? snapped(part / of) : 0);
  return {
    ends: [
      rate(said - actual, 1 - actual),
      rate(said, 1 - actual),
      rate(actual - said, actual),
      rate(1 - said, actual),
    ],
    negatives: weight * (1 - actual),
    positives: weight * actual,
  };
}

/**
 * A group's least cost when each rate may take the baseline in the box that suits it. The cost is
 * piecewise linear along the segment, so an end or a crossing of the box's edges is best.
 */
function cheapest(segment: Segment, box: Box, beta: number, chosen?: number[]): number {
  const { ends, negatives, positives } = segment;
  let least = Infinity;
  for (let candidate = 0; candidate < 6; candidate++) {
    let x: number, y: number;
    if (candidate < 2) {
      x = ends[candidate];
      y = ends[candidate + 2];
    } else if (candidate < 4) {
      x = box[candidate - 2];
      if (!(x > ends[0] && x < ends[1])) continue;
      y = ends[2] + ((x - ends[0]) / (ends[1] - ends[0])) * (ends[3] - ends[2]);
    } else {
      y = box[candidate - 2];
      if (!(y > ends[2] && y < ends[3])) continue;
      x = ends[0] + ((y - ends[2]) / (ends[3] - ends[2])) * (ends[1] - ends[0]);
    }
    const unfair =
      negatives * eta(Math.min(box[1], Math.max(box[0], x)), x) +
      positives * eta(Math.min(box[3], Math.max(box[2], y)), y);
    const cost = beta * unfair + (1 - beta) * (negatives * x + positives * y);
    if (cost >= least) continue;
    least = cost;
    chosen?.splice(0, 2, x, y);
  }
  return least;
}

function gridRegion(xs: readonly number[], ys: readonly number[]): Region {
  const [i, j] = [xs.length >> 1, ys.length >> 1];
  return {
    box: [xs[0], xs.at(-1)!, ys[0], ys.at(-1)!],
    middle: [xs[i], ys[j]],
    split: () => {
      if (i + j === 0) return [];
      return i >= j
        ? [gridRegion(xs.slice(0, i), ys), gridRegion(xs.slice(i), ys)]
        : [gridRegion(xs, ys.slice(0, j)), gridRegion(xs, ys.slice(j))];
    },
  };
}

function lineRegion(box: Box, depth = 0): Region {
  const [x0, x1, y0, y1] = box;
  const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2];
  return {
    box,
    middle: [x, y],
    split: () =>
      depth < 50 && x0 < x1 && y0 < y1
        ? [lineRegion([x0, x, y0, y], depth + 1), lineRegion([x, x1, y, y1], depth + 1)]
        : [],
  };
}
