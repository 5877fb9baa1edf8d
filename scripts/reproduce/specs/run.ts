// Runs specs as a user would write them, for the reproductions of trainers and weight edits.
import type { TaskReport } from "../../../src/contract/report";
import { CATALOG } from "../../../src/methods/catalog";
import { runPlan } from "../../../src/review/run";
import { compileSpec } from "../../../src/spec/index";
import { inFolder } from "../../folder";
import { reference } from "../../reference";
import type { Comparison } from "../../reproduce-table";
import type { Columns } from "../scores/tables";

export async function runSpec(
  spec: string,
  files: Record<string, string> = {},
): Promise<TaskReport[]> {
  const { plan, diagnostics } = compileSpec(spec, "reproduce.fair", CATALOG);
  for (const { severity, message } of diagnostics)
    if (severity === "error") throw new Error(message);
  const { tasks } = await inFolder(files, (directory) => runPlan(plan, { directory }));
  for (const { error } of tasks) if (error) throw new Error(error);
  return tasks;
}

export function valueOf({ measures }: TaskReport, name: string, ...by: string[]): number {
  return measures.find((own) => own.name === name && !own.group && own.by.join() === by.join())!
    .value!;
}

export function shown(values: readonly number[]): string {
  return values.map((own) => own.toFixed(3)).join(", ");
}

/** No cell may hold a comma. */
export function tableOf(columns: Columns, rows: readonly number[]): string {
  const lines = rows.map((row) => Object.values(columns).map((column) => column[row]));
  return [Object.keys(columns), ...lines].join("\n");
}

/** Adult by sex, fitted on the training file and judged on the test file, given only a requirement. */
export async function adultByDefault(method: string, model?: string): Promise<Comparison> {
  const data = ["train", "test"].map(
    (part) =>
      `data ${part}_rows { file: "${reference(`data/adult/adult-${part}.csv`)}"  label: income  positive: ">50K"  protected: sex }`,
  );
  const opening = model
    ? `model base { file: "${reference(`models/adult/${model}`)}" }  repair fair { model: base`
    : "train fair {";
  const [task] = await runSpec(`${data.join("\n")}
    ${opening}  method: ${method}  data: train_rows  test: test_rows
      require demographic_parity_difference <= 0.05 }`);
  const accuracy = valueOf(task, "accuracy");
  return {
    what: `Adult by sex, ${model ? `${model}, ` : ""}defaults: parity gap, accuracy`,
    ours: `${shown([valueOf(task, "demographic_parity_difference", "sex"), accuracy])} (${task.verdict})`,
    tolerance: "passes 0.05, at least 0.80",
    ok: task.verdict === "pass" && accuracy >= 0.8,
  };
}
