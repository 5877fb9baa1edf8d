import { measureGroups } from "../../measures/group-measures";
import type { MethodFunction } from "../types";
import { findings } from "./findings";
import { figures, openingTable } from "./figures";
import { groupWarnings } from "./warnings";

export const auditGroups: MethodFunction = async (context) => {
  const { task, groupings } = context;
  const outcomes = await context.outcomes();
  context.progress({ message: "Comparing groups" });
  const measured = await measureGroups(outcomes, groupings, task);
  const { headline, others, lead } = findings(measured, task, context.scorer);
  return {
    measures: measured.measures,
    advise: measured.advise,
    warnings: groupWarnings(measured),
    views: [headline, ...openingTable(lead, task), ...others, ...figures(measured, task)],
  };
};
