/** Calls a task's method, and measures what it fitted through the stored document alone. */
import type { MethodDeclaration } from "../../contract/method";
import type { Grouping, TaskPlan } from "../../contract/plan";
import { UNMONITORED, type Monitor } from "../../contract/progress";
import type { View } from "../../contract/views";
import type { Dataset } from "../../data/types";
import { measureGroups } from "../../measures/group-measures";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { readLabels, readOutcomes } from "../../measures/read-outcomes";
import { fitRowsOf, restrict, within } from "../../methods/fit-rows";
import type {
  Aim,
  CandidateRequest,
  Candidates,
  FitContext,
  FitFunction,
  FitResult,
  FitRows,
} from "../../methods/fitting";
import { FITTERS } from "../../methods/functions";
import { groupsResult } from "../../methods/groups/audit";
import type { Baseline, MethodResult } from "../../methods/types";
import { openFitted } from "../../models/load";
import type { FittedDocument } from "../../models/repair/document";
import type { Scorer } from "../../models/types";
import { readBaseline } from "../baseline";
import type { Resources } from "../resources";
import { checkedOptions } from "../task-checks";
import type { Base } from "./base";
import { documentOf } from "./document";
import { inputsOf } from "./inputs";
import { splitRows } from "./split";

/** What stays the same through a task. */
export interface Setting {
  readonly task: TaskPlan;
  readonly method: MethodDeclaration;
  readonly run: FitFunction<never>;
  /** Those that the method may aim at. */
  readonly groupings: readonly Grouping[];
  readonly resources: Resources;
  readonly monitor: Monitor;
  publish(views: View[]): void;
}

export interface Candidate {
  readonly result: FitResult;
  readonly document: FittedDocument;
  readonly scorer: Scorer;
  /** Those that it was fitted on. */
  readonly rows: FitRows;
}

export interface Judgement {
  readonly after: Outcomes;
  readonly baseline?: Baseline;
  readonly groups: MethodResult;
  /** The method's own measures and views. */
  readonly own?: MethodResult;
}

export class Fitter {
  private readonly splits = new WeakMap<FitRows, ReturnType<typeof splitRows>>();

  constructor(
    readonly setting: Setting,
    readonly base: Base,
    readonly rows: FitRows,
    private readonly ungrouped: FitContext["ungrouped"] = async () => undefined,
  ) {}

  split(rows = this.rows): ReturnType<typeof splitRows> {
    if (!this.splits.has(rows)) this.splits.set(rows, splitRows(rows, this.setting.task.seed));
    return this.splits.get(rows)!;
  }

  async fit(
    options: TaskPlan["options"],
    aims: readonly Aim[],
    { rows = this.rows, pilot = false } = {},
  ): Promise<Candidate> {
    const { task, monitor } = this.setting;
    const inputs = inputsOf(task, rows.data, this.base.scorer);
    const result = await this.call(this.setting, { options, aims, rows, pilot, inputs, monitor });
    const document = await this.store(result.model);
    return { result, document, rows, scorer: await this.open(task.name, document, rows.data) };
  }

  private async call(
    { task, method, run, publish }: Pick<Setting, "task" | "method" | "run" | "publish">,
    { options, aims, rows, pilot, inputs, monitor }: CandidateRequest,
  ): Promise<FitResult> {
    const { resources } = this.setting;
    monitor.signal.throwIfAborted();
    const result = await run({
      signal: monitor.signal,
      progress: (progress) => monitor.progress(progress),
      task,
      options: checkedOptions(task, method, options) as never,
      scorer: this.base.scorer,
      rows,
      ungrouped: this.ungrouped,
      dataset: (name) => resources.dataset(name),
      readInput: (file) => resources.text(file),
      split: () => this.split(rows),
      aims,
      pilot,
      inputs,
      publish,
      candidates: this.candidates(),
    });
    monitor.signal.throwIfAborted();
    return result;
  }

  private store(model: FitResult["model"]): Promise<FittedDocument> {
    const { task, resources } = this.setting;
    return documentOf(task, this.base, model, resources.plan.data);
  }

  private candidates(): Candidates {
    const { task, groupings } = this.setting;
    // The method that asks shows its own progress.
    const monitor = { ...UNMONITORED, signal: this.setting.monitor.signal };
    return {
      fit: async (method, request) => {
        const { kind, name } = method;
        // A candidate has aims alone. A trainer would judge requirements at a cutoff that may yet move.
        const own = { ...task, kind, method: name, options: request.options, requirements: [] };
        const run = await FITTERS[`${kind} ${name}`]();
        return this.call({ task: own, method, run, publish: () => {} }, request);
      },
      apply: async (model, { data }) => {
        const document = await this.store(model);
        const reads = document.inputs.map(({ name }) => data.column(name));
        const scorer = await this.open(task.name, document, data);
        return { outcomes: await readOutcomes(data, scorer, monitor), reads };
      },
      measure: async (outcomes, rows, changes) => {
        if (!changes) return (await measureGroups(outcomes, groupings, task)).measures;
        const baseline = await this.baseline(rows.outcomes);
        return (await groupsResult({ task, outcomes, groupings, baseline, monitor })).measures;
      },
    };
  }

  /** Through JSON, as a file would be read, and at the document's own cutoff whatever the data's. */
  async open(name: string, document: FittedDocument, data: Dataset): Promise<Scorer> {
    const { base } = document;
    const json: unknown = JSON.parse(JSON.stringify(document));
    const model = await openFitted(name, json, base.kind === "file" ? this.base.inner : undefined);
    const roles = { ...data.plan, threshold: undefined };
    return this.setting.resources.tie(model, { name, file: name }, data, roles);
  }

  async outcomes(
    { document }: Pick<Candidate, "document">,
    data: Dataset,
    name = this.setting.task.name,
  ): Promise<Outcomes> {
    return readOutcomes(data, await this.open(name, document, data), this.setting.monitor);
  }

  /** The base on a table other than the task's own, at the cutoff that it has there. */
  async baseOn(data: Dataset, like: FittedDocument): Promise<Outcomes> {
    const { stored, inputs, name, cutoff } = this.base;
    if (!stored) return readLabels(data);
    const document = { ...like, inputs, cutoff, base: stored, rule: {} };
    return this.outcomes({ document }, data, name);
  }

  /** `before` is the base on the rows to judge on. */
  async judge(
    candidate: Candidate,
    before: Outcomes,
    groupings = this.setting.groupings,
  ): Promise<Judgement> {
    const { task, monitor } = this.setting;
    const after = await this.outcomes(candidate, before.data);
    const baseline = await this.baseline(before);
    const { scorer } = candidate;
    const groups = await groupsResult({
      task,
      outcomes: after,
      groupings,
      scorer,
      baseline,
      monitor,
    });
    return { after, baseline, groups, own: await this.evaluate(candidate, before, after) };
  }

  private async baseline(before: Outcomes): Promise<Baseline | undefined> {
    const { task, resources, monitor } = this.setting;
    if (task.baseline) return readBaseline(task.baseline, before.data, resources, monitor);
    const { name } = this.base;
    return name === undefined ? undefined : { name, outcomes: { ...before, warnings: [] } };
  }

  private async evaluate(
    { result, rows: fitted }: Candidate,
    before: Outcomes,
    outcomes: Outcomes,
  ): Promise<MethodResult | undefined> {
    if (!result.evaluate) return undefined;
    const { task, groupings } = this.setting;
    const settings = { minGroup: task.minGroup, keys: fitted.groups.keys };
    const rows = await fitRowsOf(await judgedByBoth(before, outcomes), groupings, settings);
    const after = within(outcomes, rows.data);
    const wanted = [after.score!.sql, after.positive ?? "0", after.defer ?? "0"];
    const [score, positive, defer] = await outcomeArrays(after, wanted);
    return result.evaluate({
      ...rows,
      after: {
        outcomes: after,
        score,
        ...(after.positive && { positive }),
        ...(after.defer && { defer }),
      },
    });
  }
}

async function judgedByBoth(before: Outcomes, after: Outcomes): Promise<Outcomes> {
  const [judged] = await outcomeArrays(after, ["1"]);
  return restrict(
    before,
    [...judged.keys()].filter((row) => judged[row] === 1),
  );
}
