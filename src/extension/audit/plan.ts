/** From the form's answers to a plan, and from a finished audit to the plan of its CI check. */
import { resolve } from "node:path";
import { auditPlan } from "../../contract/audit-request";
import { InputError } from "../../contract/errors";
import type { Plan } from "../../contract/plan";
import type { Report } from "../../contract/report";
import { CATALOG } from "../../methods/catalog";
import { parseMinGroup, parseRequirement, parseThreshold } from "../../spec";
import type { Answers } from "../../view/webview/messages";
import { pathFrom } from "../paths";

const FOUR_FIFTHS = "impact_ratio >= 0.8";

export function planOf(answers: Answers): Plan {
  const { table, threshold, minGroup, requirements = [], inputs, ...rest } = answers;
  if ([rest.model, rest.score, rest.prediction].filter(Boolean).length !== 1) {
    throw new InputError(
      `Choose what to audit in ${table}: one model, one column of scores or one column of decisions.`,
    );
  }
  if (answers.protected.length === 0) {
    throw new InputError(`Choose at least one protected column of ${table}.`);
  }
  return auditPlan({
    ...rest,
    file: table,
    explain: true,
    protected: [...answers.protected],
    control: answers.control && [...answers.control],
    inputs: inputs?.length ? [...inputs] : undefined,
    threshold: threshold && !rest.prediction ? parseThreshold(threshold) : undefined,
    minGroup: minGroup ? parseMinGroup(minGroup) : undefined,
    requirements: requirements.map((text) => parseRequirement(text, CATALOG)),
  });
}

/**
 * The audit's plan for a spec in `specFolder`. An audit of decisions with no requirement gains the
 * four-fifths guide, so that the check can fail. Companion audits judge nothing, and are left out.
 */
export function checkPlan(report: Report, directory: string, specFolder: string): Plan {
  const { data, models, tasks } = movedPlan(report.plan, directory, specFolder);
  const [first, ...others] = tasks.filter(({ companion }) => !companion);
  const needsGuide =
    tasks.every((task) => task.requirements.length === 0) &&
    report.tasks[0].measures.some(({ name }) => name === "impact_ratio");
  const requirements = needsGuide ? [parseRequirement(FOUR_FIFTHS, CATALOG)] : first.requirements;
  return { data, models, tasks: [{ ...first, requirements }, ...others] };
}

/** The same plan, with the files that it reads as seen from `specFolder`. */
export function movedPlan(
  { data, models, tasks }: Plan,
  directory: string,
  specFolder: string,
): Plan {
  const fromSpec = (file: string): string => pathFrom(specFolder, resolve(directory, file));
  const moved = <Block extends { file: string }>(block: Block): Block => ({
    ...block,
    file: fromSpec(block.file),
  });
  return {
    data: data.map(moved),
    models: models.map(moved),
    tasks: tasks.map((task) =>
      task.baseline && "report" in task.baseline
        ? { ...task, baseline: { ...task.baseline, report: fromSpec(task.baseline.report) } }
        : task,
    ),
  };
}
