/** Splits a box, depth first, until no part of it leaves more than a given share undecided. */
import type { Assessment, Box, Prover, Tie } from "./problem";

export interface Job {
  readonly box: Box;
  /** The undecided share, of the whole domain, above which a part is split. */
  readonly grain: number;
  /** How many levels of splits to return as separate pieces. */
  readonly divisions: number;
}

/** A box and the sum of what its parts proved. The parts are not kept, which bounds the memory. */
export interface Piece extends Omit<Assessment, "split" | "points"> {
  readonly box: Box;
  readonly boxes: number;
  /** Its boxes, with its ties and the points that were run counted as the boxes that they cost. */
  readonly work: number;
  /** The largest undecided share in a part that could still be split; 0 when there is none. */
  readonly coarsest: number;
}

/** Ties beyond these wait until their box has been divided into more pieces. */
const MOST_TIES = 4096;
const POINTS_PER_BOX = 512;

export function untouched(box: Box): Piece {
  return { box, mass: 1, lower: 0, upper: 1, boxes: 0, work: 1, coarsest: 1 };
}

/** What it returns holds even when `stopped` cuts it short. */
export function refine(prover: Prover, job: Job, stopped: () => boolean): Piece[] {
  let [boxes, work] = [0, 0];
  let coarsest = 0;
  let ties: Tie[] = [];
  const finished = ({ split, lower, upper }: Assessment): boolean =>
    split < 0 || upper - lower <= job.grain || stopped();

  const sum = (box: Box, whole: Assessment, level: number): Assessment => {
    boxes++;
    work += 1 + (whole.ties?.length ?? 0) + (whole.points ?? 0) / POINTS_PER_BOX;
    if (finished(whole)) {
      if (whole.ties && ties.length < MOST_TIES) ties.push(...whole.ties);
      else if (whole.ties || whole.split >= 0)
        coarsest = Math.max(coarsest, whole.upper - whole.lower);
      return whole;
    }
    const [left, right] = prover.halves(box, whole.split);
    const one = sum(left, prover.assess(left, level + 1), level + 1);
    const two = sum(right, prover.assess(right, level + 1), level + 1);
    // Ties are settled later, so the limits must leave exactly them open.
    const known = ties.length === 0 ? whole : { lower: 0, upper: Infinity };
    const upper = Math.min(known.upper, one.upper + two.upper);
    const lower = Math.min(upper, Math.max(known.lower, one.lower + two.lower));
    return { mass: whole.mass, lower, upper, split: whole.split };
  };

  const divide = (box: Box, level: number): Piece[] => {
    const whole = prover.assess(box, level);
    if (level < job.divisions && !finished(whole)) {
      return prover.halves(box, whole.split).flatMap((half) => divide(half, level + 1));
    }
    [boxes, work, coarsest, ties] = [0, 0, 0, []];
    const { mass, lower, upper } = sum(box, whole, level);
    const piece = { box, mass, lower, upper, boxes, work, coarsest };
    return [coarsest === 0 && ties.length > 0 ? { ...piece, ties } : piece];
  };

  return divide(job.box, 0);
}
