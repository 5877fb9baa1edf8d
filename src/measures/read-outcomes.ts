/** Settles, once and at the edge, what each row's label, score and decision are. */
import { InputError } from "../contract/errors";
import { truthOf } from "../contract/names";
import type { Threshold } from "../contract/plan";
import type { Monitor } from "../contract/progress";
import { listOf, plural, quoted } from "../contract/words";
import type { Dataset } from "../data/types";
import type { Scorer } from "../models/types";
import { decisionSql, describeCutoff, resolveCutoff } from "./cutoff";
import type { Range } from "./limits";
import {
  NAME_POSITIVE,
  codeSql,
  holds,
  indicatorSql,
  isYesNo,
  listOutcomes,
  outcomeNames,
  readOutcomeColumn,
  sameOutcome,
  type OutcomeColumn,
} from "./outcome-column";
import type { Multiclass, Outcomes } from "./outcomes";
import { columnSource, modelSource, type Source } from "./sources";

export interface OutcomeOptions {
  /** For scores that have no threshold of their own. Without one, they are refused. */
  readonly threshold?: Threshold;
  /** Replaces the threshold that they have. */
  readonly override?: Threshold;
  /** Scores without a threshold are taken as they are, with no decisions. */
  readonly undecided?: boolean;
  /** Goes on with a model's second class as the positive one, where nothing says which is. */
  readonly assumePositive?: boolean;
}

/** A model, where there is one, overrides the data's own scores and predictions. */
export async function readOutcomes(
  data: Dataset,
  scorer: Scorer | undefined,
  monitor: Monitor,
  options: OutcomeOptions = {},
): Promise<Outcomes> {
  const { plan } = data;
  const warnings: string[] = [];
  const column =
    plan.label === undefined ? undefined : await readOutcomeColumn(data, plan.label, "label");
  if (scorer?.positiveAssumed && !options.assumePositive) {
    const { path, classes = [] } = scorer.model;
    throw new InputError(
      `${path} has the classes ${listOf(classes.map(quoted))}. Say which is positive ${NAME_POSITIVE}.`,
    );
  }
  const source = scorer
    ? await modelSource(data, scorer, warnings, monitor)
    : await columnSource(data, column, warnings);
  const weight = await data.weightSql();
  const rows = { data, relation: source.relation, judged: `(${source.present} IS NOT NULL)` };

  const positiveName = plan.positive ?? source.positiveName;
  const labels = column ? await labelsOf(data, column, source, positiveName, warnings) : {};
  const multiclass = source.multiclass && multiclassOf(source, column);
  const range = await survey(
    rows,
    source,
    labels.label ?? labels.target ?? multiclass?.correct,
    warnings,
  );

  const threshold = source.positive
    ? undefined
    : (options.override ?? source.threshold ?? options.threshold);
  if (source.score && !source.positive && !threshold && !source.amounts && !options.undecided) {
    throw new InputError(
      `${data.path}: ${source.description} run from ${range[0]} to ${range[1]} and need a threshold. ` +
        'Give the cutoff in use with --threshold (`threshold:` in a spec); write "<= 620" if low scores are positive.',
    );
  }
  const cutoff = threshold && (await resolveCutoff(rows, source.score!, threshold, warnings));
  const positive = cutoff
    ? `CAST(${decisionSql(source.score!, cutoff)} AS DOUBLE)`
    : source.positive;
  const meaning = meaningOf(data, column, source, positiveName, positive !== undefined);
  const settings = {
    Audited: source.description,
    Label: column?.name,
    "Positive outcome": positive && meaning.names.positive,
    "Favourable outcome":
      positive && (meaning.names.favourable ?? `a ${meaning.favourable} decision`),
    "Positive decision": cutoff && describeCutoff(threshold, cutoff),
    Weights: plan.weight,
  };
  return {
    ...rows,
    ...labels,
    ...meaning,
    weight,
    positive,
    defer: source.defer,
    cutoff,
    multiclass,
    score:
      source.score === undefined
        ? undefined
        : {
            sql: source.score,
            range: range[0] >= 0 && range[1] <= 1 ? [0, 1] : range,
            reversed: cutoff?.op.startsWith("<") ?? source.reversed ?? false,
          },
    warnings,
    settings: Object.entries(settings).flatMap(([name, value]) => (value ? [{ name, value }] : [])),
  };
}

/** The labels alone, for a model that is yet to be trained. Every row is judged. */
export async function readLabels(data: Dataset): Promise<Outcomes> {
  const { label, positive, weight } = data.plan;
  if (label === undefined) {
    throw new InputError(
      `A model learns from labels, and the data block ${data.plan.name} has none. Name the column with \`label:\`.`,
    );
  }
  const warnings: string[] = [];
  const column = await readOutcomeColumn(data, label, "label");
  const amounts = column.numeric && column.outcomes.size > 2 && positive === undefined;
  const { relation } = data;
  const source = { description: "a classifier", relation, present: "1", amounts, names: [] };
  return {
    ...(await labelsOf(data, column, source, positive, warnings)),
    ...meaningOf(data, column, source, positive, !amounts),
    data,
    relation,
    judged: "true",
    weight: await data.weightSql(),
    warnings,
    settings: weight === undefined ? [] : [{ name: "Weights", value: weight }],
  };
}

async function labelsOf(
  data: Dataset,
  column: OutcomeColumn,
  source: Source,
  positive: string | undefined,
  warnings: string[],
): Promise<Pick<Outcomes, "label" | "target">> {
  if (source.amounts && column.numeric && positive === undefined && !isYesNo(column)) {
    return { target: await data.numberSql(column.name) };
  }
  if (column.amounts) {
    throw new InputError(
      `${column.subject} holds amounts such as ${outcomeNames(column)[0]}, where ${source.description} or the positive ` +
        "value call for a few outcomes. Choose the column with the true outcome, or leave the label out.",
    );
  }
  if (source.multiclass && positive === undefined) return {};
  return { label: indicatorSql(column, positive, source.names, warnings) };
}

function multiclassOf(source: Source, column: OutcomeColumn | undefined): Multiclass {
  const { decision, scores } = source.multiclass!;
  const position = (value: string): number =>
    source.names.findIndex((name) => sameOutcome(name, value));
  const strangers = column ? outcomeNames(column).filter((value) => position(value) < 0) : [];
  if (strangers.length > 0) {
    throw new InputError(
      `${column!.subject} has ${listOf(strangers.map(quoted))}, but ${source.description} knows only ` +
        `${listOf(source.names.map(quoted))}. Write the labels as the model's classes, or exclude those rows.`,
    );
  }
  const label = column && codeSql(column, position);
  return {
    correct: label && `CAST(${label} = ${decision} AS DOUBLE)`,
    classes: source.names.map((name, index) => ({
      name,
      positive: `CAST(${decision} = ${index} AS DOUBLE)`,
      label: label && `CAST(${label} = ${index} AS DOUBLE)`,
      score: scores && { sql: scores[index], range: [0, 1], reversed: false },
    })),
  };
}

/** Counts the rows that lack a decision or a label, and finds the range of the scores. */
async function survey(
  { data, relation, judged }: Pick<Outcomes, "data" | "relation" | "judged">,
  source: Source,
  label: string | undefined,
  warnings: string[],
): Promise<Range> {
  const score = source.score ?? "0";
  const [found] = await data.database.query<Record<string, number>>(
    `SELECT count(*) AS judged, count(${label ?? "1"}) AS labelled, min(${score}) AS low, max(${score}) AS high
     FROM ${relation} WHERE ${judged}`,
  );
  if (found.judged === 0) {
    throw new InputError(
      `${data.path}: no row has a value from ${source.description}. Choose another column.`,
    );
  }
  const firstAt = async (condition: string): Promise<string> => {
    const place = relation === data.relation ? await data.locate(condition) : undefined;
    return place ? ` (the first at ${place})` : "";
  };
  const unjudged = data.rowCount - found.judged;
  if (unjudged > 0) {
    const what = source.score ? "score" : "decision";
    warnings.push(
      `Left out of every measure: ${plural(unjudged, "row")} with no ${what}${await firstAt(`NOT ${judged}`)}.`,
    );
  }
  const unlabelled = found.judged - found.labelled;
  if (unlabelled > 0) {
    warnings.push(
      `The label is missing in ${plural(unlabelled, "row")}${await firstAt(`${judged} AND ${label} IS NULL`)}. ` +
        "Such rows count in selection rates, but not in the measures that need a label.",
    );
  }
  return [found.low, found.high];
}

/** Which decision is favourable, and what the user calls it. */
function meaningOf(
  data: Dataset,
  column: OutcomeColumn | undefined,
  source: Source,
  positiveName: string | undefined,
  decides: boolean,
): Pick<Outcomes, "favourable" | "names"> {
  const { favourable, prediction } = data.plan;
  const known = [...(column && !column.amounts ? outcomeNames(column) : []), ...source.names];
  const positive = positiveName ?? "1";
  const subject = column?.name ?? (source.score ? undefined : prediction);
  const inWords = (value: string): string | undefined => {
    const written = known.find((name) => sameOutcome(name, value)) ?? value;
    if (truthOf(value) === undefined && !/^-?[\d.]+$/.test(value)) return written;
    return subject === undefined || column?.amounts ? undefined : `${subject} = ${written}`;
  };
  if (favourable !== undefined && source.multiclass && !decides) {
    throw new InputError(
      `${source.description} has ${plural(source.names.length, "class", "classes")}. To compare one favourable class ` +
        `with the rest, name ${quoted(favourable)} ${NAME_POSITIVE}.`,
    );
  }
  if (favourable === undefined || sameOutcome(favourable, positive)) {
    return {
      favourable: "positive",
      names: { positive: inWords(positive), favourable: inWords(positive) },
    };
  }

  const others = (column && holds(column, favourable) ? outcomeNames(column) : source.names).filter(
    (name) => !sameOutcome(name, positive),
  );
  const unnamed = known.every((name) => truthOf(name) !== undefined);
  const isOpposite =
    (others.length > 0 && others.every((name) => sameOutcome(name, favourable))) ||
    (unnamed && truthOf(positive) !== undefined && truthOf(favourable) !== undefined) ||
    (known.length === 0 && positiveName !== undefined);
  if (!isOpposite) {
    const found =
      column && !column.amounts ? listOutcomes(column) : listOf(source.names.map(quoted));
    throw new InputError(
      `${data.path}: the favourable value ${quoted(favourable)} is neither the positive outcome, ${quoted(positive)}, nor its ` +
        `one opposite. The outcomes are ${found || "1 and 0"}; name one with --favourable (\`favourable:\` in a spec).`,
    );
  }
  return {
    favourable: "negative",
    names: { positive: inWords(positive), favourable: inWords(favourable) },
  };
}
