/** The penalty of `train transport`, on batches that stay the same from epoch to epoch. */
import type { Matrix } from "../../learn/matrix";
import { TrainingFailure } from "../../learn/training";
import { sigmoid } from "../../models/link";
import { binsOf, evenCuts } from "../../numerics/bins";
import { somePeople, type People } from "../dependence/people";
import { checkedConstraints, withMeanWeightOne } from "./batches";
import { normPenalty, type Criterion } from "./constraints";
import { distancesOf } from "./distances";
import { SmoothTransport } from "./smooth";

export interface PenaltySettings {
  readonly criterion: Criterion;
  readonly penalty: "transport" | "norm";
  readonly smoothing: number;
  readonly temperature: number;
  /** The residual at which a solve stops. */
  readonly tolerance?: number;
}

interface Value {
  readonly value: number;
  readonly gradient: Float64Array;
}

/** Neighbours are about a hundredth of the longest distance apart, so this puts the cost on the scale of the gaps. */
const COST_SCALE = 100;
/** Of people times cells, over all the batches kept: 160 MB. */
const MOST_KEPT = 2e7;
const LEVELS = 32;

/** Gives the penalty on some of `people`, with its derivative in their log-odds. `featuresOf` takes their `rows`. */
export function transportPenalty(
  people: People,
  featuresOf: (rows: Int32Array) => Matrix,
  { criterion, penalty, smoothing, temperature, tolerance = 1e-4 }: PenaltySettings,
): (positions: Int32Array, logits: Float64Array) => Value {
  const attributes = people.attributes.map((each) =>
    each.keys ? each : { ...each, values: coarsened(each.values) },
  );
  const known = new Map<string, (score: Float64Array) => Value>();
  let kept = 0;
  const prepare = (positions: Int32Array, id: string): ((score: Float64Array) => Value) => {
    const batch = withMeanWeightOne(somePeople({ ...people, attributes }, positions));
    const constraints = checkedConstraints(batch, criterion);
    const solver =
      penalty === "transport" &&
      new SmoothTransport(
        distancesOf(featuresOf(batch.rows), true),
        constraints,
        batch.weight,
        smoothing,
      );
    const scale = COST_SCALE / positions.length;
    const cost = (score: Float64Array): Value => {
      if (!solver) return normPenalty(constraints, score, batch.weight);
      const { adjusted, gradient, residual } = solver.at(score, tolerance);
      if (!(residual < 0.01))
        throw new TrainingFailure(
          "The transport problem of a batch could not be solved. Raise `smoothing`.",
        );
      return { value: scale * adjusted, gradient: gradient.map((slope) => scale * slope) };
    };
    kept += positions.length * constraints.sizes.length;
    if (kept <= MOST_KEPT) known.set(id, cost);
    return cost;
  };
  return (positions, logits) => {
    const id = positions.join();
    const score = logits.map((logit) => sigmoid(logit / temperature));
    const { value, gradient } = (known.get(id) ?? prepare(positions, id))(score);
    return {
      value,
      gradient: gradient.map((slope, at) => (slope * score[at] * (1 - score[at])) / temperature),
    };
  };
}

/** Each value becomes the mean of its quantile band, which keeps cells few and hardly moves a covariance. */
function coarsened(values: Float64Array): Float64Array {
  const bins = binsOf(values, evenCuts(values, LEVELS));
  const [sums, counts] = [new Float64Array(LEVELS), new Float64Array(LEVELS)];
  bins.forEach((bin, row) => {
    sums[bin] += values[row];
    counts[bin]++;
  });
  return Float64Array.from(bins, (bin) => sums[bin] / counts[bin]);
}
