/** What the names in a spec refer to: other blocks, and what is known of their files. */
import type { ColumnFacts, ModelFacts, TableFacts } from "../contract/facts";
import type { Catalog } from "../contract/method";
import { matchingColumns } from "../contract/names";
import type { DataPlan, Grouping, GroupRule, TableSource } from "../contract/plan";
import { groupingsOf } from "../contract/plan";
import { isTaskKind } from "./keys";
import { dataPlan, tableSource } from "./plan";
import type { Mention, ReadBlock } from "./reading";
import { sectionOf, valueOf } from "./reading";

/** Each gives facts, a message that says why the file cannot be read, or undefined if not yet known. */
export interface FactLookup {
  table(source: TableSource): TableFacts | string | undefined;
  model(file: string): ModelFacts | string | undefined;
  /** The paths in the folder of `file`, written as it is, to suggest in place of a missing one. */
  siblings?(file: string): readonly string[];
}

export const NO_FACTS: FactLookup = { table: () => undefined, model: () => undefined };

export interface Column extends ColumnFacts {
  /** The table that holds it. */
  readonly file: string;
}

export class Scope {
  private readonly tables = new Map<ReadBlock, ReturnType<FactLookup["table"]>>();
  private readonly models = new Map<ReadBlock, ReturnType<FactLookup["model"]>>();
  private readonly joined = new Map<ReadBlock, readonly Column[] | undefined>();
  private readonly named = {
    data: new Map<string, ReadBlock>(),
    model: new Map<string, ReadBlock>(),
  };
  private readonly usedBy = new Map<ReadBlock | undefined, ReadBlock[]>();

  constructor(
    readonly blocks: readonly ReadBlock[],
    readonly catalog: Catalog,
    readonly facts: FactLookup,
  ) {
    for (const block of blocks) {
      const file = valueOf(block.fields, "file");
      if (file && block.kind === "data") this.tables.set(block, facts.table(tableSource(block)));
      if (file && block.kind === "model") this.models.set(block, facts.model(file));
      const of = provides(block);
      if (of && !this.named[of].has(block.name)) this.named[of].set(block.name, block);
    }
    for (const task of blocks.filter((block) => isTaskKind(block.kind))) {
      for (const used of [this.dataOf(task), this.modelOf(task)]) {
        this.usedBy.set(used, [...(this.usedBy.get(used) ?? []), task]);
      }
    }
  }

  /** The blocks that a `data:` or a `model:` may name. */
  candidates(of: "data" | "model"): ReadBlock[] {
    return this.blocks.filter((block) => provides(block) === of);
  }

  find(of: "data" | "model", name: string | undefined): ReadBlock | undefined {
    return name === undefined ? undefined : this.named[of].get(name);
  }

  /** The block that a mention names. */
  target({ shape, atom }: Mention): ReadBlock | undefined {
    const of = shape.type === "name" ? shape.of : undefined;
    return of === "data" || of === "model" ? this.find(of, atom.text) : undefined;
  }

  /** `block` and all that it needs, directly or not. */
  closure(block: ReadBlock): Set<ReadBlock> {
    const reached = new Set([block]);
    for (const each of reached) {
      for (const mention of each.mentions) reached.add(this.target(mention) ?? each);
    }
    return reached;
  }

  /** A task's data block, or the data block itself. */
  dataOf(block: ReadBlock): ReadBlock | undefined {
    return block.kind === "data" ? block : this.find("data", valueOf(block.fields, "data"));
  }

  modelOf(task: ReadBlock): ReadBlock | undefined {
    return this.find("model", valueOf(task.fields, "model"));
  }

  joinedTo(data: ReadBlock): ReadBlock | undefined {
    return this.find("data", valueOf(sectionOf(data.fields, "join"), "data"));
  }

  /** Why the file of a data or model block cannot be read. */
  failure(block: ReadBlock): string | undefined {
    const known = this.tables.get(block) ?? this.models.get(block);
    return typeof known === "string" ? known : undefined;
  }

  table(data: ReadBlock | undefined): TableFacts | undefined {
    const known = data && this.tables.get(data);
    return typeof known === "object" ? known : undefined;
  }

  model(model: ReadBlock | undefined): ModelFacts | undefined {
    const known = model && this.models.get(model);
    return typeof known === "object" ? known : undefined;
  }

  /** The columns of a data block's own file. */
  ownColumns(data: ReadBlock): Column[] | undefined {
    const file = valueOf(data.fields, "file") ?? "";
    return this.table(data)?.columns.map((column) => ({ ...column, file }));
  }

  /** The columns of a data block after its join. Undefined unless all of them are known. */
  columns(data: ReadBlock | undefined): readonly Column[] | undefined {
    if (!data || this.joined.has(data)) return data && this.joined.get(data);
    // Marked first, so that a cycle of joins ends as unknown.
    this.joined.set(data, undefined);
    const own = this.ownColumns(data);
    const added = data.fields.has("join") ? this.columns(this.joinedTo(data)) : [];
    if (!own || !added) return undefined;
    this.joined.set(data, joinColumns(own, added, dataPlan(data).join));
    return this.joined.get(data);
  }

  /** The column that `name` means in the data of `block`. */
  column(block: ReadBlock, name: string | undefined): Column | undefined {
    return findColumn(name, this.columns(this.dataOf(block)));
  }

  /** How `data` groups a column: by its own rule, or by that of the block that the column came from. */
  ruleFor(data: ReadBlock | undefined, column: Column): GroupRule | undefined {
    const isColumn = (block: ReadBlock, name: string): boolean =>
      this.column(block, name) === column;
    return [data, data && this.joinedTo(data)]
      .map((block) => block && dataPlan(block).groups?.find((rule) => isColumn(block, rule.column)))
      .find(Boolean);
  }

  /** The columns among which a mention of one is looked up. */
  columnsFor(block: ReadBlock, { shape, path }: Mention): readonly Column[] | undefined {
    if (shape.type === "name" && shape.of === "joined") return this.columns(this.joinedTo(block));
    if (path[0] === "join") return this.ownColumns(block);
    if (block.kind === "model")
      return this.users(block)
        .map((task) => this.columns(this.dataOf(task)))
        .find(Boolean);
    return this.columns(this.dataOf(block));
  }

  /** The names of the inputs of a task's model, if its file or its block gives them. */
  inputNames(task: ReadBlock): readonly string[] | undefined {
    const model = this.modelOf(task);
    if (model?.kind !== "model") return undefined;
    const facts = this.model(model);
    const listed = valueOf<string[]>(model.fields, "inputs");
    return listed ?? (facts?.named ? facts.inputs.map((input) => input.name) : undefined);
  }

  /** What a task compares, unless a requirement says otherwise. */
  groupings(task: ReadBlock): Grouping[] {
    const data = this.dataOf(task);
    const columns =
      valueOf<string[]>(task.fields, "protected") ??
      (data && valueOf<string[]>(data.fields, "protected"));
    return groupingsOf(valueOf<Grouping[]>(task.fields, "by"), columns ?? []);
  }

  /** The attributes of a block's data that have columns of probabilities instead of their own. */
  estimatedAttributes(block: ReadBlock): string[] {
    const data = this.dataOf(block);
    const rules = (data && dataPlan(data).groups) ?? [];
    return rules.filter((rule) => rule.probabilities).map((rule) => rule.column);
  }

  /** The tasks that name `block` as their data or model. */
  users(block: ReadBlock): readonly ReadBlock[] {
    return this.usedBy.get(block) ?? [];
  }
}

/** As the engine joins: a repeated key is dropped, and any other name that is taken gets a prefix. */
function joinColumns(
  own: readonly Column[],
  other: readonly Column[],
  join: DataPlan["join"],
): Column[] {
  const taken = (name: string, columns: readonly Column[]): boolean =>
    matchingColumns(
      name,
      columns.map((column) => column.name),
    ).length > 0;
  const repeatsKey = (column: Column): boolean =>
    join?.on.some(
      ({ left, right }) =>
        findColumn(right, other) === column && matchingColumns(column.name, [left]).length > 0,
    ) ?? false;
  const added = other
    .filter((column) => !repeatsKey(column))
    .map((column) =>
      taken(column.name, own) ? { ...column, name: `${join?.data}.${column.name}` } : column,
    );
  return [...own, ...added];
}

export function findColumn<Named extends { readonly name: string }>(
  name: string | undefined,
  columns: readonly Named[] | undefined,
): Named | undefined {
  if (name === undefined || !columns) return undefined;
  const exact = columns.find((column) => column.name === name);
  if (exact) return exact;
  const matches = matchingColumns(
    name,
    columns.map((column) => column.name),
  );
  return matches.length === 1 ? columns.find((column) => column.name === matches[0]) : undefined;
}

/** What other blocks may name `block` as. */
export function provides(block: ReadBlock): "data" | "model" | undefined {
  if (block.kind === "data" || block.kind === "model") return block.kind;
  const fitted = block.kind === "repair" || block.kind === "train";
  return fitted || block.method?.produces === "model" ? "model" : undefined;
}
