/** The columns that describe people, as opposed to what happened to them. */
import { matchingColumns } from "../../contract/names";
import type { Dataset } from "../../data/types";
import type { InputColumn } from "../../models/types";

const ROLES = ["label", "score", "prediction", "weight", "key"] as const;

/** The role that keeps a column from being a feature, if it has one. */
export function roleOf(data: Dataset, column: string): string | undefined {
  return ROLES.find((role) => {
    const name = data.plan[role];
    return name !== undefined && matchingColumns(name, data.columns).includes(column);
  });
}

export function featureNames(data: Dataset): string[] {
  return data.columns.filter((column) => roleOf(data, column) === undefined);
}

export async function readFeature(data: Dataset, column: string): Promise<InputColumn> {
  return (await data.isNumeric(column)) ? data.numbers(column) : data.texts(column);
}
