import type { AuditRequest } from "../contract/audit-request";
import { InputError } from "../contract/errors";

/** The flags that `audit` and `score` share. */
export interface InputFlags extends Pick<AuditRequest, "positive" | "sheet" | "rows" | "decimal"> {
  inputs?: string[];
  threshold?: string;
}

type InputRequest = Pick<AuditRequest, keyof InputFlags>;

export async function readInputFlags(flags: InputFlags): Promise<InputRequest> {
  const { positive, sheet, rows, decimal, inputs, threshold } = flags;
  return {
    positive,
    sheet,
    rows,
    decimal,
    inputs: inputs && columnList(inputs, "--inputs"),
    threshold:
      threshold === undefined
        ? undefined
        : (await import("../spec/index")).parseThreshold(threshold),
  };
}

/** Names separated by commas. One that holds a comma is written in double quotes. */
export function columnList(values: readonly string[], flag: string): string[] {
  const names = values
    .flatMap((value) => value.match(/\s*"(?:[^"]|"")*"\s*(?=,|$)|[^,]+/g) ?? [])
    .map((name) =>
      name.trim().replace(/^"(.*)"$/, (_, inner: string) => inner.replaceAll('""', '"')),
    )
    .filter((name) => name !== "");
  if (names.length === 0)
    throw new InputError(`${flag} names no column. Write it like ${flag} sex,race.`);
  return names;
}
