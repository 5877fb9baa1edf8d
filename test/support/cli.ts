import { runCommand } from "../../src/cli/program";
import { Report } from "../../src/contract/report";
import { folderWith } from "./folder";

/** Runs `evenhand` in this process. */
export async function evenhand(
  directory: string,
  args: string[],
  signal = new AbortController().signal,
) {
  const written = { stdout: "", stderr: "" };
  const status = await runCommand(args, {
    directory,
    signal,
    stdout: { write: (text) => (written.stdout += text) },
    stderr: { write: (text) => (written.stderr += text) },
  });
  return { status, ...written };
}

/** Runs a command that makes a report, and gives ways to look into one of its tasks. */
export async function reportOf(directory: string, args: string[], taskIndex = 0) {
  const result = await evenhand(directory, [...args, "--format", "json"]);
  const report = result.stdout ? Report.parse(JSON.parse(result.stdout)) : undefined;
  const task = report?.tasks[taskIndex];
  const find = (name: string, by: string[] = [], group?: (string | null)[], className?: string) => {
    if (!task) throw new Error(`There is no report: ${result.stderr}`);
    return task.measures.find(
      (each) =>
        each.name === name &&
        each.class === className &&
        JSON.stringify([each.by, each.group]) === JSON.stringify([by, group]),
    )!;
  };
  const warnings = task?.warnings.map(({ message }) => message).join("\n") ?? "";
  return { ...result, report: report!, task: task!, find, warnings };
}

/** Audits a small table by its column `g`. Rows are separated by " / ". */
export async function auditRows(rows: string, ...flags: string[]) {
  const folder = folderWith({ "t.csv": `${rows.split(" / ").join("\n")}\n` });
  const result = await reportOf(folder, ["audit", "t.csv", "--protected", "g", ...flags]);
  return {
    ...result,
    of: (name: string, group: string | null) => result.find(name, ["g"], [group]),
    gap: (name: string) => result.find(name, ["g"]),
  };
}

/** A table `g,p` from how many of each group were selected. */
export function selections(groups: Record<string, [selected: number, of: number]>): string {
  const rows = Object.entries(groups).flatMap(([name, [selected, total]]) =>
    Array.from({ length: total }, (_, row) => `${name},${Number(row < selected)}`),
  );
  return ["g,p", ...rows].join(" / ");
}
