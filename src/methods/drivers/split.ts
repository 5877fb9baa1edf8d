/** Chooses how to split one grouping's gaps, within bounded work, and puts limits on the parts. */
import type { Random } from "../../numerics/random";
import { jackknifeError, studentLimit } from "../../numerics/jackknife";
import { splitLinear, termOf } from "./linear";
import { splitBySampling } from "./permutations";
import {
  FOLDS,
  VERSIONS,
  capped,
  compact,
  countRows,
  totals,
  type Sample,
  type Split,
} from "./sample";
import type { Target } from "./target";
import { splitTrees, treeWork } from "./trees";

export interface Effort {
  /** The most steps that TreeSHAP may take over rows, and over sets of inputs. */
  readonly rowSteps: number;
  readonly setSteps: number;
  readonly draws: number;
  readonly random: Random;
  step(fraction: number): Promise<void>;
}

export interface Splits {
  /** In words. */
  readonly method: string;
  /** The rows that were used. */
  readonly sample: Sample;
  readonly splits: readonly Split[];
}

/** Limits are null where a group has too few rows for them. */
export interface Figure {
  readonly value: number;
  readonly lower: number | null;
  readonly upper: number | null;
}

export interface Part {
  readonly input: number;
  readonly part: Figure;
  /** Of the gap. Absent where the gap could be zero, because a share of it then means nothing. */
  readonly share?: Figure;
  readonly drawError?: number;
}

export interface Breakdown {
  readonly gap: Figure;
  /** Those that add most to the gap first, and those that narrow it last. */
  readonly parts: readonly Part[];
}

/** With fewer rows than this for trees, sampling permutations of all the rows is more accurate. */
const FEWEST_TREE_ROWS = 2000;
const FEWEST_FOR_LIMITS = 2 * FOLDS;

/** Splits the gaps of one grouping after another, all on the same rows. */
export function splitterFor(
  target: Target,
  rows: Pick<Sample, "columns" | "weight">,
): (groups: Pick<Sample, "members" | "reference">, effort: Effort) => Promise<Splits> {
  const { lifted, mix = [] } = target.weights ?? {};
  const body = lifted?.body;
  if (!lifted || body?.kind !== "linear") {
    return (groups, effort) => splitGaps(target, { ...rows, ...groups }, effort);
  }
  const terms = rows.columns.map((column, input) => termOf(lifted, body, mix, input, column));
  return async (groups) => {
    const sample = { ...rows, ...groups };
    return { method: "exact, from the weights", sample, splits: splitLinear(terms, sample) };
  };
}

async function splitGaps(target: Target, whole: Sample, effort: Effort): Promise<Splits> {
  const { lifted, mix = [] } = target.weights ?? {};
  if (lifted?.body.kind === "trees") {
    const work = treeWork(lifted, lifted.body, effort.setSteps / whole.members.length);
    const rows = work && effort.rowSteps / work.perRow;
    if (rows && rows >= Math.min(FEWEST_TREE_ROWS, countRows(whole.members))) {
      const sample = compact({ ...whole, members: capped(whole.members, rows) });
      const splits = await splitTrees(lifted, lifted.body, mix, sample, effort.step);
      return { method: "interventional TreeSHAP", sample, splits };
    }
  }
  const sample = compact(whole);
  const splits = await splitBySampling(sample, { ...effort, output: target.output });
  const why = lifted?.body.kind === "trees" ? ", as the trees are too large for TreeSHAP" : "";
  const method = `sampled permutations (${effort.draws.toLocaleString("en-US")} pairs of rows a group${why})`;
  return { method, sample, splits };
}

/** The gaps' limits hold together for all the groups. Each part's hold on their own. */
export function breakdownOf(
  { sample, splits }: Splits,
  group: number,
  confidence: number,
): Breakdown {
  const { parts, drawErrors } = splits[group];
  const enough = [group, sample.reference].every(
    (at) => effectiveRows(sample, at) >= FEWEST_FOR_LIMITS - 1e-9,
  );
  const [reach, gapReach] = [1, splits.length - 1].map((many) =>
    studentLimit((1 - confidence) / (2 * many), FOLDS - 1),
  );
  const figure = (versions: readonly number[], errors: number): Figure => {
    const value = versions[FOLDS];
    const margin = errors * jackknifeError(versions.slice(0, FOLDS));
    return enough && Number.isFinite(margin)
      ? { value, lower: value - margin, upper: value + margin }
      : { value, lower: null, upper: null };
  };

  const byInput = sample.columns.map((_, input) => [
    ...parts.subarray(input * VERSIONS, (input + 1) * VERSIONS),
  ]);
  const gaps = byInput.reduce((sums, own) => sums.map((sum, version) => sum + own[version]));
  const gap = figure(gaps, gapReach);
  // Two groups with the same rows leave a gap of rounding error alone.
  const clear = gap.lower !== null && (gap.lower > 1e-12 || gap.upper! < -1e-12);
  const direction = gap.value > 0 ? 1 : -1;
  return {
    gap,
    parts: byInput
      .map((own, input) => ({
        input,
        part: figure(own, reach),
        share: clear
          ? figure(
              own.map((part, version) => part / gaps[version]),
              reach,
            )
          : undefined,
        drawError: drawErrors?.[input],
      }))
      .sort((a, b) => direction * (b.part.value - a.part.value)),
  };
}

function effectiveRows({ members, weight }: Sample, group: number): number {
  const rows = members[group];
  return totals(rows, weight)[FOLDS] ** 2 / totals(rows, weight, weight)[FOLDS];
}
