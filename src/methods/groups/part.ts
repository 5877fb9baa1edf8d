import { isChange, type Changes } from "../../measures/change/changes";
import type { GroupMeasures } from "../../measures/group-measures";
import type { MethodResult } from "../types";

/** What one line of enquiry adds to a report. */
export type Part = Partial<
  Pick<MethodResult, "views" | "warnings" | "slices" | "strata" | "settings">
>;

/** Views without a section come first, as the report shows them. */
export function joinParts(parts: readonly Part[]): Required<Part> {
  const views = parts.flatMap((part) => part.views ?? []);
  return {
    views: [...views.filter(({ section }) => !section), ...views.filter(({ section }) => section)],
    warnings: [...new Set(parts.flatMap((part) => part.warnings ?? []))],
    slices: parts.flatMap((part) => part.slices ?? []),
    strata: parts.flatMap((part) => part.strata ?? []),
    settings: parts.flatMap((part) => part.settings ?? []),
  };
}

/** What requirements are judged on: a model's measures, and their changes if there is a baseline. */
export function judged(
  measured: GroupMeasures,
  changes?: Changes,
): Pick<MethodResult, "measures" | "advise"> {
  return {
    measures: [...measured.measures, ...(changes?.measures ?? [])],
    advise: (requirement, by) =>
      (isChange(requirement.measure) ? changes : measured)?.advise(requirement, by),
  };
}
