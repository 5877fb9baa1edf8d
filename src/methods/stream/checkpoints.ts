/** Runs a phase, keeps checkpoints along it, and chooses one: nothing says that the updates converge. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import { plural, quoted } from "../../contract/words";
import { take } from "../../learn/matrix";
import type { Random } from "../../numerics/random";
import type { FitContext } from "../fitting";
import type { Gauges } from "../monotone/gauges";
import { Sample, comparedGroupings } from "../monotone/sample";
import { choose, comparesGroups, type Choice, type Path } from "../monotone/search";
import { valuesOf } from "../monotone/values";
import type { Editable } from "../weights/editable";
import { axesOf, refuseCollapse } from "../weights/path";
import { collapseOf, rowsAt } from "../weights/rows";
import type { StreamOptions } from "./declaration";
import { Learner, type StreamState } from "./learner";
import type { Phase } from "./phases";
import type { Reading } from "./views";

type Context = FitContext<StreamOptions>;

/** In each phase. They lie closer at its start, where the weights move fastest. */
const CHECKPOINTS = 192;
/** Every one of this many is measured, and the search looks between them. */
const STRIDE = 8;
const PILOT_UPDATES = 2000;
const SLICE_MS = 50;
/** Potentials are of the size of a score, and no weight has reason to be this large. */
const RUNAWAY = 1e12;
export const ADVICE =
  "Lower `step_model` or `step_dual`, raise `lambda` or `batch_size`, or use `method: quantiles`.";

/** One phase and its checkpoints. A strength from 0 to 1 is a place among them. */
export class Leg {
  readonly measured = Array.from(
    { length: CHECKPOINTS / STRIDE + 1 },
    (_, at) => (at * STRIDE) / CHECKPOINTS,
  );
  private readonly known = new Map<StreamState, Float64Array>();

  constructor(
    private readonly model: Editable,
    readonly phase: Phase,
    readonly states: readonly StreamState[],
    private readonly gauges: Gauges,
  ) {}

  state(strength: number): StreamState {
    return this.states[Math.floor(strength * CHECKPOINTS + 1e-9)];
  }

  scores(strength: number): Float64Array {
    const state = this.state(strength);
    if (!this.known.has(state))
      this.known.set(state, this.model.scores([state.last], this.phase.inputs));
    return this.known.get(state)!;
  }

  reading(strength: number): Reading {
    const { phase, gauges } = this;
    const sample = new Sample(phase.rows, this.scores(strength));
    const grouping = comparedGroupings(phase.rows).reduce((most, own) =>
      own.keys.length > most.keys.length ? own : most,
    );
    const axes = ["target_distance", "sdd", "spdd"].map((measure) => ({ measure, grouping }));
    const values = [...axes, axesOf(phase.rows, [], gauges, "spdd").quality].map(
      ({ measure, grouping: own }) => {
        const value = valuesOf(measure, sample, own, gauges)?.[0] ?? NaN;
        return [measure, { by: own.by, value }] as const;
      },
    );
    return { phase: phase.name, updates: this.state(strength).updates, values: new Map(values) };
  }
}

/** The state at each checkpoint, starting with `from`. */
export async function runPhase(
  context: Context,
  from: StreamState,
  phase: Phase,
  random: Random,
  fractionOf: (done: number) => number,
): Promise<StreamState[]> {
  const { options } = context;
  const total = context.pilot ? Math.min(PILOT_UPDATES, options.updates) : options.updates;
  const learner = new Learner(from, phase, options, random);
  const message = phase.name ? `Reading the phase ${quoted(phase.name)}` : "Reading the stream";
  const states = [from];
  let [done, due] = [0, 0];
  for (let checkpoint = 1; checkpoint <= CHECKPOINTS; checkpoint++) {
    for (; done < total * (checkpoint / CHECKPOINTS) ** 2; done++) {
      if (performance.now() >= due) {
        context.progress({ message, fraction: fractionOf(done / total) });
        await setImmediate();
        context.signal.throwIfAborted();
        due = performance.now() + SLICE_MS;
      }
      learner.update();
    }
    const state = learner.state();
    const arrays = [
      state.last.weights,
      state.last.bias,
      ...[...state.potentials.values()].flatMap(({ u, v }) => [u, v]),
    ];
    if (!arrays.every((values) => values.every((value) => Math.abs(value) < RUNAWAY))) {
      throw new InputError(
        `The stream diverged within ${plural(state.updates, "update")}. ${ADVICE}`,
      );
    }
    states.push(state);
  }
  return states;
}

/**
 * The earliest checkpoint that meets the aims on the phase's fitting rows, validation rows included.
 * Where none limits a gap, the one nearest the target on the validation rows alone.
 */
export async function chooseCheckpoint(
  context: Context,
  leg: Leg,
  gauges: Gauges,
): Promise<{ path: Path; choice: Choice }> {
  const { rows: all, parts } = leg.phase;
  // A collapsed model would meet any limit on a gap.
  const strengths = leg.measured.filter((strength) => !collapseOf(all, leg.scores(strength)));
  if (strengths.every((strength) => strength === 0)) refuseCollapse(all, leg.scores(1), ADVICE);
  const validation = rowsAt(all, parts.validation);
  const { gap } = axesOf(validation, [], gauges, "target_distance");
  const limitsGap = context.aims.some((aim) => comparesGroups(aim, gauges));
  const heldOut =
    !limitsGap &&
    Number.isFinite(valuesOf(gap.measure, new Sample(validation), gap.grouping, gauges)?.[0]);
  const rows = heldOut ? validation : all;
  const path: Path = {
    rows,
    rowsName: heldOut ? "validation" : "fitting",
    scoresAt: (strength) =>
      heldOut ? take(leg.scores(strength), parts.validation) : leg.scores(strength),
    strengths,
    gauges,
    fairest: "least gap",
    ...axesOf(rows, context.aims, gauges, "target_distance"),
  };
  const choice = await choose(path, context.aims, context);
  const notes: string[] = [];
  const collapsed = leg.measured.length - strengths.length;
  if (collapsed > 0) {
    notes.push(
      `The model had collapsed at ${collapsed} of ${leg.measured.length} checkpoints, which were passed over. ${ADVICE}`,
    );
  }
  if (choice.chosen.strength === 0 && context.options.updates > 0 && !limitsGap) {
    notes.push(
      `No checkpoint of the last phase did better than its start, so its updates are not kept. ${ADVICE}`,
    );
  }
  return { path, choice: { ...choice, warnings: [...choice.warnings, ...notes] } };
}
