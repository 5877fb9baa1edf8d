import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Plan, type TaskPlan } from "../../../src/contract/plan";
import type { Measure, TaskReport } from "../../../src/contract/report";
import { runPlan } from "../../../src/review/run";

export interface Case {
  /** A linear model's file, less its header. */
  readonly model: object;
  readonly threshold?: number;
  /** The header and rows. Absent for a network with its tables. */
  readonly table?: readonly (readonly (string | number)[])[];
  readonly task: Partial<TaskPlan>;
}

/** Runs certify population on each case, through files as a user would. */
export async function verify(cases: readonly Case[]): Promise<TaskReport[]> {
  const directory = mkdtempSync(join(tmpdir(), "evenhand-fvgm-"));
  const write = (file: string, text: string): string => {
    writeFileSync(join(directory, file), text);
    return file;
  };
  try {
    const plan = Plan.parse({
      data: cases.flatMap(({ table }, i) =>
        table ? [{ name: `d${i}`, file: write(`${i}.csv`, table.join("\n")), protected: [] }] : [],
      ),
      models: cases.map(({ model, threshold = 0.5 }, i) => ({
        name: `m${i}`,
        file: write(`${i}.json`, JSON.stringify({ evenhand: 1, kind: "linear", ...model })),
        threshold: { op: ">=", value: threshold },
      })),
      tasks: cases.map(({ table, task }, i) => ({
        ...{ name: `t${i}`, kind: "certify", method: "population", model: `m${i}` },
        ...{ data: table && `d${i}`, ...task },
      })),
    });
    const { tasks } = await runPlan(plan, { directory });
    for (const { error } of tasks) if (error) throw new Error(error);
    return tasks;
  } finally {
    rmSync(directory, { recursive: true });
  }
}

/** `by` and `group` are joined with commas. */
export function valueOf(
  { measures }: { measures: Measure[] },
  name: string,
  by: string,
  group?: string,
): number {
  const measure = measures.find(
    (each) => each.name === name && each.by.join() === by && each.group?.join() === group,
  );
  return measure?.value ?? NaN;
}
