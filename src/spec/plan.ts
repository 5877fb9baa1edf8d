/** Read blocks to a Plan. What could not be read is left out; its error stops the tasks that need it. */
import { DEFAULT_METHOD } from "../contract/method";
import type {
  DataPlan,
  GroupRule,
  ModelPlan,
  Plan,
  TableSource,
  TaskKind,
  TaskPlan,
} from "../contract/plan";
import { isTaskKind } from "./keys";
import type { Domain, Filter } from "./notations";
import type { Fields, ReadBlock } from "./reading";
import { sectionOf, valueOf } from "./reading";
import type { Source } from "./source";
import { spanOf } from "./syntax/tree";

export function planOf(blocks: readonly ReadBlock[], source: Source): Plan {
  return {
    data: blocks.filter((block) => block.kind === "data").map(dataPlan),
    models: blocks.filter((block) => block.kind === "model").map(modelPlan),
    tasks: blocks.flatMap((block) =>
      isTaskKind(block.kind) ? [taskPlan(block, block.kind, source)] : [],
    ),
  };
}

export function tableSource({ fields }: ReadBlock): TableSource {
  return defined({
    file: valueOf(fields, "file") ?? "",
    rows: valueOf(fields, "rows"),
    columns: entries(fields, "columns", (name, pointer: string) => ({ name, pointer })),
    sheet: valueOf(fields, "sheet"),
    decimal: valueOf<TableSource["decimal"]>(fields, "decimal"),
  });
}

const dataPlans = new WeakMap<ReadBlock, DataPlan>();

/** Built once, since most checks start from it. */
export function dataPlan(block: ReadBlock): DataPlan {
  const plan = dataPlans.get(block) ?? buildDataPlan(block);
  dataPlans.set(block, plan);
  return plan;
}

function buildDataPlan(block: ReadBlock): DataPlan {
  const { name, fields } = block;
  const join = sectionOf(fields, "join");
  const trino = sectionOf(fields, "trino");
  const joined = valueOf(join, "data");
  const on = entries(join, "on", (left, right: string) => ({ left, right })) ?? [];
  return defined({
    name,
    ...tableSource(block),
    trino: fields.has("trino")
      ? { connection: valueOf(trino, "connection") ?? "", table: valueOf(trino, "table") ?? "" }
      : undefined,
    label: valueOf(fields, "label"),
    positive: valueOf(fields, "positive"),
    favourable: valueOf(fields, "favourable"),
    protected: valueOf<string[]>(fields, "protected") ?? [],
    score: valueOf(fields, "score"),
    threshold: valueOf<DataPlan["threshold"]>(fields, "threshold"),
    thresholds: fields.get("threshold")?.sweep as DataPlan["thresholds"],
    prediction: valueOf(fields, "prediction"),
    weight: valueOf(fields, "weight"),
    key: valueOf(fields, "key"),
    groups: entries(fields, "groups", groupRule),
    where: entries(fields, "where", (column, filter: Filter) => ({ column, ...filter })),
    exclude: entries(fields, "exclude", (column, filter: Filter) => ({ column, ...filter })),
    join: joined === undefined ? undefined : { data: joined, on },
  });
}

export function groupRule(column: string, fields: Fields): GroupRule {
  return defined({
    column,
    cuts: valueOf<number[]>(fields, "cuts"),
    merge: entries(fields, "merge", (name, values: string[]) => ({ name, values })),
    reference: valueOf<GroupRule["reference"]>(fields, "reference"),
    probabilities: entries(fields, "probabilities", (group, column: string) => ({ group, column })),
  });
}

export function modelPlan({ name, fields }: ReadBlock): ModelPlan {
  return defined({
    name,
    file: valueOf(fields, "file") ?? "",
    threshold: valueOf<ModelPlan["threshold"]>(fields, "threshold"),
    thresholds: fields.get("threshold")?.sweep as ModelPlan["thresholds"],
    inputs: valueOf<string[]>(fields, "inputs"),
  });
}

function taskPlan(block: ReadBlock, kind: TaskKind, source: Source): TaskPlan {
  const { name, fields, node } = block;
  const sweeps = [...sectionOf(fields, "options")].flatMap(([option, { sweep }]) =>
    sweep ? [{ option, values: [...sweep] }] : [],
  );
  return defined({
    name,
    kind,
    method: valueOf(fields, "method") ?? DEFAULT_METHOD[kind],
    model: valueOf(fields, "model"),
    data: valueOf(fields, "data"),
    by: valueOf<TaskPlan["by"]>(fields, "by"),
    minGroup: valueOf<TaskPlan["minGroup"]>(fields, "min_group"),
    confidence: valueOf<number>(fields, "confidence") ?? 0.95,
    evidence: valueOf<TaskPlan["evidence"]>(fields, "evidence") ?? "interval",
    seed: valueOf<number>(fields, "seed") ?? 0,
    options: objectOf(sectionOf(fields, "options")),
    sweeps: sweeps.length > 0 ? sweeps : undefined,
    control: valueOf<string[]>(fields, "control"),
    baseline: valueOf<TaskPlan["baseline"]>(fields, "baseline"),
    requirements: block.requirements.map((read) => read.requirement),
    protected: valueOf<string[]>(fields, "protected"),
    domain: entries(fields, "domain", (column, domain: Domain) => ({ column, ...domain })),
    budget: valueOf<number>(fields, "budget"),
    test: valueOf(fields, "test"),
    margin: valueOf<number>(fields, "margin"),
    inputs: valueOf<string[]>(fields, "inputs"),
    output: valueOf(fields, "output"),
    location: source.location(spanOf(node, node.key)),
  });
}

export function objectOf(fields: Fields): Record<string, unknown> {
  const pairs = [...fields].map(([key, { value }]) => [
    key,
    value instanceof Map ? objectOf(value) : value,
  ]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

/** An item for each readable key of the section `key`. Undefined without that section. */
function entries<Read, Entry>(
  fields: Fields,
  key: string,
  entry: (name: string, value: Read) => Entry,
): Entry[] | undefined {
  if (!fields.has(key)) return undefined;
  return [...sectionOf(fields, key)]
    .filter(([, field]) => field.value !== undefined)
    .map(([name, field]) => entry(name, field.value as Read));
}

/** Without its undefined fields. */
function defined<Built extends object>(object: Built): Built {
  const kept: Partial<Built> = {};
  for (const key in object) if (object[key] !== undefined) kept[key] = object[key];
  return kept as Built;
}
