// Runs `train` tasks on Adult: fitted on the training file, judged on the test file.
import { Plan } from "../../../src/contract/plan";
import type { TaskReport } from "../../../src/contract/report";
import { CATALOG } from "../../../src/methods/catalog";
import { runPlan } from "../../../src/review/run";
import { parseRequirement } from "../../../src/spec/index";
import { reference } from "../../reference";
import type { Comparison } from "../../reproduce-table";

export const FILES = ["data/adult/adult-train.csv", "data/adult/adult-test.csv"];

/** `roles` adds to both data blocks. */
export async function trainOnAdult(
  tasks: readonly object[],
  roles: object = {},
  files = FILES.map((file) => reference(file)),
): Promise<TaskReport[]> {
  const plan = Plan.parse({
    data: files.map((file, at) => ({
      name: `adult${at}`,
      file,
      label: "income",
      positive: ">50K",
      protected: ["sex"],
      ...roles,
    })),
    models: [],
    tasks: tasks.map((task, at) => ({
      name: `task${at}`,
      kind: "train",
      data: "adult0",
      test: "adult1",
      ...task,
    })),
  });
  const report = await runPlan(plan, { directory: "." });
  for (const { error } of report.tasks) if (error) throw new Error(error);
  return report.tasks;
}

/** A measure of the whole table, or between groups. */
export function valueOf({ measures }: TaskReport, name: string): number {
  return measures.find((own) => own.name === name && !own.group)!.value!;
}

/** With default options and one requirement, a method must pass at this accuracy or more. */
export async function withDefaults(method: string, accuracy: number): Promise<Comparison> {
  const requirements = [parseRequirement("demographic_parity_difference <= 0.05", CATALOG)];
  const [task] = await trainOnAdult([{ method, requirements }]);
  const [gap, own] = ["demographic_parity_difference", "accuracy"].map((name) =>
    valueOf(task, name),
  );
  return {
    what: "Defaults by sex, parity within 0.05: gap, accuracy",
    ours: `${gap.toFixed(3)}, ${own.toFixed(3)} (${task.verdict})`,
    tolerance: `passes, at ${accuracy} or more`,
    ok: task.verdict === "pass" && own >= accuracy,
  };
}
