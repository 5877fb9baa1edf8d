import type { ModelFacts, TableFacts } from "../contract/facts";
import { InputError } from "../contract/errors";
import type { Catalog } from "../contract/method";
import type { Location, Plan, TableSource } from "../contract/plan";
import type { Analysis, CheckOptions } from "./analyse";
import { checkSpec, readSpec } from "./analyse";
import { shareNames } from "./checks/references";
import { isTaskKind } from "./keys";
import { planOf, tableSource } from "./plan";
import type { ReadBlock } from "./reading";
import { valueOf } from "./reading";
import type { FactLookup, Scope } from "./scope";

export interface QuickFix {
  readonly title: string;
  readonly edits: readonly { readonly location: Location; readonly text: string }[];
}

export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly location: Location;
  readonly message: string;
  readonly fixes: readonly QuickFix[];
  /** The name of the block that it lies in. Absent outside every block. */
  readonly block?: string;
  /** The tasks that must not run because of it. */
  readonly stops: readonly string[];
}

/** The files whose facts the checks would use, as the spec writes them. */
export interface Wanted {
  readonly tables: readonly TableSource[];
  readonly models: readonly string[];
}

export interface CompiledSpec {
  /** Holds every task, even one with errors. Ask `blockingErrors` before running it. */
  readonly plan: Plan;
  /** In the order of the text. */
  readonly diagnostics: readonly Diagnostic[];
  readonly wanted: Wanted;
}

/** Reads no file. Checks that need facts which `facts` does not yet have are skipped. */
export function compileSpec(
  text: string,
  file: string,
  catalog: Catalog,
  facts?: FactLookup,
  options?: CheckOptions,
): CompiledSpec {
  const analysis = readSpec(text, file, catalog, facts);
  checkSpec(analysis, options);
  const { scope, source } = analysis;
  return {
    plan: planOf(scope.blocks, source),
    diagnostics: diagnosticsOf(analysis),
    wanted: wantedBy(scope),
  };
}

/** Each rejects with an InputError when its file is missing or unreadable. */
export interface FactLoaders {
  table(source: TableSource): Promise<TableFacts>;
  model(file: string): Promise<ModelFacts>;
}

/** Compiles a spec with every check, loading the facts that it wants. */
export async function compileWithFacts(
  text: string,
  file: string,
  catalog: Catalog,
  loaders: FactLoaders,
  options?: CheckOptions,
): Promise<CompiledSpec> {
  const wanted = wantedBy(readSpec(text, file, catalog).scope);
  const explain = (error: unknown): string => {
    if (error instanceof InputError) return error.message;
    throw error;
  };
  const tables = new Map<string, TableFacts | string>();
  const models = new Map<string, ModelFacts | string>();
  // One at a time, so that memory holds one table.
  for (const source of wanted.tables)
    tables.set(JSON.stringify(source), await loaders.table(source).catch(explain));
  for (const model of wanted.models) models.set(model, await loaders.model(model).catch(explain));
  const facts: FactLookup = {
    table: (source) => tables.get(JSON.stringify(source)),
    model: (model) => models.get(model),
  };
  return compileSpec(text, file, catalog, facts, options);
}

/** The errors that stop `task`: its own, those of blocks that it needs, and any outside every block. */
export function blockingErrors(
  { diagnostics }: Pick<CompiledSpec, "diagnostics">,
  task: string,
): Diagnostic[] {
  return diagnostics.filter((diagnostic) => diagnostic.stops.includes(task));
}

export function diagnosticsOf({ source, scope, problems }: Analysis): Diagnostic[] {
  const tasks = scope.blocks.filter((block) => isTaskKind(block.kind));
  const needs = problems.all.length > 0 ? tasks.map((task) => [...scope.closure(task)]) : [];
  // Of two blocks with one name, either may be the one that was meant.
  const stopped = (block: ReadBlock | undefined): ReadBlock[] =>
    tasks.filter(
      (_, i) =>
        !block || needs[i].some((need) => need.name === block.name && shareNames(need, block)),
    );
  return problems.all
    .toSorted((a, b) => a.span.start - b.span.start)
    .map(({ severity, span, message, fixes }) => {
      const block = scope.blocks.find(
        ({ node }) => node.start <= span.start && span.start < node.end,
      );
      return {
        severity,
        location: source.location(span),
        message,
        fixes: fixes.map((fix) => ({
          title: fix.title,
          edits: [{ location: source.location(fix.span), text: fix.text }],
        })),
        block: block?.name,
        stops: severity === "error" ? stopped(block).map((task) => task.name) : [],
      };
    });
}

export function wantedBy({ blocks }: Scope): Wanted {
  const withFile = blocks.filter((block) => valueOf(block.fields, "file"));
  const tables = withFile.filter((block) => block.kind === "data").map(tableSource);
  const models = withFile
    .filter((block) => block.kind === "model")
    .map((block) => valueOf(block.fields, "file") ?? "");
  return {
    tables: [...new Map(tables.map((source) => [JSON.stringify(source), source])).values()],
    models: [...new Set(models)],
  };
}
