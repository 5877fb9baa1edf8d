/** Turns what a method fitted into the document that is stored, and that every number comes from. */
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { matchingColumns, truthOf } from "../../contract/names";
import type { DataPlan, GroupRule, TaskPlan } from "../../contract/plan";
import { meansCell } from "../../data/spelling";
import { sqlNumber } from "../../data/sql";
import type { Dataset } from "../../data/types";
import type { FitResult, NewModel } from "../../methods/fitting";
import { OWN_VERSION } from "../../models/json/own-schema";
import {
  FittedDocument,
  type GroupInput,
  type StoredGroups,
  type StoredHead,
} from "../../models/repair/document";
import type { Head, RepairRule } from "../../models/repair/rule";
import { storeFeature, storeLayer, storeWeights } from "../../models/repair/stored-weights";
import { storeInput, type Base } from "./base";

type Parts = Pick<FittedDocument, "inputs" | "base" | "rule">;

export async function documentOf(
  task: TaskPlan,
  base: Base,
  fitted: FitResult["model"],
  blocks: readonly DataPlan[],
): Promise<FittedDocument> {
  const parts =
    "rule" in fitted ? await repairParts(base, fitted.rule, blocks) : standaloneParts(base, fitted);
  const document = {
    evenhand: OWN_VERSION,
    kind: "fitted",
    description: `${task.name}: ${task.kind} ${task.method}${base.name ? ` of ${base.name}` : ""}`,
    classes: base.classes,
    cutoff: fitted.cutoff ?? base.cutoff,
    seed: task.seed,
    ...parts,
  };
  const { data, error } = FittedDocument.safeParse(document);
  if (data) return data;
  const { path, message } = error.issues[0];
  throw new Error(
    `${task.kind} ${task.method} gave a faulty model, at ${path.join(".")}: ${message}.`,
  );
}

function standaloneParts({ classes }: Base, { inputs, lifted }: NewModel): Parts {
  const link = classes && lifted.link === "identity" ? "sigmoid" : lifted.link;
  return {
    inputs: inputs.map(storeInput),
    base: { kind: "weights", weights: storeWeights({ ...lifted, link }) },
  };
}

async function repairParts(
  base: Base,
  rule: RepairRule,
  blocks: readonly DataPlan[],
): Promise<Parts> {
  const { rescore, byGroup, gates } = rule;
  const { data } = base.outcomes;
  const moves = rescore ?? byGroup?.groups.some(({ score, positive }) => score && !positive);
  if (moves && base.outcomes.positive && !base.cutoff) {
    throw new InputError(
      `This repair moves scores, but the decisions in ${data.path} come from \`prediction\` and would not follow. ` +
        "Replace `prediction:` with the `threshold:` that made them.",
    );
  }
  const inputs = new InputList(data, base.inputs);
  const head = ({ features, network, ...own }: Head): StoredHead => ({
    features: features.map((feature) =>
      storeFeature({ ...feature, input: inputs.place(own.inputs[feature.input]) }),
    ),
    layers: network.layers.map(storeLayer),
  });
  const heads = {
    rescore: rescore && head(rescore),
    gates: gates && { defer: head(gates.defer), flip: gates.flip && head(gates.flip) },
  };
  const columns: GroupInput[] = [];
  for (const name of byGroup?.columns ?? []) {
    columns.push(await groupInput(data, name, groupRule(data, name, blocks), inputs));
  }
  const stored = byGroup && ({ ...byGroup, columns } as StoredGroups);
  return { inputs: inputs.all, base: base.stored!, rule: { ...heads, byGroup: stored } };
}

/** The base's inputs, then those that the rule adds. A column read as the same type is read once. */
class InputList {
  readonly all: FittedDocument["inputs"];

  constructor(
    private readonly data: Dataset,
    first: FittedDocument["inputs"],
  ) {
    this.all = [...first];
  }

  find(name: string, asText: boolean): number {
    const column = this.data.column(name);
    return this.all.findIndex(
      (input) => input.name === column && (input.type === "text") === asText,
    );
  }

  place(input: ModelInput): number {
    const found = this.find(input.name, input.type === "text");
    if (found >= 0) return found;
    return this.all.push(storeInput({ ...input, name: this.data.column(input.name) })) - 1;
  }
}

/** A joined column follows its own block's rule, unless this block has one. */
function groupRule(
  data: Dataset,
  name: string,
  blocks: readonly DataPlan[],
): GroupRule | undefined {
  const chain = new Set([data.plan]);
  for (const { join } of chain) {
    for (const block of blocks) if (block.name === join?.data) chain.add(block);
  }
  return [...chain]
    .flatMap(({ groups }) => groups ?? [])
    .find(({ column }) => matchingColumns(column, data.columns)[0] === data.column(name));
}

async function groupInput(
  data: Dataset,
  name: string,
  rule: GroupRule | undefined,
  inputs: InputList,
): Promise<GroupInput> {
  const { cuts = [], merge = [] } = rule ?? {};
  const { sql } = await data.groupColumn(name);
  if (cuts.length > 0) {
    // The table's own expression names each band that occurs. No repair has a rule for the others.
    const number = await data.numberSql(name);
    const found = await data.database.query<{ band: string; least: number }>(
      `SELECT ${sql} AS band, min(${number}) AS least FROM ${data.relation} WHERE ${number} IS NOT NULL
       GROUP BY 1, ${cuts.map((cut) => `${number} < ${sqlNumber(cut)}`).join(", ")}`,
    );
    const bands = [...cuts.map((cut) => `below ${cut}`), `from ${cuts.at(-1)}`];
    for (const { band, least } of found)
      bands[cuts.findLastIndex((cut) => cut <= least) + 1] = band;
    return { input: inputs.place({ name, type: "real" }), cuts, bands };
  }

  const found = await data.database.query<{ text: string; name: string }>(
    `SELECT DISTINCT ${data.textSql(name)} AS text, ${sql} AS name FROM ${data.relation}
     WHERE ${sql} IS NOT NULL ORDER BY 1`,
  );
  const absent = merge
    .flatMap((each) => each.values.map((text) => ({ text, name: each.name })))
    .filter((member) => !found.some(({ text }) => meansCell(member.text, text)));
  const cells = [...found, ...absent];
  const numeric = inputs.find(name, false);
  const numbers = new Map(cells.map((cell) => [numberOf(cell.text), cell.name]));
  const sameAsNumbers = cells.every((cell) => numbers.get(numberOf(cell.text)) === cell.name);
  if (numeric >= 0 && sameAsNumbers && [...numbers.keys()].every(Number.isFinite)) {
    return { input: numeric, values: [...numbers] };
  }
  const values = new Map(cells.map((cell) => [cell.text, cell.name]));
  for (const cell of cells) {
    for (const other of otherSpellings(cell.text))
      if (!values.has(other)) values.set(other, cell.name);
  }
  return { input: inputs.place({ name, type: "text" }), values: [...values] };
}

function numberOf(text: string): number {
  return Number(truthOf(text) ?? text);
}

/** What exporters change by themselves: 1 and 1.0, true and True, composed and decomposed accents. */
function otherSpellings(text: string): string[] {
  const whole = /^(-?\d+)(\.0)?$/.exec(text)?.[1];
  if (whole !== undefined) return [whole, `${whole}.0`];
  if (/^true$/i.test(text)) return ["true", "True", "TRUE"];
  if (/^false$/i.test(text)) return ["false", "False", "FALSE"];
  return [text.normalize("NFC"), text.normalize("NFD")];
}
