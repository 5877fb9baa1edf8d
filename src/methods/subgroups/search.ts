/**
 * A beam search for conjunctions whose rows have a high mean of `harm`. One pass over a slice's rows
 * sums them by the codes of a feature, and every range or category of it is scored from those sums.
 *
 * A slice's merit is z²/2 for its gap from the other rows, less a cost for each condition: the
 * logarithm of the number of like conditions that it was chosen from. So a condition that only fits
 * noise is not added. Merit guides the search and is never reported.
 */
import { rowsMeeting, type Condition, type Feature } from "./features";

export interface Search {
  readonly features: readonly Feature[];
  /** The only rows that the search may read. */
  readonly rows: Int32Array;
  readonly harm: Float64Array;
  readonly weight: Float64Array;
  /** The fewest rows in a slice, and outside it. */
  readonly least: number;
  readonly depth: number;
  readonly slices: number;
  /** Awaited between steps, with the fraction done. */
  step(fraction: number): Promise<void>;
}

interface Candidate {
  readonly conditions: readonly Costed[];
  readonly merit: number;
}

interface Costed extends Condition {
  readonly cost: number;
}

const BEAM = 20;
/** A feature's best conditions that go forward to the beam. */
const KEPT_OF_FEATURE = 3;
const MOST_CATEGORIES = 4;

/**
 * After each slice, its gap is taken out of `harm`, so that the next one is new: another slice, or a
 * still worse core of the same one. The first is offered whatever its merit, and later ones if theirs
 * is positive.
 */
export async function searchSlices(search: Search): Promise<Condition[][]> {
  const found = new Map<string, Condition[]>();
  const { rows, weight } = search;
  const harm = search.harm.slice();
  for (let round = 0; round < search.slices; round++) {
    const step = (): Promise<void> => search.step(round / search.slices);
    const best = await new Round({ ...search, harm, step }).best();
    if (!best || (round > 0 && best.merit <= 0)) break;
    const inside = rowsMeeting(best.conditions, rows);
    if (gapOf(inside, rows, search.harm, weight) > 0) {
      found.set(keyOf(best), [...best.conditions]);
    }
    const gap = gapOf(inside, rows, harm, weight);
    for (const row of inside) harm[row] -= gap;
  }
  return [...found.values()];
}

class Round {
  /** Weight times the harm less its mean. */
  private readonly excess: Float64Array;
  private readonly w: number;
  private readonly ww: number;
  private readonly variance: number;

  constructor(private readonly search: Search) {
    const { rows, harm, weight } = search;
    const sum = (of: (row: number) => number): number =>
      rows.reduce((total, row) => total + of(row), 0);
    this.w = sum((row) => weight[row]);
    this.ww = sum((row) => weight[row] ** 2);
    const mean = sum((row) => weight[row] * harm[row]) / this.w;
    this.excess = harm.map((value, row) => weight[row] * (value - mean));
    const variance = sum((row) => weight[row] * (harm[row] - mean) ** 2) / this.w;
    // Equal values leave a variance of rounding error alone.
    this.variance = variance > 1e-20 * (1 + mean ** 2) ? variance : 0;
  }

  async best(): Promise<Candidate | undefined> {
    if (this.variance === 0) return undefined;
    let beam: Candidate[] = [{ conditions: [], merit: -Infinity }];
    let best = beam[0];
    for (let depth = 0; depth < this.search.depth; depth++) {
      const longer = new Map<string, Candidate>();
      for (const { conditions } of beam) {
        for (const candidate of await this.extend(conditions))
          longer.set(keyOf(candidate), candidate);
      }
      beam = [...longer.values()].sort((a, b) => b.merit - a.merit).slice(0, BEAM);
      if (beam[0]?.merit > best.merit) best = beam[0];
    }
    // The first conditions were chosen before the others were known, so each is chosen again.
    for (const { feature } of [...best.conditions, ...best.conditions]) {
      const others = best.conditions.filter((each) => each.feature !== feature);
      if (others.length === best.conditions.length) continue;
      for (const candidate of await this.extend(others))
        if (candidate.merit > best.merit + 1e-9) best = candidate;
    }
    return best.conditions.length > 0 ? best : undefined;
  }

  private async extend(conditions: readonly Costed[]): Promise<Candidate[]> {
    const rows = rowsMeeting(conditions, this.search.rows);
    const spent = conditions.reduce((sum, { cost }) => sum + cost, 0);
    const candidates: Candidate[] = [];
    for (const feature of this.search.features) {
      if (conditions.some((each) => each.feature === feature)) continue;
      await this.search.step(0);
      for (const { merit, ...condition } of this.bestOf(feature, rows)) {
        candidates.push({ conditions: [...conditions, condition], merit: merit - spent });
      }
    }
    return candidates;
  }

  private bestOf(feature: Feature, rows: Int32Array): (Costed & { merit: number })[] {
    const { excess } = this;
    const { weight, features } = this.search;
    const [n, w, ww, wy] = [0, 0, 0, 0].map(() => new Float64Array(feature.count));
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      const code = feature.codes[row];
      n[code]++;
      w[code] += weight[row];
      ww[code] += weight[row] * weight[row];
      wy[code] += excess[row];
    }

    const offers: (Costed & { merit: number })[] = [];
    /** Offers the best run of `order` that starts at one of `starts` and has at most `longest` codes. */
    const offerRun = (
      order: readonly number[],
      starts: readonly number[],
      longest: number,
      choices: (from: number, to: number) => number,
    ): void => {
      let best = { merit: -Infinity, cost: 0, from: 0, to: 0 };
      for (const from of starts) {
        let [count, total, squares, sum] = [0, 0, 0, 0];
        for (let to = from; to < Math.min(order.length, from + longest); to++) {
          const code = order[to];
          count += n[code];
          total += w[code];
          squares += ww[code];
          sum += wy[code];
          const strength =
            count < rows.length ? this.strength(count, total, squares, sum) : -Infinity;
          if (strength <= best.merit) continue;
          const cost = Math.log(features.length * choices(from, to));
          if (strength - cost > best.merit) best = { merit: strength - cost, cost, from, to };
        }
      }
      const { merit, cost, from, to } = best;
      if (merit > -Infinity)
        offers.push({ feature, merit, cost, codes: order.slice(from, to + 1) });
    };

    offerRun([0], [0], 1, () => 2);
    const codes = Array.from({ length: feature.count - 1 }, (_, at) => at + 1);
    if (feature.kind === "number") {
      const bins = codes.length;
      // A range with no end at all would only say that the cell is not missing.
      const choices = (from: number, to: number): number =>
        from === 0 && to === bins - 1
          ? Infinity
          : from === 0 || to === bins - 1
            ? 2 * bins
            : bins * bins;
      offerRun(codes, [...codes.keys()], bins, choices);
    } else {
      const seen = codes.filter((code) => n[code] > 0);
      const common = seen.filter((code) => n[code] >= this.search.least / MOST_CATEGORIES);
      common.sort((a, b) => wy[b] / w[b] - wy[a] / w[a]);
      for (const at of common.keys()) offerRun(common, [at], 1, () => seen.length);
      if (feature.kind === "category") {
        offerRun(common, [0], MOST_CATEGORIES, (_, to) =>
          to === 0 ? Infinity : seen.length ** (to + 1),
        );
      }
    }
    return offers.sort((a, b) => b.merit - a.merit).slice(0, KEPT_OF_FEATURE);
  }

  /** z²/2 for a slice with these sums of rows, weights, squared weights and `excess`. */
  private strength(count: number, w: number, ww: number, excess: number): number {
    const { least, rows } = this.search;
    if (excess <= 0 || count < least || rows.length - count < least) return -Infinity;
    const rest = this.w - w;
    const gap = excess / w + excess / rest;
    return (gap * gap) / (2 * this.variance * (ww / (w * w) + (this.ww - ww) / (rest * rest)));
  }
}

function gapOf(
  inside: Int32Array,
  rows: Int32Array,
  harm: Float64Array,
  weight: Float64Array,
): number {
  const [[ownW, ownWy], [w, wy]] = [inside, rows].map((among) => [
    among.reduce((sum, row) => sum + weight[row], 0),
    among.reduce((sum, row) => sum + weight[row] * harm[row], 0),
  ]);
  return ownWy / ownW - (wy - ownWy) / (w - ownW);
}

function keyOf({ conditions }: Candidate): string {
  const keys = conditions.map(({ feature, codes }) =>
    JSON.stringify([feature.name, [...codes].sort()]),
  );
  return keys.sort().join();
}
