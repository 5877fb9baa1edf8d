import { readFile, stat } from "node:fs/promises";
import { dirname, posix, resolve } from "node:path";
import { InputError } from "../../contract/errors";
import type { ModelFacts, TableFacts } from "../../contract/facts";
import { CATALOG } from "../../methods/catalog";
import { compileSpec, thresholdText } from "../../spec";
import type { FactReader } from "../facts";
import type { Found } from "./discover";
import { type KnownModel, modelFits, tableFits } from "./guess";

/** Files are read only to guess between them while they are this few and this small. */
const MOST_READ = 12;
const MOST_BYTES = 200e6;

/** The tables and models that an audit may choose from. */
export class Library implements Found {
  readonly tables: string[];
  readonly models: string[];
  readonly specs: string[];

  constructor(
    private readonly reader: FactReader,
    readonly directory: string,
    found: Found,
  ) {
    this.tables = [...found.tables];
    this.models = [...found.models];
    this.specs = found.specs;
  }

  table(file: string, signal?: AbortSignal): Promise<TableFacts> {
    return this.reader.tableFacts({ file }, this.directory, signal);
  }

  model(file: string, signal?: AbortSignal): Promise<ModelFacts> {
    return this.reader.modelFacts(file, this.directory, signal);
  }

  /** The models that can be read, those nearest to `table` first, and why the others cannot. */
  async modelsNear(
    table: string,
    signal?: AbortSignal,
  ): Promise<{ known: KnownModel[]; unreadable: InputError[] }> {
    const known: KnownModel[] = [];
    const unreadable: InputError[] = [];
    for (const path of nearest(this.models, table).slice(0, MOST_READ)) {
      const facts = await this.model(path, signal).catch(inputErrorOnly);
      if (facts instanceof InputError) unreadable.push(facts);
      else known.push({ path, facts });
    }
    return { known, unreadable };
  }

  /**
   * The tables worth offering: those that fit `model`, or any model, or that hold outputs. One that
   * cannot be read stays, so that choosing it says why. All of them, if none fits.
   */
  async fittingTables(model: KnownModel | undefined, signal?: AbortSignal): Promise<string[]> {
    const tables = model ? nearest(this.tables, model.path) : this.tables;
    if (tables.length < 2 || tables.length > MOST_READ) return tables;
    const stats = await Promise.all(tables.map((table) => this.stat(table)));
    if (stats.reduce((sum, { size }) => sum + size, 0) > MOST_BYTES) return tables;
    const fitting: string[] = [];
    const unreadable: string[] = [];
    for (const table of tables) {
      const facts = await this.table(table, signal).catch(inputErrorOnly);
      if (facts instanceof InputError) {
        unreadable.push(table);
        continue;
      }
      const fits = model
        ? modelFits(model.facts, facts)
        : tableFits(facts, (await this.modelsNear(table, signal)).known);
      if (fits) fitting.push(table);
    }
    return fitting.length > 0 ? [...fitting, ...unreadable] : tables;
  }

  /** The threshold that the nearest spec gives this model. It is a better guess than 0.5. */
  async statedThreshold(model: string): Promise<string | undefined> {
    for (const spec of nearest(this.specs, model).slice(0, MOST_READ)) {
      const path = resolve(this.directory, spec);
      const text = await readFile(path, "utf8").catch(() => "");
      const stated = compileSpec(text, path, CATALOG).plan.models.find(
        ({ file, threshold }) =>
          threshold && resolve(dirname(path), file) === resolve(this.directory, model),
      );
      if (stated?.threshold) return thresholdText(stated.threshold);
    }
    return undefined;
  }

  private stat(file: string): Promise<{ size: number }> {
    return stat(resolve(this.directory, file)).catch(() => ({ size: 0 }));
  }
}

function nearest(paths: readonly string[], to: string): string[] {
  const steps = (path: string): number => {
    const way = posix.relative(`/${posix.dirname(to)}`, `/${posix.dirname(path)}`);
    return way === "" ? 0 : way.split("/").length;
  };
  return [...paths].sort((a, b) => steps(a) - steps(b));
}

export function inputErrorOnly(error: unknown): InputError {
  if (error instanceof InputError) return error;
  throw error;
}
