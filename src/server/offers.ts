/** The values that a shape admits at one place in a spec. */
import { CompletionItemKind } from "vscode-languageserver";
import { GROUP_MEASURES } from "../contract/measures";
import { REPORT_SUFFIX } from "../contract/report";
import { plural } from "../contract/words";
import { referenceText } from "../spec/checks/cells";
import { knownColumns } from "../spec/checks/columns";
import { knownOutcomes } from "../spec/checks/outcomes";
import { bandsOf, mergedName } from "../spec/columns";
import { cellText, nameText, stringText } from "../spec/literals";
import { MEASURE_FUNCTIONS } from "../spec/measures";
import type { Mention, ReadBlock } from "../spec/reading";
import { valueOf } from "../spec/reading";
import type { Scope } from "../spec/scope";
import { findColumn } from "../spec/scope";
import type { Named, Shape } from "../spec/shapes";
import { columnCard, columnSummary, measureCard, methodCard } from "./cards";
import { filesBeside } from "./files";
import { blockCard } from "./hover";

export interface Offer {
  readonly label: string;
  readonly kind: CompletionItemKind;
  /** What is inserted, if not the label. */
  readonly text?: string;
  /** Inserted instead, by editors that take tab stops. */
  readonly snippet?: string;
  readonly detail?: string;
  readonly documentation?: string;
  /** Something must follow, so suggest again at once. */
  readonly continues?: boolean;
}

export interface Slot {
  readonly block: ReadBlock;
  readonly mention: Mention;
  /** What stands before the cursor, without an opening quote. */
  readonly typed: string;
  readonly scope: Scope;
  readonly directory?: string;
}

const TABLE_FILE = /\.(csv|tsv|txt|tab|dat|data|psv|json|jsonl|ndjson|parquet|xlsx)(\.gz)?$/i;
const MODEL_FILE = /\.(onnx|json|txt)$/i;

export function offersFor(slot: Slot, shape: Shape = slot.mention.shape): Offer[] {
  const constants = (
    labels: readonly string[],
    write = (label: string): string => label,
  ): Offer[] =>
    labels.map((label) => ({ label, kind: CompletionItemKind.EnumMember, text: write(label) }));
  switch (shape.type) {
    case "name":
      return names(shape.of, slot).filter(({ label }) => !/[\r\n]/.test(label));
    case "either":
      return shape.shapes.flatMap((each) => offersFor(slot, each));
    case "list":
      return offersFor(slot, shape.item);
    case "choice":
      return constants(shape.choices, cellText);
    case "boolean":
      return constants(["true", "false"]);
    case "threshold":
      return constants(["0.5", "> median", ">= median", "top(10%)", "bottom(10%)"]);
    case "duration":
      return constants(["10s", "1m", "10m"]);
    case "reference":
      return [...names("group", slot), ...constants(["highest", "largest"])];
    default:
      return [];
  }
}

function names(of: Named, slot: Slot): Offer[] {
  const { block, scope } = slot;
  switch (of) {
    case "column":
    case "joined":
      return columns(slot);
    case "data":
    case "model":
      return scope
        .candidates(of)
        .filter((other) => !scope.closure(other).has(block))
        .map((other) => ({
          label: other.name,
          kind: CompletionItemKind.Reference,
          text: nameText(other.name),
          detail: other.kind,
          documentation: blockCard(other, scope),
        }));
    case "method":
      return scope.catalog
        .filter((method) => method.kind === block.kind)
        .map((method) => ({
          label: method.name,
          kind: CompletionItemKind.Method,
          documentation: methodCard(method),
        }));
    case "measure":
      return measures(slot);
    case "value":
    case "group":
      return cells(slot, of === "group");
    case "outcome":
      return knownOutcomes(block, scope).map((label) => ({
        label,
        kind: CompletionItemKind.Value,
        text: cellText(label),
      }));
    case "file":
      return files(slot);
    default:
      return [];
  }
}

function columns({ block, mention, scope }: Slot): Offer[] {
  const known = scope.columnsFor(block, mention);
  const data = scope.dataOf(block);
  const guarded = (data && valueOf<string[]>(data.fields, "protected")) ?? [];
  // Without facts, the protected columns are still known from the spec itself.
  const all = knownColumns(block, mention, scope) ?? (block === data ? [] : guarded);
  const first = mention.path.at(-1) === "by" ? all.filter((name) => guarded.includes(name)) : [];
  return [...new Set([...first, ...all])].map((label) => {
    const column = findColumn(label, known);
    const facts = column && { detail: columnSummary(column), documentation: columnCard(column) };
    return { label, kind: CompletionItemKind.Field, text: nameText(label), ...facts };
  });
}

function measures({ block, mention }: Slot): Offer[] {
  const all = block.method?.measures ?? GROUP_MEASURES;
  const inCall = block.requirements.some(({ node: { measure } }) =>
    [measure, ...(measure?.kind === "call" ? measure.args : [])].some(
      (call) =>
        call?.kind === "call" && call.callee.text !== "change" && call.args.includes(mention.atom),
    ),
  );
  const perGroup = all.filter((measure) => measure.scope === "group");
  const offers = (inCall ? perGroup : all).map((measure): Offer => ({
    label: measure.name,
    kind: CompletionItemKind.Variable,
    detail: measure.title,
    documentation: measureCard(measure),
  }));
  if (inCall || perGroup.length === 0) return offers;
  const functions = [...MEASURE_FUNCTIONS].map(([label, documentation]): Offer => ({
    label,
    kind: CompletionItemKind.Function,
    snippet: `${label}($1)`,
    documentation,
    continues: true,
  }));
  return [...offers, ...functions];
}

function cells({ block, mention, scope }: Slot, merged: boolean): Offer[] {
  const column = scope.column(block, mention.column);
  const rule = column && mention.path[0] === "groups" ? scope.ruleFor(block, column) : undefined;
  const input = findColumn(mention.column, scope.model(scope.modelOf(block))?.inputs);
  const counts = new Map(column?.values.map(({ value, count }) => [value, count]));
  const values = rule?.cuts ? bandsOf(rule.cuts) : [...counts.keys(), ...(input?.categories ?? [])];
  const isMerged = (label: string): boolean =>
    merged && (rule?.merge?.some(({ name }) => name === label) ?? false);
  return [...new Set(values.map((value) => (merged ? mergedName(value, rule) : value)))].map(
    (label) => ({
      label,
      kind: CompletionItemKind.Value,
      text: merged ? referenceText(label) : cellText(label),
      detail:
        counts.has(label) && !isMerged(label) ? plural(counts.get(label) ?? 0, "row") : undefined,
    }),
  );
}

function files({ block, mention, typed, directory }: Slot): Offer[] {
  if (directory === undefined) return [];
  const pattern = block.kind === "data" ? TABLE_FILE : block.kind === "model" ? MODEL_FILE : /./;
  const wantsReport = mention.path[0] === "baseline";
  return filesBeside(typed, directory)
    .filter(
      ({ path, isFolder }) =>
        isFolder || (pattern.test(path) && path.endsWith(REPORT_SUFFIX) === wantsReport),
    )
    .sort((a, b) => Number(a.isFolder) - Number(b.isFolder))
    .map(({ path, isFolder }): Offer => {
      if (!isFolder) return { label: path, kind: CompletionItemKind.File, text: stringText(path) };
      const text = stringText(`${path}/`);
      const snippet = `${text.slice(0, -1).replace(/[$}\\]/g, "\\$&")}$0"`;
      return { label: `${path}/`, kind: CompletionItemKind.Folder, text, snippet, continues: true };
    });
}
