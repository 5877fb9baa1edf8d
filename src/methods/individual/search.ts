/**
 * Closes the limits on the unfair share, in rounds.
 *
 * A round splits every box that leaves more than its grain undecided, and the next has a finer grain.
 * That makes the splits of a best-first search without storing its boxes: only a bounded number of
 * pieces is kept, each with the sum of its parts. Rounds do not depend on timing, except the last,
 * whose grain is steered to end with the budget.
 */
import { setImmediate } from "node:timers/promises";
import type { Problem, Prover, Tie } from "./proof/problem";
import { refine, untouched, type Job, type Piece } from "./proof/refine";
import { Threads, type Lane } from "./threads";
import { DRIFT, equalInputs, inWholeInputs } from "./whole-inputs";

export interface Limits {
  readonly lower: number;
  readonly upper: number;
}

/** `rounding`: what is left lies within the rounding allowance, where splitting cannot help. */
export type Ending = "exact" | "rounding" | "settled" | "budget" | "cancelled";

export interface SearchSettings {
  /** On the clock of `performance.now`. */
  readonly deadline: number;
  readonly signal: AbortSignal;
  /** With none, the work is done on this thread. */
  readonly threads: number;
  readonly mostPieces?: number;
  /** Which of these the runtime decides differently between copies. */
  areUnfair(ties: readonly Tie[]): Promise<boolean[]>;
  /** Called whenever the limits may have moved. */
  changed(): void;
  /** Whether the limits are close enough. Asked between rounds, and throughout the last. */
  enough(): boolean | Promise<boolean>;
}

const GRAIN_STEP = 6;
/** Work grows about as the grain to the power of minus this. */
const GROWTH = 0.8;
/** The last round starts when there is no longer time for this many of the one before. */
const LAST_ROUND = 24;
/** Boxes in a piece, and in one message to a thread. */
const PIECE_WORK = 400;
const MOST_PIECES = 50_000;
/** Up to here every box is kept as a piece, so that no round repeats the work of the one before. */
const FEW_BOXES = 12_000;
/** In milliseconds: shorter rounds are not worth starting threads for. */
const SHORT_ROUND = 8;

export class Search implements Limits {
  lower = 0;
  upper = 1;
  /** Boxes assessed so far. */
  boxes = 0;
  private work = 0;
  /** They cover all of the domain that is not proved fair. */
  private readonly kept = new Set<Piece>();
  private sums = { lower: 0, upper: 1 };
  private threads: Threads | undefined;
  private satisfied = false;
  private readonly inputs: number | undefined;

  constructor(
    private readonly problem: Problem,
    private readonly prover: Prover,
    private readonly settings: SearchSettings,
  ) {
    this.kept.add(untouched(prover.root));
    this.inputs = equalInputs(problem.free);
  }

  get pieces(): Piece[] {
    return [...this.kept];
  }

  async run(): Promise<Ending> {
    const { signal, deadline } = this.settings;
    const stop = (): void => this.threads?.stop();
    const timer = setInterval(() => this.stopped() && stop(), 10);
    try {
      let grain = 1;
      let duration = 0;
      for (;;) {
        if (this.lower === this.upper) return "exact";
        const { pieces } = this;
        const coarsest = pieces.reduce((most, piece) => Math.max(most, piece.coarsest), 0);
        if (coarsest === 0 && !pieces.some(({ ties }) => ties)) {
          return pieces.every(({ lower, upper }) => lower === upper) ? "exact" : "rounding";
        }
        if (signal.aborted) return "cancelled";
        if (this.satisfied || (await this.settings.enough())) return "settled";
        // However short the budget, the whole domain is assessed once.
        if (this.work > 0 && this.stopped()) return "budget";
        if (duration > SHORT_ROUND && this.settings.threads > 0)
          this.threads ??= new Threads(this.problem, this.settings.threads);

        const before = { open: this.upper - this.lower, work: this.work, time: performance.now() };
        const last = this.threads && deadline - before.time < LAST_ROUND * duration;
        const from = Math.min(grain, coarsest);
        grain = await (last ? this.lastRound(from, duration) : this.round(from));
        duration = performance.now() - before.time;
        this.addUp();
        if (!last && this.stalled(before.open, this.work - before.work)) return "rounding";
      }
    } finally {
      clearInterval(timer);
      await this.threads?.close();
    }
  }

  private stopped(): boolean {
    const { signal, deadline } = this.settings;
    return this.satisfied || signal.aborted || performance.now() >= deadline;
  }

  /** Real inputs can be split for ever, even where nothing more can be decided. */
  private stalled(open: number, work: number): boolean {
    const real = this.problem.free.some(({ kind }) => kind === "real");
    return (
      real && !this.stopped() && work > 5000 && open < 1e-4 && this.upper - this.lower > 0.99 * open
    );
  }

  private async round(from: number): Promise<number> {
    const grain = from / GRAIN_STEP;
    const pending = this.pieces.filter(({ coarsest }) => coarsest > grain);
    await this.refineAll(pending, from, () => grain);
    return grain;
  }

  /** Sets the grain of each batch from the pace so far, and the work and the time that are left. */
  private async lastRound(from: number, duration: number): Promise<number> {
    const pending = this.pieces.filter(({ coarsest }) => coarsest > 0);
    const start = performance.now();
    let left = pending.reduce((sum, { work }) => sum + work, 0);
    // The round before, which did `left` work in `duration`, counts towards the pace.
    let done = left;
    let grain = from;
    await this.refineAll(
      pending,
      from,
      (piece) => {
        const now = performance.now();
        const affordable = ((this.settings.deadline - now) * done) / (now - start + duration);
        const growth = Math.min(2 * LAST_ROUND, Math.max(2, (0.95 * affordable) / left));
        left -= piece.work;
        return (grain = from * growth ** (-1 / GROWTH));
      },
      async (expected) => {
        done += expected;
        this.satisfied ||= this.lower === this.upper || (await this.settings.enough());
      },
    );
    return grain;
  }

  private async refineAll(
    pending: readonly Piece[],
    from: number,
    grainFor: (piece: Piece) => number,
    afterBatch?: (expected: number) => Promise<void>,
  ): Promise<void> {
    const room = (this.settings.mostPieces ?? MOST_PIECES) - this.kept.size;
    const mostDivisions = Math.floor(Math.log2(1 + Math.max(0, room) / pending.length));
    const order = new Map<Piece, readonly Piece[]>(this.pieces.map((piece) => [piece, [piece]]));
    // Small rounds are cut finer, so that every thread has a part in them.
    const batchWork = Math.min(PIECE_WORK, 4 + this.work / 16);
    // Read before any answer comes in, as their order depends on the threads.
    const { boxes } = this;
    let next = 0;
    const serve = async (lane: Lane): Promise<void> => {
      while (next < pending.length && (this.work === 0 || !this.stopped())) {
        const first = next;
        const jobs: Job[] = [];
        let expected = 0;
        while (next < pending.length && expected < batchWork) {
          const piece = pending[next++];
          const grain = grainFor(piece);
          const growth = (from / grain) ** GROWTH;
          const work = piece.work * growth;
          const few = boxes * growth < FEW_BOXES && room > 2 * FEW_BOXES;
          const wanted = Math.min(mostDivisions, Math.ceil(Math.log2(work / batchWork)));
          jobs.push({ box: piece.box, grain, divisions: few ? Infinity : wanted });
          expected += work;
        }
        for (const [k, parts] of (await lane(jobs)).entries()) {
          if (parts) order.set(pending[first + k], await this.replace(pending[first + k], parts));
        }
        this.settings.changed();
        await afterBatch?.(expected);
      }
    };
    await Promise.all((this.threads?.lanes ?? [this.ownLane]).map(serve));
    // Answers come in any order; the pieces are put back in one that the seed's samples can rely on.
    this.kept.clear();
    for (const parts of order.values()) for (const piece of parts) this.kept.add(piece);
  }

  private readonly ownLane: Lane = async (jobs) => {
    await setImmediate();
    return jobs.map((job) => refine(this.prover, job, () => this.stopped()));
  };

  /** Returns the pieces that now stand for `old`. */
  private async replace(old: Piece, answer: readonly Piece[]): Promise<Piece[]> {
    const parts: Piece[] = [];
    // The one assessment that any budget allows includes its ties.
    const first = this.work === 0 && !this.settings.signal.aborted;
    for (const piece of answer) {
      this.work += piece.work;
      this.boxes += piece.boxes;
      const ties = first || !this.stopped() ? piece.ties : undefined;
      if (piece.upper > 0) parts.push(ties ? await this.settle(piece, ties) : piece);
    }
    const lower = parts.reduce((sum, piece) => sum + piece.lower, 0);
    const upper = parts.reduce((sum, piece) => sum + piece.upper, 0);
    if (this.stopped() && upper - lower > old.upper - old.lower) return [old];
    this.kept.delete(old);
    for (const piece of parts) this.kept.add(piece);
    this.sums.lower += lower - old.lower;
    this.sums.upper += upper - old.upper;
    // A running sum drifts, so until the round ends it is trusted only to this much.
    this.narrow(this.sums.lower - DRIFT, this.sums.upper + DRIFT);
    return parts;
  }

  private async settle(piece: Piece, ties: readonly Tie[]): Promise<Piece> {
    const unfair = await this.settings.areUnfair(ties);
    const tied = ties.reduce((sum, { mass }) => sum + mass, 0);
    const lower = ties.reduce((sum, { mass }, k) => sum + (unfair[k] ? mass : 0), piece.lower);
    const open = piece.upper - piece.lower - tied;
    return {
      ...piece,
      lower,
      upper: open > 1e-12 * piece.mass ? lower + open : lower,
      ties: undefined,
    };
  }

  private addUp(): void {
    this.sums = { lower: 0, upper: 0 };
    for (const { lower, upper } of this.kept) {
      this.sums.lower += lower;
      this.sums.upper += upper;
    }
    this.narrow(this.sums.lower, this.sums.upper);
    this.settings.changed();
  }

  private narrow(least: number, most: number): void {
    const [lower, upper] = this.inputs ? inWholeInputs(least, most, this.inputs) : [least, most];
    this.upper = Math.min(this.upper, upper);
    this.lower = Math.min(this.upper, Math.max(this.lower, lower));
  }
}
