import { resolve } from "node:path";
import { InputError } from "../contract/errors";
import type { ModelPlan, Plan, TaskPlan, Threshold } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import { didYouMean, quoted } from "../contract/words";
import { openDatabase } from "../data/database";
import { openDataset } from "../data/dataset";
import { isLarge } from "../data/staging";
import type { Database, Dataset } from "../data/types";
import { readJsonText } from "../data/whole-file";
import { readOutcomeColumn } from "../measures/outcome-column";
import { bindModel } from "../models/bind";
import { loadModel } from "../models/load";
import { notAModel, scorerFor, type StoredScores } from "../models/repair/stored-scores";
import type { Model, Scorer } from "../models/types";
import { dependenciesOf } from "./dependencies";
import type { SeenRows } from "./fitting/seen-rows";
import { InputLog } from "./inputs";

/** The tables and models of one run, each opened once, when a task first needs it. */
export class Resources {
  /** The models that tasks have fitted so far, by the task's name. */
  readonly fitted = new Map<string, { model: Model; seen: readonly SeenRows[] }>();
  /** Likewise, the scores that repairs have given the rows of one table. */
  readonly rescored = new Map<string, { scores?: StoredScores; seen: readonly SeenRows[] }>();
  /** If set, no task will ask for a column but these and those that its data block names. */
  columns?: readonly string[];
  private database: Promise<Database> | undefined;
  private readonly datasets = new Map<string, Promise<Dataset>>();
  private readonly models = new Map<string, Promise<Model>>();

  constructor(
    readonly plan: Plan,
    readonly directory: string,
    private readonly monitor: Monitor,
    readonly inputs = new InputLog(directory, monitor.signal),
  ) {}

  dataset(name: string): Promise<Dataset> {
    return once(this.datasets, name, async () => {
      const files = this.filesBehind(name);
      for (const file of files) await this.inputs.record(file);
      this.monitor.progress({ message: `Reading ${files[0] || name}` });
      const tables = this.plan.data.map(({ file }) => resolve(this.directory, file));
      const database = await (this.database ??= openDatabase(this.monitor.signal, tables));
      const only = isLarge(resolve(this.directory, files[0])) ? this.columns : undefined;
      return openDataset(database, name, this.plan.data, this.directory, this.monitor, only);
    });
  }

  /** The rows that the models which a task names were fitted on. */
  seenBefore(task: TaskPlan): SeenRows[] {
    const earlier = dependenciesOf(task, this.plan).map(
      ({ name }) => this.fitted.get(name) ?? this.rescored.get(name),
    );
    return [...new Set(earlier.flatMap((each) => each?.seen ?? []))];
  }

  /** For reading outcomes alone, so it also takes a repair that only rescored the rows of `data`. */
  async outcomeSource(name: string, data: Dataset): Promise<Scorer> {
    if (!this.rescored.has(name)) return this.scorer(name, data);
    const { scores } = this.rescored.get(name)!;
    if (scores) return scorerFor(scores, data);
    throw new InputError(
      `${name} gave no scores to the rows of a table, so there are none to audit. Read its \`output\` as a data block instead.`,
    );
  }

  /** A model block or a fitted task, tied to the columns and outcomes of `data`. `threshold` replaces its own. */
  scorer(name: string, data: Dataset | undefined, threshold?: Threshold): Promise<Scorer> {
    if (this.rescored.has(name)) return Promise.reject(notAModel(name));
    const fitted = this.fitted.get(name)?.model;
    if (fitted) {
      const roles = data && { ...data.plan, threshold: undefined };
      return this.tie(fitted, { name, file: name, threshold }, data, roles);
    }
    const plan = named(this.plan.models, name, "model");
    return this.bind({ ...plan, threshold: threshold ?? plan.threshold }, data);
  }

  async bind(plan: ModelPlan, data: Dataset | undefined, roles = data?.plan): Promise<Scorer> {
    const model = await once(this.models, plan.file, async () => {
      await this.inputs.record(plan.file);
      this.monitor.progress({ message: `Loading ${plan.file}` });
      return loadModel(plan.file, this.directory);
    });
    for (const file of model.weightFiles ?? []) await this.inputs.record(file);
    return this.tie(model, plan, data, roles);
  }

  async tie(
    model: Model,
    plan: ModelPlan,
    data: Dataset | undefined,
    roles = data?.plan,
  ): Promise<Scorer> {
    const label = data?.plan.label;
    const labels =
      data && label !== undefined ? await readOutcomeColumn(data, label, "label") : undefined;
    const binaryLabel = labels && !labels.amounts && labels.outcomes.size <= 2;
    return bindModel(model, { columns: data?.columns, plan, data: roles, binaryLabel });
  }

  /** A saved report, metric or network. */
  async text(file: string): Promise<string> {
    await this.inputs.record(file);
    return readJsonText(resolve(this.directory, file), file, "Name the file that was meant.");
  }

  async close(): Promise<void> {
    const opened = [...this.models.values(), this.database];
    await Promise.allSettled(opened.map(async (resource) => (await resource)?.close()));
  }

  /** The file of a data block, then those that it joins. */
  private filesBehind(name: string): string[] {
    const blocks = new Set([named(this.plan.data, name, "data")]);
    for (const { join } of blocks) if (join) blocks.add(named(this.plan.data, join.data, "data"));
    return [...blocks].map(({ file }) => file);
  }
}

function once<T>(known: Map<string, Promise<T>>, key: string, open: () => Promise<T>): Promise<T> {
  if (!known.has(key)) known.set(key, open());
  return known.get(key)!;
}

export function named<T extends { name: string }>(
  blocks: readonly T[],
  name: string,
  kind: string,
): T {
  const block = blocks.find((each) => each.name === name);
  if (block) return block;
  const names = blocks.map((each) => each.name);
  const hint =
    didYouMean(name, names) || (names.length > 0 ? ` There is: ${names.join(", ")}.` : "");
  throw new InputError(`There is no ${kind} named ${quoted(name)}.${hint}`);
}
