import type { Plan } from "../contract/plan";
import { whatNeedsRows } from "../contract/warehouse";
import { CATALOG } from "../methods/catalog";

/**
 * The columns that a plan's tasks name, if totals are all that they need. A wide CSV then loads
 * faster, since no other column but those of its data block can be asked for.
 */
export function columnsNeeded({ tasks }: Plan): string[] | undefined {
  const columns: string[] = [];
  for (const task of tasks) {
    const method = CATALOG.find(({ kind, name }) => kind === task.kind && name === task.method);
    if (!method || whatNeedsRows(method, task) || Object.keys(task.options).length > 0) return;
    const named = [task.by, task.control, task.protected, task.requirements.map(({ by }) => by)];
    columns.push(...named.flat(3).flatMap((name) => name ?? []));
  }
  return columns;
}
