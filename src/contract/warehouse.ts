/** What the editor, the checker and the engine must agree on about tables in a warehouse. */
import type { MethodDeclaration } from "./method";
import type { DataPlan } from "./plan";

export function connectionVariable(
  connection: string,
  part: "URL" | "USER" | "PASSWORD" | "TOKEN",
): string {
  return `EVENHAND_TRINO_${connection.toUpperCase().replace(/[^A-Z\d]/g, "_")}_${part}`;
}

/** The catalog, schema and table of a full name. A part with a dot stands in double quotes. */
export function tableParts(table: string): string[] | undefined {
  const part = /"((?:[^"]|"")+)"|([^".]+)/.source;
  const found = new RegExp(`^(?:${part})\\.(?:${part})\\.(?:${part})$`).exec(table);
  return found
    ? [1, 3, 5].map((at) => found[at]?.replaceAll('""', '"') ?? found[at + 1])
    : undefined;
}

/** What keeps a task from running on totals, as the subject of a sentence. */
export function whatNeedsRows(
  method: MethodDeclaration,
  task: { model?: unknown; baseline?: unknown },
): string | undefined {
  if (!method.takes?.includes("trino")) return `The method ${method.kind} ${method.name}`;
  return task.model ? "A model" : task.baseline ? "A baseline" : undefined;
}

/** `what` opens the sentence: "A model". */
export function needsRows(what: string, { trino }: Pick<DataPlan, "trino">): string {
  return (
    `${what} needs rows, and only totals leave the warehouse table ${trino?.table}. ` +
    "Audit groups from a score or prediction column there, or export the rows to a Parquet file."
  );
}
