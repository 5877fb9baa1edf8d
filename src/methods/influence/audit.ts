/** Which rows push a model towards its gap, and which should be labelled next (Pang et al., "Fairness Without Harm"). */
import { InputError } from "../../contract/errors";
import { measureGroups } from "../../measures/group-measures";
import type { MethodFunction } from "../types";
import { attribute, type Part } from "./attribution";
import type { InfluenceAuditOptions } from "./declaration";
import { judgedOf, riskDisparities, riskFinding, riskViews } from "./risk";
import { groupsOf, smoothModel } from "./study";

export const auditInfluence: MethodFunction<InfluenceAuditOptions> = async (context) => {
  const { task, options } = context;
  const outcomes = await context.outcomes();
  const judged = await judgedOf(outcomes);
  const usual = await measureGroups(outcomes, context.groupings, task);
  const groupings = await Promise.all(
    context.groupings.map((by) => groupsOf(outcomes.data, by, task)),
  );
  const risks = groupings.flatMap((groups) => riskDisparities(judged, groups, task));
  const model = smoothModel(context.scorer);
  const needless = (["training", "pool", "influences"] as const).find(
    (name) => options[name] !== undefined,
  );
  if (typeof model === "string" && needless) {
    throw new InputError(
      `\`${needless}\` in ${task.name} needs a linear model or a network. ${model} Remove the option, or name such a model.`,
    );
  }
  const rows: Part =
    typeof model === "string"
      ? {
          views: [
            riskFinding(
              risks,
              `No row can be blamed for it: that needs a linear model or a network. ${model}`,
            ),
          ],
        }
      : await attribute(context, model, outcomes, groupings);
  return {
    measures: [...usual.measures, ...risks],
    views: [...rows.views, ...riskViews(risks, usual.measures, judged, groupings)],
    warnings: [...outcomes.warnings, ...(rows.warnings ?? [])],
    settings: [...outcomes.settings, ...(rows.settings ?? [])],
    files: rows.files,
    advise: (requirement, by) =>
      requirement.measure === "risk_disparity" ? undefined : usual.advise(requirement, by),
  };
};
