import { InputError } from "../../contract/errors";
import type { Measure } from "../../contract/report";
import type { View } from "../../contract/views";
import { measureGroups } from "../../measures/group-measures";
import { readLabels } from "../../measures/read-outcomes";
import { measureCell } from "../cells";
import type { MethodFunction } from "../types";
import { pairs, type PairOptions } from "./declaration";
import { attributesOf, readPeople, usualColumns } from "./people";
import { pairsResult } from "./report";
import { findPairs } from "./search";

export const auditPairs: MethodFunction<PairOptions> = async (context) => {
  const { task, options, groupings, scorer } = context;
  const attributes = attributesOf(groupings, task.name);
  const outcomes = await context.outcomes({ undecided: true });
  if (!outcomes.score && !outcomes.positive) {
    throw new InputError(
      `${task.name} compares one score for each person. Name the class to compare with \`positive:\` in its data.`,
    );
  }
  const columns = usualColumns(outcomes.data, scorer);
  const like =
    options.ranges_from === undefined
      ? undefined
      : await readPeople(
          await readLabels(await context.dataset(options.ranges_from)),
          attributes,
          columns,
          options,
        );
  const people = await readPeople(outcomes, attributes, columns, options, like);
  const pairing = await findPairs(people, context, attributes.length > 1);
  const result = await pairsResult(outcomes, people, pairing, groupings, task);
  const probed =
    options.probe &&
    (await (await import("../antidote/probe")).probe(context, outcomes, people, pairing));
  const auc =
    outcomes.label && outcomes.score
      ? (await measureGroups(outcomes, [], task)).comparisons[0].measure("auc")
      : [];
  const measures = [...result.measures, ...auc, ...(probed?.measures ?? [])];
  return {
    measures,
    slices: result.slices,
    views: [...result.views, ...usefulness(measures), ...(probed?.views ?? [])],
    warnings: [...outcomes.warnings, ...result.warnings!, ...(probed?.warnings ?? [])],
    settings: [...outcomes.settings, ...result.settings!],
  };
};

function usefulness(measures: readonly Measure[]): View[] {
  const rows = ["auc", "average_precision", "antidote_loss"].flatMap((name) => {
    const { title, format, definition } = pairs.measures.find((each) => each.name === name)!;
    return measures
      .filter((each) => each.name === name)
      .map((each) => ({ cells: [{ text: title, note: definition }, measureCell(each, format)] }));
  });
  const columns = [{ title: "Measure" }, { title: "Value" }];
  return rows.length > 0
    ? [
        {
          type: "table",
          title: "How well the scores predict",
          caption: "Small gaps mean little in a model that predicts nothing.",
          columns,
          rows,
        },
      ]
    : [];
}
