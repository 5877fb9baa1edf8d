/** The record of a search: a slice for every candidate, the frontier and the tables. */
import type { Slice } from "../../contract/report";
import type { Cell, CurveView, FindingView, TableView, View } from "../../contract/views";
import { formatNumber } from "../../contract/format";
import { listOf, plural } from "../../contract/words";
import { measureCell } from "../cells";
import { distinctFigures, figureOf, titleOf, worstOf, type Figure } from "../figures";
import { meritOf, valueOf, type Choice } from "./choose";
import type { Family } from "./families";
import { changeFigure, type Problem } from "./problem";
import type { Trial } from "./trial";

export interface Log {
  readonly problem: Problem;
  readonly trials: readonly Trial[];
  readonly untried: readonly Untried[];
  readonly choice: Choice;
  /** False while candidates are still arriving. */
  readonly finished: boolean;
}

export interface Untried extends Pick<Family, "name" | "method"> {
  readonly reason: string;
}

const SECTION = "The search";
/** Beside the figures of the table, what a filed log should hold for each candidate. */
const LOGGED = ["count", "selection_rate", "impact_ratio", "demographic_parity_difference", "auc"];

export function slicesOf({ problem, trials, untried, choice }: Log): Slice[] {
  const names = new Set([...figuresOf(problem).map(({ measure }) => measure), ...LOGGED]);
  return [
    ...trials.map((trial) => {
      const { recipe, fitted, measures } = trial;
      const cutoff = fitted && (fitted.model.cutoff ?? problem.fit.outcomes.cutoff);
      const options = Object.entries(recipe.options).map(([key, value]) => `${key}: ${value}`);
      return {
        at: {
          candidate: recipe.name,
          method: methodOf(recipe),
          ...(options.length > 0 && { options: options.join("  ") }),
          ...(recipe.inputs && { inputs: recipe.inputs.join(", ") }),
          ...(cutoff && { cutoff: `${cutoff.op} ${Number(cutoff.value.toPrecision(6))}` }),
          ...(fitted && { rows: "validation", reads_group: readsGroup(problem, trial) }),
          chosen: trial === choice.chosen,
          outcome: trial === choice.chosen ? "chosen" : fitted ? "rejected" : "failed",
          reason: choice.reasonFor(trial),
        },
        measures: measures.filter(({ name }) => names.has(name)),
      };
    }),
    ...untried.map((each) => ({
      at: {
        ...{ candidate: each.name, method: methodOf(each) },
        ...{ chosen: false, outcome: "not tried", reason: each.reason },
      },
      measures: [],
    })),
  ];
}

export function viewsOf(log: Log): View[] {
  if (!log.finished) return [summary(log), frontier(log), candidateTable(log)];
  const tables = [candidateTable(log), untriedTable(log)];
  return [
    summary(log),
    ...forgoneFinding(log),
    frontier(log),
    ...tables.map((table) => ({ ...table, section: SECTION })),
  ];
}

/** Null where it rests on a column of scores or decisions, whose inputs nobody has stated. */
function readsGroup({ context }: Problem, { reads, recipe }: Trial): boolean | null {
  return reads.length > 0 || (context.scorer || recipe.inputs ? false : null);
}

function methodOf({ method }: Partial<Pick<Family, "method">>): string {
  return method ? `${method.kind} ${method.name}` : "none";
}

function figuresOf({ aims, gap, cost, fit }: Problem): Figure[] {
  const rate = fit.decision && figureOf({ measure: "selection_rate", by: [], op: ">=" });
  return distinctFigures([gap, ...aims.map((aim) => figureOf(aim)), cost, rate, changeFigure(fit)]);
}

function summary({ problem, trials, choice, finished }: Log): FindingView {
  const { chosen } = choice;
  const count = plural(trials.length, "candidate");
  if (!finished) {
    const text = `${count} tried so far. The best yet: ${chosen.recipe.name}.`;
    return { type: "finding", tone: "neutral", text };
  }
  const reads =
    readsGroup(problem, chosen) === false
      ? ` It does not read ${listOf(problem.attributes, "or")}, though other inputs may stand in for the group.`
      : "";
  const rate =
    problem.rate === undefined
      ? ""
      : ` Candidates are held to the base's selection rate, ${formatNumber(problem.rate, "percent")}.`;
  return {
    type: "finding",
    tone: chosen.shortfall > 0 ? "unsure" : "neutral",
    text: `Chosen from ${count}: ${chosen.recipe.name}${chosen.recipe.method ? ` (${methodOf(chosen.recipe)})` : ""}.`,
    detail: `${choice.reasonFor(chosen)}${reads}${rate} The choice was made on ${plural(problem.validation.count, "validation row")}.`,
  };
}

function forgoneFinding({ problem, choice: { forgone, chosen } }: Log): FindingView[] {
  if (!forgone) return [];
  const figures = [problem.gap, problem.cost].map((figure) => {
    const [own, kept] = [forgone, chosen].map((each) =>
      formatNumber(valueOf(figure, each), figure.format),
    );
    return `${titleOf(figure)}: ${own}, against ${kept}.`;
  });
  return [
    {
      type: "finding",
      tone: "neutral",
      text: `A fix that reads ${listOf(forgone.reads)} did better on the validation rows, and was passed over: ${forgone.recipe.name}.`,
      detail: `${figures.join(" ")} Where the law allows it, the option \`use_group: true\` in a spec lets such a fix be chosen.`,
    },
  ];
}

function frontier({ problem, trials, choice, finished }: Log): CurveView {
  const { gap, cost, gapAims } = problem;
  const [base] = trials;
  const dots = (some: readonly Trial[]): [number, number][] =>
    some.flatMap((trial) => {
      const [x, y] = [valueOf(gap, trial), valueOf(cost, trial)];
      return x === null || y === null ? [] : [[x, y]];
    });
  const beats = (a: Trial, b: Trial): boolean =>
    [gap, cost].every((figure) => meritOf(figure, a) >= meritOf(figure, b)) &&
    [gap, cost].some((figure) => meritOf(figure, a) > meritOf(figure, b));
  const unbeaten = choice.eligible.filter((own) => !choice.eligible.some((one) => beats(one, own)));
  const others = trials.filter((trial) => trial !== base && trial !== choice.chosen && !trial.flaw);
  const aim = gapAims.find((each) => titleOf(figureOf(each)) === titleOf(gap));
  const limit = aim?.requirement.limit;
  const guides = aim && [
    { value: limit!, label: "Limit" },
    ...(aim.limit === limit ? [] : [{ value: aim.limit, label: "Aim" }]),
  ];
  const series: CurveView["series"] = [
    { name: finished ? "Chosen" : "Best yet", style: "dots", points: dots([choice.chosen]) },
    { name: "The base", style: "dots", points: dots([base]) },
    {
      name: "Does not read the group",
      style: "dots",
      points: dots(others.filter(({ reads }) => reads.length === 0)),
    },
    {
      name: "Reads the group",
      style: "dots",
      points: dots(others.filter(({ reads }) => reads.length > 0)),
    },
    {
      name: "Frontier",
      style: "dashed",
      points: unbeaten.length > 1 ? dots(unbeaten).sort(([a], [b]) => a - b) : [],
    },
  ];
  return {
    type: "curve",
    title: "The frontier, on validation rows",
    caption:
      "Of the candidates that may be chosen, none beats those on the frontier in both gap and cost. One that looks better than the choice may have a wider gap on its fitting rows. The table gives each reason, and lists the unsound too.",
    x: { label: titleOf(gap), format: gap.format, ...(guides && { guides }) },
    y: { label: titleOf(cost), format: cost.format },
    // While candidates arrive, an empty series keeps its place, so that no mark changes its meaning.
    series: series.filter(({ points }) => !finished || points.length > 0),
  };
}

function candidateTable({ problem, trials, choice, finished }: Log): TableView {
  const figures = figuresOf(problem);
  const outcome = (trial: Trial): Cell => {
    const reason = choice.reasonFor(trial);
    if (trial !== choice.chosen) return reason;
    const tone = trial.shortfall > 0 ? "unsure" : "good";
    return { text: finished ? `Chosen. ${reason}` : "Best yet", tone };
  };
  return {
    type: "table",
    title: "Every candidate, in the order tried",
    caption: `Measured on ${plural(problem.validation.count, "validation row")} that none was fitted on. Only the chosen one meets the test rows.`,
    columns: ["Candidate", "Method", "Reads the group", ...figures.map(titleOf), "Why"].map(
      (title) => ({ title }),
    ),
    rows: trials.map((trial) => ({
      cells: [
        trial.recipe.name,
        trial.recipe.method?.name ?? "",
        trial.reads.length > 0
          ? { text: "Yes", tone: "unsure" }
          : !trial.fitted
            ? ""
            : readsGroup(problem, trial) === null
              ? "Unknown"
              : "No",
        ...figures.map((figure) => {
          const found = worstOf(figure, trial.measures);
          return found ? measureCell(found, figure.format) : "";
        }),
        outcome(trial),
      ],
    })),
  };
}

function untriedTable({ untried }: Log): TableView {
  const reasons = [...new Set(untried.map(({ reason }) => reason))];
  const named = (each: Untried): string =>
    each.name === methodOf(each) ? each.name : `${each.name} (${each.method.name})`;
  return {
    type: "table",
    title: "Not tried",
    columns: [{ title: "Candidates" }, { title: "Why" }],
    rows: reasons.map((reason) => ({
      cells: [
        untried
          .filter((each) => each.reason === reason)
          .map(named)
          .join("; "),
        reason,
      ],
    })),
  };
}
