/** Asks the model about every comparable person, and keeps what each row stands to lose. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { listOf, plural } from "../../contract/words";
import type { InputColumn } from "../../models/types";
import { pickRows } from "../../models/pick-rows";
import type { Axis, Target } from "./axes";
import { answersFor, lossOf, type Answers, type People } from "./people";
import type { Offer } from "./transport";

/** Changes along one or more axes at once. */
export type Move = readonly { readonly axis: Axis; readonly target: Target }[];

/** What moves along one set of axes do. Arrays have an entry for each person. */
export interface Effects {
  /** The chance that a swap of the attributes alone changes the decision: 0 or 1 unless randomised. */
  readonly changed: Float64Array;
  /** The largest change in score under such a swap. */
  readonly shift: Float64Array;
  /** The swap that changes most, as a position in `moves`, or -1; and the score that it gives. */
  readonly witness: Int32Array;
  readonly witnessScore: Float64Array;
  /** The moves that raise the loss, less those that another beats on both cost and gain. */
  readonly offers: (readonly Offer[])[];
  readonly moves: readonly Move[];
  /** The largest loss seen. */
  largestLoss: number;
  /** Changed rows to which the model gave no answer. */
  unanswered: number;
}

const MOST_MOVES = 20_000;
const NO_OFFERS: readonly Offer[] = [];

/** The effects for each set of axes. A move that several sets share is scored once. */
export async function searchMoves(
  people: People,
  sets: readonly (readonly Axis[])[],
  maxDistance: number,
  monitor: Monitor,
): Promise<Effects[]> {
  const moves = movesOf(sets);
  const trackers = sets.map(() => new Tracker(people, moves));
  const quiet: Monitor = { signal: monitor.signal, progress: () => {} };
  const mostCost = maxDistance ** 2 * (1 + 1e-12);
  for (const [index, move] of moves.entries()) {
    monitor.progress({ message: "Scoring comparable people", fraction: index / moves.length });
    await setImmediate();
    monitor.signal.throwIfAborted();
    const swap = move.every(({ axis }) => axis.groups);
    const [rows, costs]: number[][] = [[], []];
    for (let person = 0; person < people.count; person++) {
      let cost = 0;
      for (const { axis, target } of move) cost += axis.cost(person, target);
      if (!(cost <= (swap ? Infinity : mostCost))) continue;
      rows.push(person);
      costs.push(cost <= mostCost ? cost : NaN);
    }
    if (rows.length === 0) continue;
    const answers = await answersFor(people, rows, movedInputs(people, rows, move), quiet);
    sets.forEach((axes, at) => {
      if (!move.every(({ axis }) => axes.includes(axis))) return;
      if (swap) trackers[at].noteSwap(index, rows, answers);
      trackers[at].noteLosses(index, rows, answers, costs);
    });
  }
  return trackers.map(({ effects }) => effects);
}

/** Fewest changes first, so that of two equal moves the simpler is reported. */
function movesOf(sets: readonly (readonly Axis[])[]): Move[] {
  const moves = sets.flatMap((axes, at) => {
    const count = axes.reduce((product, { targets }) => product * (targets.length + 1), 1) - 1;
    if (count > MOST_MOVES) {
      throw new InputError(
        `Changing ${listOf(axes.map(({ name }) => name))} together gives ${plural(count, "variant")} of each row, and at most ` +
          `${MOST_MOVES.toLocaleString("en-US")} can be tried. Lower \`max_values\`, or name fewer columns in \`by\` or \`distance\`.`,
      );
    }
    const grow = (shorter: Move[], axis: Axis): Move[] => [
      ...shorter,
      ...shorter.flatMap((move) => axis.targets.map((target) => [...move, { axis, target }])),
    ];
    const isNew = (move: Move): boolean =>
      !sets.slice(0, at).some((earlier) => move.every(({ axis }) => earlier.includes(axis)));
    return axes.reduce(grow, [[]]).slice(1).filter(isNew);
  });
  return moves.sort((a, b) => a.length - b.length);
}

function movedInputs(people: People, rows: readonly number[], move: Move): InputColumn[] {
  const inputs = people.inputs.map((column) => pickRows(column, rows));
  for (const { axis, target } of move) {
    axis.inputs.forEach((input, at) => {
      const value = target.values[at];
      inputs[input] =
        typeof value === "number"
          ? new Float64Array(rows.length).fill(value)
          : rows.map(() => value);
    });
  }
  return inputs;
}

/** For each person, the least and the greatest value seen. */
interface Spans {
  readonly least: Float64Array;
  readonly greatest: Float64Array;
}

function spansFrom(values: Float64Array): Spans {
  return { least: values.slice(), greatest: values.slice() };
}

/** Takes in a value, and gives the span's new width. */
function widen({ least, greatest }: Spans, person: number, value: number): number {
  least[person] = Math.min(least[person], value);
  greatest[person] = Math.max(greatest[person], value);
  return greatest[person] - least[person];
}

class Tracker {
  readonly effects: Effects;
  /** A random number below the first gives a positive decision, and below the second a deferral. */
  private readonly positive: Spans;
  private readonly notNegative: Spans;

  constructor(
    private readonly people: People,
    moves: readonly Move[],
  ) {
    const { count, decision, defer } = people;
    this.positive = spansFrom(decision);
    this.notNegative = spansFrom(decision.map((chance, person) => chance + (defer?.[person] ?? 0)));
    this.effects = {
      changed: new Float64Array(count),
      shift: new Float64Array(count),
      witness: new Int32Array(count).fill(-1),
      witnessScore: new Float64Array(count),
      offers: new Array<readonly Offer[]>(count).fill(NO_OFFERS),
      moves,
      largestLoss: 0,
      unanswered: 0,
    };
  }

  noteSwap(move: number, rows: readonly number[], answers: Answers): void {
    const { people, positive, notNegative } = this;
    const { changed, shift, witness, witnessScore } = this.effects;
    rows.forEach((person, at) => {
      const decision = answers.decision[at];
      if (Number.isNaN(decision)) return;
      // A randomised model is held to one random number for a person and all of their variants.
      const first = widen(positive, person, decision);
      const second = widen(notNegative, person, decision + (answers.defer?.[at] ?? 0));
      const whole = notNegative.greatest[person] - positive.least[person];
      const spread = Math.min(whole, first + second);
      const chance = people.kind === "binary" ? spread : Math.sign(spread);
      const moved = people.score ? Math.abs(answers.score![at] - people.score[person]) : 0;
      if (chance > changed[person] || (people.kind === "amount" && moved > shift[person])) {
        witness[person] = move;
        witnessScore[person] = answers.score?.[at] ?? NaN;
      }
      changed[person] = chance;
      shift[person] = Math.max(shift[person], moved);
    });
  }

  /** A cost of NaN forbids the move. */
  noteLosses(
    move: number,
    rows: readonly number[],
    answers: Answers,
    costs: readonly number[],
  ): void {
    const { people, effects } = this;
    rows.forEach((person, at) => {
      if (Number.isNaN(answers.decision[at])) effects.unanswered++;
      const loss = lossOf(people, person, answers, at);
      if (loss > effects.largestLoss) effects.largestLoss = loss;
      const [gain, cost] = [loss - lossOf(people, person, people, person), costs[at]];
      if (!(gain > 0 && cost >= 0)) return;
      const offers = effects.offers[person];
      if (offers.some((offer) => offer.cost <= cost && offer.gain >= gain)) return;
      const unbeaten = offers.filter((offer) => offer.cost < cost || offer.gain > gain);
      effects.offers[person] = [...unbeaten, { cost, gain, move }];
    });
  }
}
