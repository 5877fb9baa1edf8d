/** Rates and impact ratios at other cutoffs. */
import type { SliderView, TableView } from "../../../contract/views";
import { groupName } from "../../../contract/words";
import { FAVOURABLE_RATE } from "../../../measures/estimates";
import { ratioColumn } from "../columns";
import { focusOn } from "../wording";
import { approval, approvalRate, cutoffName, type Study } from "./study";

export function slider(study: Study): SliderView {
  const { op, value: inUse } = study.outcomes.cutoff!;
  const cutoffs = [...study.sums.stops].sort((a, b) => a - b);
  const { title, help } = ratioColumn(study.at(inUse), study.guide);
  return {
    type: "slider",
    title: "Other cutoffs",
    caption: `Ratios move towards 1 as more people are favoured, so read each beside that share. Verdicts use the cutoff in use.${study.note}`,
    label: "Cutoff",
    start: cutoffs.indexOf(inUse),
    columns: [{ title: "Group" }, { title: "Favourable decisions" }, { title, help }],
    stops: cutoffs.map((cutoff) => {
      const comparison = study.at(cutoff);
      const rates = comparison.estimatesOf(FAVOURABLE_RATE)!;
      const ratios = ratioColumn(comparison, study.guide).cells;
      return {
        label: `score ${op} ${cutoffName(cutoff)}${cutoff === inUse ? " (in use)" : ""}`,
        summary: `${approval(study, cutoff)} of people get the favourable decision.`,
        rows: comparison.grouping.groups.map(({ key }, at) => ({
          cells: [
            groupName(key),
            { value: rates[at].value, format: "percent" as const },
            ratios[at],
          ],
          ...(cutoff === inUse && focusOn(comparison.grouping, key)),
        })),
      };
    }),
  };
}

export function decileTable(study: Study): TableView {
  const { comparison, groups, guide, sums } = study;
  const cutoffs = [...sums.deciles].sort((a, b) => approvalRate(study, a) - approvalRate(study, b));
  return {
    type: "table",
    title: "Impact ratios by score decile",
    caption: `Each row puts the cutoff at a decile of everyone's scores. Tied rows stay together, so shares may not be round.${study.note}`,
    columns: [
      { title: "Positive when" },
      { title: "Favourable decisions" },
      ...groups.map((index) => ({ title: groupName(comparison.grouping.groups[index].key) })),
    ],
    rows: cutoffs.map((cutoff) => ({
      cells: [
        `score ${study.outcomes.cutoff!.op} ${cutoffName(cutoff)}`,
        { value: approvalRate(study, cutoff), format: "percent" },
        ...ratioColumn(study.at(cutoff), guide).cells,
      ],
    })),
  };
}
