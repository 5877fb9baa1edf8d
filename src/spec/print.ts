/** A Plan as the text of a spec that compiles back to it. */
import { InputError } from "../contract/errors";
import { DEFAULT_METHOD } from "../contract/method";
import type {
  DataPlan,
  DomainRule,
  Grouping,
  GroupRule,
  ModelPlan,
  Plan,
  Requirement,
  RowFilter,
  TaskPlan,
  Threshold,
} from "../contract/plan";
import { quoted } from "../contract/words";
import { cellText, nameText, percentText, stringText } from "./literals";
import { Problems } from "./problems";
import { readRequirement } from "./requirement";
import { Source } from "./source";
import { parse } from "./syntax/parse";

export function printSpec(plan: Plan): string {
  const blocks = [
    ...plan.data.map(printData),
    ...plan.models.map(printModel),
    ...plan.tasks.map(printTask),
  ];
  const broken = blocks.flat().find((line) => /[\r\n]/.test(line));
  if (broken !== undefined) {
    throw new InputError(
      `A spec cannot hold a name with a line break: ${quoted(broken.trim())}. Rename it in the table.`,
    );
  }
  return blocks.map((lines) => `${lines.join("\n")}\n`).join("\n");
}

type Lines = string[];

function setting<Value>(
  key: string,
  value: Value | undefined,
  write: (value: Value) => string,
): Lines {
  const text = value === undefined ? "" : write(value);
  return text === "" ? [] : [`${key}: ${text}`];
}

function section(head: string, items: readonly Lines[] | undefined): Lines {
  if (!items) return [];
  const lines = items.flat();
  return lines.length === 0
    ? [`${head} {}`]
    : [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
}

const names = (list: readonly string[]): string => list.map(nameText).join(", ");
const cells = (list: readonly string[]): string => list.map(cellText).join(", ");

function printData(data: DataPlan): Lines {
  const filters = (list?: readonly RowFilter[]): Lines[] | undefined =>
    list?.map((filter) => setting(nameText(filter.column), filter, filterText));
  return section(`data ${nameText(data.name)}`, [
    setting("file", data.trino ? undefined : data.file, stringText),
    section(
      "trino",
      data.trino && [
        setting("connection", data.trino.connection, nameText),
        setting("table", data.trino.table, stringText),
      ],
    ),
    setting("sheet", data.sheet, stringText),
    setting("decimal", data.decimal, stringText),
    setting("rows", data.rows, stringText),
    section(
      "columns",
      data.columns?.map(({ name, pointer }) => setting(nameText(name), pointer, stringText)),
    ),
    section(
      "join",
      data.join && [
        setting("data", data.join.data, nameText),
        section(
          "on",
          data.join.on.map(({ left, right }) => setting(nameText(left), right, nameText)),
        ),
      ],
    ),
    setting("key", data.key, nameText),
    setting("label", data.label, nameText),
    setting("positive", data.positive, cellText),
    setting("favourable", data.favourable, cellText),
    setting("protected", data.protected, names),
    setting("score", data.score, nameText),
    printThreshold(data),
    setting("prediction", data.prediction, nameText),
    setting("weight", data.weight, nameText),
    section("groups", data.groups?.map(printGroupRule)),
    section("where", filters(data.where)),
    section("exclude", filters(data.exclude)),
  ]);
}

function printGroupRule({ column, cuts, merge, reference, probabilities }: GroupRule): Lines {
  return section(nameText(column), [
    setting("cuts", cuts, (list) => list.join(", ")),
    section(
      "merge",
      merge?.map(({ name, values }) => setting(nameText(name), values, cells)),
    ),
    section(
      "probabilities",
      probabilities?.map((each) => setting(nameText(each.group), each.column, nameText)),
    ),
    setting("reference", reference, (rule) =>
      typeof rule === "string" ? rule : stringText(rule.group),
    ),
  ]);
}

function filterText({ values = [], bounds = [] }: RowFilter): string {
  return [...values.map(cellText), ...bounds.map(({ op, limit }) => `${op} ${limit}`)].join(", ");
}

function printThreshold({ threshold, thresholds }: DataPlan | ModelPlan): Lines {
  if (!thresholds) return setting("threshold", threshold, thresholdText);
  return [`threshold: sweep(${thresholds.map(thresholdText).join(", ")})`];
}

export function thresholdText(threshold: Threshold): string {
  if ("end" in threshold) return `${threshold.end}(${sizeText(threshold)})`;
  const { op, value } = threshold;
  return op === ">=" && value !== "median" ? String(value) : `${op} ${value}`;
}

function sizeText(size: { count: number } | { share: number }): string {
  return "count" in size ? String(size.count) : percentText(size.share);
}

function printModel(model: ModelPlan): Lines {
  return section(`model ${nameText(model.name)}`, [
    setting("file", model.file, stringText),
    printThreshold(model),
    setting("inputs", model.inputs, names),
  ]);
}

function printTask(task: TaskPlan): Lines {
  const unless = <Value>(value: Value, usual: Value): Value | undefined =>
    value === usual ? undefined : value;
  return section(`${task.kind} ${nameText(task.name)}`, [
    setting("method", unless(task.method, DEFAULT_METHOD[task.kind]), nameText),
    setting("model", task.model, nameText),
    setting("data", task.data, nameText),
    setting("test", task.test, nameText),
    setting("inputs", task.inputs, names),
    setting("protected", task.protected, names),
    section(
      "domain",
      task.domain?.map((rule) => setting(nameText(rule.column), rule, domainText)),
    ),
    setting("budget", task.budget, (seconds) => `${seconds}s`),
    setting("by", task.by, groupingsText),
    setting("control", task.control, names),
    setting("baseline", task.baseline, baselineText),
    setting("min_group", task.minGroup, sizeText),
    setting("confidence", unless(task.confidence, 0.95), percentText),
    setting("evidence", unless(task.evidence, "interval"), String),
    setting("seed", unless(task.seed, 0), String),
    setting("margin", task.margin, String),
    printOptions(task),
    task.requirements.map((requirement) => `${requirement.level} ${requirementText(requirement)}`),
    setting("output", task.output, stringText),
  ]);
}

function baselineText(baseline: NonNullable<TaskPlan["baseline"]>): string {
  if ("model" in baseline) return nameText(baseline.model);
  const task = baseline.task === undefined ? "" : `, ${nameText(baseline.task)}`;
  return `report(${stringText(baseline.report)}${task})`;
}

function printOptions({ options, sweeps }: TaskPlan): Lines {
  const lines = Object.entries(options).map(([key, value]) => {
    const swept = sweeps?.find(({ option }) => option === key);
    return swept
      ? [`${nameText(key)}: sweep(${swept.values.map(optionText).join(", ")})`]
      : printOption(key, value);
  });
  return lines.length > 0 ? section("options", lines) : [];
}

function optionText(item: unknown): string {
  if (Array.isArray(item)) return item.map(optionText).join(" * ");
  return typeof item === "string" ? nameText(item) : String(item);
}

function groupingsText(groupings: readonly Grouping[]): string {
  return groupings.map((columns) => columns.map(nameText).join(" * ")).join(", ");
}

function domainText(rule: DomainRule): string {
  if ("values" in rule) return cells(rule.values);
  const real = (end: number): string => String(end).replace(/^(-?\d+)(?=e|$)/, "$1.0");
  return [rule.low, rule.high].map(rule.integer ? String : real).join("..");
}

function printOption(key: string, value: unknown): Lines {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    return section(
      nameText(key),
      Object.entries(value).map(([name, inner]) => printOption(name, inner)),
    );
  }
  return setting(nameText(key), value ?? undefined, (held) =>
    (Array.isArray(held) ? held : [held]).map(optionText).join(", "),
  );
}

/** The requirement as its author wrote it, so long as that says the same as its fields. */
function requirementText(requirement: Requirement): string {
  const meaning = ({ measure, op, limit, by }: Requirement): string => {
    const scope = !by
      ? ""
      : by.every((grouping) => grouping.length === 0)
        ? " overall"
        : ` by ${groupingsText(by)}`;
    return `${measure} ${op} ${limit}${scope}`;
  };
  const problems = new Problems(new Source(`require ${requirement.text}`, ""));
  const { items } = parse(problems);
  const [node] = items;
  const reread =
    items.length === 1 &&
    node.kind === "requirement" &&
    readRequirement(node, { problems, mentions: [], path: [] });
  const faithful =
    reread && reread.text === requirement.text && meaning(reread) === meaning(requirement);
  return faithful ? requirement.text : meaning(requirement);
}
