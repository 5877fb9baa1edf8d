import type { OverallVerdict, Report } from "../../contract/report";

const NOTE = "The run was cancelled. This report holds only what it had reached by then.";

/** A cancelled run's report, which says so wherever it is saved, and does not pass as a whole. */
export function markCancelled(report: Report): Report {
  const verdict: OverallVerdict = report.verdict === "pass" ? "inconclusive" : report.verdict;
  const tasks = report.tasks.map((task) => ({
    ...task,
    warnings: [{ message: NOTE }, ...task.warnings],
  }));
  return { ...report, verdict, tasks };
}
