/** The Markdown that hovers and completions show. Text from users' files goes through `plain`. */
import type { ModelFacts, TableFacts } from "../contract/facts";
import { formatNumber } from "../contract/format";
import type { MeasureDeclaration } from "../contract/measures";
import type { MethodDeclaration } from "../contract/method";
import type { GroupRule } from "../contract/plan";
import { listOf, plural } from "../contract/words";
import { bandsOf, cellsOf, mergedName } from "../spec/columns";
import { describeMeasure } from "../spec/measures";
import { optionKeys } from "../spec/options";
import type { Column } from "../spec/scope";
import type { Key } from "../spec/shapes";
import { describeShape } from "../spec/shapes";

const MOST_ROWS = 15;
const MOST_NAMES = 40;

export function plain(text: string): string {
  const short = text.length > 80 ? `${text.slice(0, 80)}…` : text;
  return short.replace(/\s+/g, " ").replace(/[\\`*_[\]()<>|!#&~$:@]/g, "\\$&");
}

function card(...paragraphs: (string | false | undefined)[]): string {
  return paragraphs.filter(Boolean).join("\n\n");
}

export function keyCard(key: Key): string {
  const usual = key.default === undefined ? "" : ` Default: ${key.default}.`;
  return card(
    `**${plain(key.name)}**: ${key.description}`,
    `Holds ${describeShape(key.shape)}.${usual}`,
    key.example && `\`\`\`fair\n${key.example}\n\`\`\``,
  );
}

export function measureCard(measure: MeasureDeclaration): string {
  return card(`**${measure.title}**`, measure.definition, describeMeasure(measure));
}

export function methodCard(method: MethodDeclaration): string {
  const options = optionKeys(method).map((key) => `\`${key.name}\``);
  return card(
    `**${method.kind} ${plain(method.name)}**: ${method.summary}`,
    options.length > 0 && `Options: ${listOf(options, "and", MOST_NAMES)}.`,
    ...method.papers.map((paper) => `${paper.authors}, *${paper.title}*.`),
  );
}

export function tableCard(file: string, { rowCount, columns }: TableFacts): string {
  return card(
    `**${plain(file)}**: ${plural(rowCount, "row")}, ${plural(columns.length, "column")}`,
    listOf(
      columns.map((column) => plain(column.name)),
      "and",
      MOST_NAMES,
    ),
  );
}

export function modelCard(file: string, model: ModelFacts): string {
  const classes = model.classes ? ` of ${listOf(model.classes.map(plain))}` : "";
  const task =
    model.task === "regression" ? "a regression" : `a ${model.task} classifier${classes}`;
  const inputs = model.inputs.map(({ name, type }) => `${plain(name)} (${type})`);
  return card(
    `**${plain(file)}**: ${model.format}, ${task}`,
    model.named
      ? `${plural(inputs.length, "input")}: ${listOf(inputs, "and", MOST_NAMES)}.`
      : `${plural(inputs.length, "input")} without names. List their columns, in order, with \`inputs\`.`,
    model.opaque !== undefined && "It cannot be certified.",
  );
}

export function columnSummary({ type, range, distinct, missing }: Column): string {
  const kind = range ? `${type} from ${range[0]} to ${range[1]}` : type;
  const gaps = missing > 0 ? `, ${plural(missing, "row")} missing` : "";
  return `${kind}, ${plural(distinct, "value")}${gaps}`;
}

/** `filtered` says that the spec uses other rows than the file's, which the counts are of. */
export function columnCard(column: Column, rule?: GroupRule, filtered = false): string {
  const counts = groupCounts(column, rule);
  const complete = cellsOf(column) !== undefined;
  const total = counts.reduce((sum, [, count]) => sum + count, column.missing);
  const rows = counts.slice(0, MOST_ROWS).map(([name, count]) => {
    const share = complete ? formatNumber(count / total, "percent") : "";
    return `| ${plain(name)} | ${count.toLocaleString("en-US")} | ${share} |`;
  });
  const hidden = (complete ? counts.length : column.distinct) - rows.length;
  const measurement = column.range && hidden > 0;
  return card(
    `**${plain(column.name)}** in ${plain(column.file)}: ${columnSummary(column)}`,
    !measurement &&
      rows.length > 0 &&
      ["| Group | Rows | |", "| :- | -: | -: |", ...rows].join("\n"),
    !measurement && hidden > 0 && `And ${plural(hidden, "more value")}.`,
    filtered && "Counts are of the whole file, before any join or filter.",
  );
}

/** A rule is applied only when every cell is known, since a count from some of them would be wrong. */
function groupCounts(column: Column, rule: GroupRule | undefined): [string, number][] {
  const raw = column.values.map(({ value, count }): [string, number] => [value, count]);
  const cuts = rule?.cuts;
  const plainNumbers = raw.every(([value]) => /^-?\d+(\.\d{1,2})?$/.test(value));
  if (!rule || !cellsOf(column) || (cuts && !plainNumbers)) return raw;
  const bands = cuts ? bandsOf(cuts) : [];
  const counts = new Map(bands.map((band) => [mergedName(band, rule), 0]));
  for (const [value, count] of raw) {
    const group = mergedName(
      cuts ? bands[cuts.filter((cut) => Number(value) >= cut).length] : value,
      rule,
    );
    counts.set(group, (counts.get(group) ?? 0) + count);
  }
  return cuts ? [...counts] : [...counts].sort((a, b) => b[1] - a[1]);
}
