import type { ModelInput } from "../../../src/contract/facts";
import { TaskPlan, type Threshold } from "../../../src/contract/plan";
import { certifyIndividual } from "../../../src/methods/individual/certify";
import { copiesOf } from "../../../src/methods/individual/copies";
import { decisionOf } from "../../../src/methods/individual/decision";
import { individual } from "../../../src/methods/individual/declaration";
import type { Problem, Value, Variable } from "../../../src/methods/individual/proof/problem";
import type { MethodResult } from "../../../src/methods/types";
import { evaluateLifted } from "../../../src/models/evaluate";
import type { Feature, Layer, Lifted } from "../../../src/models/lifted";
import type { InputColumn, Scorer } from "../../../src/models/types";

/** A model with a finite domain. `variables` has one entry for each input, in order. */
export interface Case {
  scorer: Scorer;
  variables: Variable[];
  protectedInputs: number[];
}

export const raw = (count: number): Feature[] =>
  Array.from({ length: count }, (_, input) => ({ kind: "scaled", input, offset: 0, scale: 1 }));

export const layer = (
  rows: number[][],
  bias: number[],
  activation: Layer["activation"] = "identity",
): Layer => ({
  weights: Float64Array.from(rows.flat()),
  bias: Float64Array.from(bias),
  activation,
});

export function scorerOf(
  lifted: Lifted,
  inputs: (string | ModelInput)[],
  threshold: Threshold | null = { op: ">=", value: 0.5 },
  {
    classes = 2,
    scoreColumn = 1,
    predict = (columns: readonly InputColumn[]) => evaluateLifted(lifted, columns),
  } = {},
): Scorer {
  const amount = lifted.link === "identity" || lifted.link === "exp";
  const named = inputs.map((input) =>
    typeof input === "string" ? { name: input, type: "real" as const } : input,
  );
  return {
    model: {
      path: "model.json",
      format: "test",
      task: amount ? "regression" : classes > 2 ? "multiclass" : "binary",
      classes: amount ? undefined : Array.from({ length: classes }, (_, k) => String(k)),
      inputs: named,
      named: true,
      predict: async (columns) => predict(columns),
      lift: () => lifted,
      close: async () => {},
    },
    inputs: named,
    scoreColumn: amount ? 0 : threshold ? scoreColumn : undefined,
    threshold: threshold ?? undefined,
    notes: [],
  };
}

export function certify(
  scorer: Scorer,
  task: Partial<TaskPlan>,
  { signal = new AbortController().signal, publish = (result: MethodResult) => void result } = {},
): Promise<MethodResult> {
  const plan = TaskPlan.parse({ name: "proof", kind: "certify", method: "individual", ...task });
  const options = individual.options.parse(plan.options);
  return certifyIndividual({
    task: plan,
    options,
    scorer,
    signal,
    publish,
    progress: () => {},
  } as never);
}

export const whole = (column: string, low: number, high: number) => ({
  column,
  low,
  high,
  integer: true,
});
export const real = (column: string, low: number, high: number) => ({
  column,
  low,
  high,
  integer: false,
});

export const atMost = (limit: number, measure = "unfair_share") =>
  ({ text: `${measure} <= ${limit}`, level: "require", measure, op: "<=", limit }) as const;

export function problemOf({ scorer, variables, protectedInputs }: Case): Problem {
  const lifted = scorer.model.lift();
  const { rule } = decisionOf(scorer, lifted);
  return {
    lifted,
    rule,
    free: variables.filter(({ input }) => !protectedInputs.includes(input)),
    protectedInputs,
    copies: copiesOf(
      lifted,
      rule,
      protectedInputs.map((input) => variables[input]),
    ),
  };
}

function optionsOf(variable: Variable): [Value, number][] {
  if (variable.kind === "list")
    return variable.values.map((value, k) => [value, variable.chances[k]]);
  const count = variable.high - variable.low + 1;
  return Array.from({ length: count }, (_, k) => [variable.low + k, 1 / count]);
}

/** Every input of the domain, with the protected values changing fastest. */
export function everyInput({ scorer, variables, protectedInputs }: Case) {
  const order = [
    ...protectedInputs,
    ...variables.map(({ input }) => input).filter((input) => !protectedInputs.includes(input)),
  ];
  const options = variables.map(optionsOf);
  const rows = options.reduce((product, { length }) => product * length, 1);
  const copies = protectedInputs.reduce((product, input) => product * options[input].length, 1);
  const chances = new Float64Array(rows).fill(1);
  const columns: InputColumn[] = [];
  let stride = 1;
  for (const input of order) {
    const values = new Array<Value>(rows);
    for (let row = 0; row < rows; row++) {
      const [value, chance] = options[input][Math.floor(row / stride) % options[input].length];
      values[row] = value;
      if (!protectedInputs.includes(input)) chances[row] *= chance;
    }
    const text = scorer.inputs[input].type === "text";
    columns[input] = text
      ? (values as (string | null)[])
      : Float64Array.from(values.map((value) => Number(value ?? NaN)));
    stride *= options[input].length;
  }
  return { columns, chances, copies };
}

/** The unfair share, by running the model on every input. */
export async function enumerate(example: Case): Promise<number> {
  const { model, threshold, scoreColumn } = example.scorer;
  const { columns, chances, copies } = everyInput(example);
  const scores = await model.predict(columns);
  const decide = (row: number) => {
    if (!threshold || !("op" in threshold)) {
      const own = scores.map((column) => column[row]);
      return own.indexOf(Math.max(...own));
    }
    const gap = scores[scoreColumn!][row] - Number(threshold.value);
    return gap === 0 ? threshold.op.endsWith("=") : gap > 0 === threshold.op.startsWith(">");
  };
  let share = 0;
  for (let row = 0; row < chances.length; row += copies) {
    const decisions = new Set(Array.from({ length: copies }, (_, copy) => decide(row + copy)));
    if (decisions.size > 1) share += chances[row];
  }
  return share;
}
