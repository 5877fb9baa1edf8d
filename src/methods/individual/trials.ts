/** Runs points through the model's own runtime, once for each combination of protected values. */
import { InputError } from "../../contract/errors";
import { evaluateLifted } from "../../models/evaluate";
import type { InputColumn, Scorer } from "../../models/types";
import type { Decision } from "./decision";
import type { Point, Problem, Value } from "./proof/problem";

export interface Outcome {
  readonly copy: readonly Value[];
  readonly name: string;
  readonly score: number;
}

/** A point, and two of its copies that the runtime decided differently. */
export interface Counterexample {
  readonly point: Point;
  readonly outcomes: readonly [Outcome, Outcome];
}

export type Trial = Counterexample | "fair" | "unscored";

const BATCH_ROWS = 4096;
/** Far above rounding, and far below what a wrongly read weight or operator does. */
const AGREEMENT = { float32: 2e-3, float64: 1e-7 };

export class Trials {
  /** How many points make one batch for the runtime. */
  readonly batch: number;

  constructor(
    private readonly scorer: Scorer,
    private readonly decision: Decision,
    private readonly problem: Problem,
  ) {
    this.batch = Math.ceil(BATCH_ROWS / problem.copies.length);
  }

  /** With `check`, throws unless the weights that the proof reads give the runtime's scores. */
  async run(points: readonly Point[], check = false): Promise<Trial[]> {
    const trials: Trial[] = [];
    for (let start = 0; start < points.length; start += this.batch) {
      const batch = points.slice(start, start + this.batch);
      const columns = this.columnsOf(batch);
      const scores = await this.scorer.model.predict(columns);
      if (check) this.compare(columns, scores);
      batch.forEach((point, k) => trials.push(this.judge(point, scores, k)));
    }
    return trials;
  }

  /** For points of the domain, every one of which must have a score. */
  async counterexamples(
    points: readonly Point[],
    check = false,
  ): Promise<(Counterexample | undefined)[]> {
    return (await this.run(points, check)).map((trial, k) => {
      if (trial !== "unscored") return trial === "fair" ? undefined : trial;
      const values = this.problem.free.map(
        ({ name }, v) => `${name} = ${points[k][v] ?? "missing"}`,
      );
      throw new InputError(
        `${this.scorer.model.path} gives no score for an input in the domain: ${values.join(", ")}. Narrow the domain to what it can take.`,
      );
    });
  }

  private columnsOf(points: readonly Point[]): InputColumn[] {
    const { free, protectedInputs, copies } = this.problem;
    const rows = points.length * copies.length;
    return this.scorer.inputs.map(({ type }, input) => {
      const variable = free.findIndex((each) => each.input === input);
      const attribute = protectedInputs.indexOf(input);
      const column = type === "text" ? new Array<Value>(rows) : new Float64Array(rows);
      const missing = type === "text" ? null : NaN;
      let row = 0;
      for (const point of points) {
        for (const copy of copies)
          column[row++] = (variable >= 0 ? point[variable] : copy[attribute]) ?? missing;
      }
      return column as InputColumn;
    });
  }

  /** Of two or more decisions, shows the lowest score and the furthest that is decided otherwise. */
  private judge(point: Point, scores: readonly Float64Array[], position: number): Trial {
    const { copies } = this.problem;
    const outcomes = copies.map((copy, k): Outcome => {
      const { name, score } = this.decision.of(scores, position * copies.length + k);
      return { copy, name, score };
    });
    if (outcomes.some(({ score }) => Number.isNaN(score))) return "unscored";
    if (outcomes.every(({ name }) => name === outcomes[0].name)) return "fair";
    const [lowest] = outcomes.sort((a, b) => a.score - b.score);
    return { point, outcomes: [lowest, outcomes.findLast(({ name }) => name !== lowest.name)!] };
  }

  private compare(columns: readonly InputColumn[], scores: readonly Float64Array[]): void {
    const { lifted } = this.problem;
    evaluateLifted(lifted, columns).forEach((column, output) =>
      column.forEach((ours, row) => {
        const theirs = scores[output][row];
        const tolerance = AGREEMENT[lifted.precision] * Math.max(1, Math.abs(theirs));
        if (Number.isNaN(theirs) || Math.abs(ours - theirs) <= tolerance) return;
        throw new InputError(
          `The weights read from ${this.scorer.model.path} give ${ours} where the model itself gives ${theirs}, ` +
            "so a proof about them would not be about the model. Use audit swaps, which needs only its scores.",
        );
      }),
    );
  }
}
