/** Finds the most accurate model that meets the aims, given a way to train at a strength. */
import { layersOf, type Body } from "../../learn/perceptron";
import { TrainingFailure, type Trained } from "../../learn/training";
import type { Tried } from "./views";

export interface Trial extends Tried {
  /** Absent where the training failed. */
  readonly trained?: Pick<Trained, "body" | "history">;
}

export interface Search {
  /** The model at strength 0. */
  readonly baseline: Trial;
  readonly first: number;
  readonly most: number;
  /** The most. A pilot has one, and no blends. */
  readonly trainings?: number;
  train(strength: number): Promise<Trained>;
  /** It sets `failure` on a model that has collapsed. */
  judge(
    trained: Pick<Trained, "body" | "history"> & Partial<Trained>,
    place: Pick<Tried, "strength" | "blend">,
  ): Trial;
}

const MOST_TRAININGS = 7;
const STRIDE = 4;
/** Two strengths within this factor give models alike enough to blend. */
const NEAR = 4.01;
const BLENDS = 5;
/** Shortfalls this close, or within this share of the first, are told apart by accuracy instead. */
const [TIE, TIE_SHARE] = [0.002, 0.03];

/** With a `fixed` strength there is no search. A `pilot` searches with one training. */
export async function tryStrengths(
  search: Search,
  { fixed, pilot }: { fixed?: number; pilot: boolean },
): Promise<{ tried: Trial[]; chosen: Trial }> {
  if (fixed === undefined) {
    const tried = await searchStrengths(pilot ? { ...search, trainings: 1 } : search);
    return { tried, chosen: chooseTrial(tried) };
  }
  if (fixed === 0) return { tried: [search.baseline], chosen: search.baseline };
  const chosen = search.judge(await search.train(fixed), { strength: fixed });
  return { tried: [search.baseline, chosen], chosen };
}

/**
 * Steps the strength up or down until two near ones lie either side of the aims. Both began from
 * the same weights, so the models on the line between them are good too, and cost no training:
 * halving that line lands on the aims. Returns every trial, from the weakest.
 */
export async function searchStrengths(search: Search): Promise<Trial[]> {
  const { trainings = MOST_TRAININGS } = search;
  const trials = [search.baseline];
  if (search.baseline.shortfall === 0) return trials;
  let weak = search.baseline;
  let strong: Trial | undefined;
  let [stalls, nearest] = [0, weak.shortfall];
  const tie = tieOf(trials);
  for (let strength = search.first; trials.length <= trainings;) {
    const trial = await attempt(search, strength);
    trials.push(trial);
    if (trial.failure || trial.shortfall === 0) strong = trial;
    else {
      // A penalty that has worked, and works no more, has met the noise in the rows.
      const worked = nearest < search.baseline.shortfall / 2;
      stalls = worked && trial.shortfall > Math.max(nearest / 2, nearest - tie) ? stalls + 1 : 0;
      nearest = Math.min(nearest, trial.shortfall);
      weak = trial;
    }
    if (!strong) {
      if (stalls >= (nearest < tie ? 1 : 2) || strength >= search.most) break;
      strength = Math.min(search.most, strength * STRIDE);
    } else if (
      !strong.failure &&
      (strong.strength <= NEAR * weak.strength || strength < search.first / NEAR)
    )
      break;
    else
      strength =
        weak.strength > 0 ? Math.sqrt(weak.strength * strong.strength) : strong.strength / STRIDE;
  }
  const blended =
    strong && !strong.failure && trainings > 1 ? bestBlend(search, weak, strong) : undefined;
  const position = ({ strength, blend }: Trial): number =>
    blend ? (strength + blend.from) / 2 : strength;
  return [...trials, ...(blended ? [blended] : [])].sort((a, b) => position(a) - position(b));
}

/** The most accurate of those that meet the aims, or else of those nearest to them. */
export function chooseTrial(trials: readonly Trial[]): Trial {
  const usable = trials.filter(({ failure }) => !failure);
  const least = Math.min(...usable.map(({ shortfall }) => shortfall));
  return usable
    .filter(({ shortfall }) => shortfall <= (least > 0 ? least + tieOf(trials) : 0))
    .reduce((best, trial) => (trial.quality!.error < best.quality!.error ? trial : best));
}

function tieOf([{ shortfall }]: readonly Trial[]): number {
  return Number.isFinite(shortfall) ? Math.max(TIE, TIE_SHARE * shortfall) : TIE;
}

async function attempt(search: Search, strength: number): Promise<Trial> {
  try {
    return search.judge(await search.train(strength), { strength });
  } catch (error) {
    if (!(error instanceof TrainingFailure)) throw error;
    return { strength, values: [], shortfall: Infinity, failure: error.message };
  }
}

function bestBlend(search: Search, weak: Trial, strong: Trial): Trial | undefined {
  const [from, to] = [weak.trained!, strong.trained!];
  if (shapeOf(from.body) !== shapeOf(to.body)) return undefined;
  let best: Trial | undefined;
  let [low, high] = [0, 1];
  for (let round = 0; round < BLENDS; round++) {
    const share = (low + high) / 2;
    const trained = { body: blend(from.body, to.body, share), history: to.history };
    const trial = search.judge(trained, {
      strength: strong.strength,
      blend: { from: weak.strength, share },
    });
    if (trial.failure || trial.shortfall > 0) low = share;
    else [high, best] = [share, trial];
  }
  return best;
}

function shapeOf(body: Body): string {
  return layersOf(body)
    .map(({ weights }) => weights.length)
    .join();
}

/** `share` of the way from one body's weights to another's. They must have one shape. */
export function blend(from: Body, to: Body, share: number): Body {
  const mix = (a: Float64Array, b: Float64Array): Float64Array =>
    a.map((value, at) => value + share * (b[at] - value));
  const others = layersOf(to);
  const layers = layersOf(from).map(({ weights, bias, activation }, depth) => ({
    weights: mix(weights, others[depth].weights),
    bias: mix(bias, others[depth].bias),
    activation,
  }));
  return from.kind === "network"
    ? { kind: "network", layers }
    : { kind: "linear", weights: layers[0].weights, bias: layers[0].bias };
}
