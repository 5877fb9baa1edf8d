/** Checks `trino`. The warehouse is never asked, so its columns are checked only by a run. */
import { needsRows, tableParts, whatNeedsRows } from "../../contract/warehouse";
import { quoted } from "../../contract/words";
import { dataPlan } from "../plan";
import type { Problems } from "../problems";
import { sectionOf, valueSpan, type ReadBlock } from "../reading";
import type { Scope } from "../scope";

const FILE_KEYS = ["file", "sheet", "decimal", "rows", "columns"];

export function checkWarehouse(data: ReadBlock, scope: Scope, problems: Problems): void {
  const { fields } = data;
  const plan = dataPlan(data);
  const joined = scope.blocks.find(({ kind, name }) => kind === "data" && name === plan.join?.data);
  const remote = [plan, joined && dataPlan(joined)].find((each) => each?.trino);
  const join = fields.get("join")?.node;
  if (remote && join) problems.error(join.key, needsRows("A join", remote));
  if (!plan.trino) return;
  for (const node of FILE_KEYS.flatMap((key) => fields.get(key)?.node ?? [])) {
    const message = `${quoted(node.key.text)} is for a file, and this table is in a warehouse. Remove it.`;
    problems.error(node.key, message, problems.remove(node));
  }
  const table = sectionOf(fields, "trino").get("table");
  if (table && !tableParts(plan.trino.table)) {
    problems.error(valueSpan(table), 'Give the full name, as in "catalog.schema.table".');
  }
}

export function checkWarehouseTask(task: ReadBlock, scope: Scope, problems: Problems): void {
  const { method, fields } = task;
  const [data, field] = [scope.dataOf(task), fields.get("data")];
  if (!method || !data || !field || !dataPlan(data).trino) return;
  const what = whatNeedsRows(method, {
    model: fields.get("model"),
    baseline: fields.get("baseline"),
  });
  if (what) problems.error(valueSpan(field), needsRows(what, dataPlan(data)));
}
