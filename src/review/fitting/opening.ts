/** What a fitted model's report opens with: what it achieved and cost, and what using it involves. */
import { formatNumber } from "../../contract/format";
import type { TaskPlan } from "../../contract/plan";
import type { Measure, OverallVerdict } from "../../contract/report";
import type { FindingView, View } from "../../contract/views";
import { groupingName, listOf, plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import type { Outcomes } from "../../measures/outcomes";
import { drawsDecisions } from "../../models/repair/document";
import { worstOf, type Figure } from "../../methods/figures";
import type { Candidate } from "./fitter";

export interface Summary {
  readonly task: TaskPlan;
  readonly verdict: OverallVerdict;
  readonly gap?: Figure;
  readonly cost?: Figure;
  /** The baseline's measures on the same rows. */
  readonly before?: readonly Measure[];
  readonly after: readonly Measure[];
  /** Test rows that were fitted on. */
  readonly overlap: number;
}

const TONES = { pass: "good", fail: "bad", inconclusive: "unsure", none: "neutral" } as const;

const VERDICTS = {
  pass: "Every requirement passes.",
  fail: "A requirement fails.",
  inconclusive: "These rows do not settle every requirement.",
  none: "",
};

const LEGAL_CAUTION =
  "Treating people differently by group can be unlawful even where it narrows a gap. In the United States, Title VII forbids " +
  "separate cutoffs by race or sex in employment tests, and fair-lending law limits the use of such attributes in credit. " +
  "Take legal advice before using it; this report is none.";

export function headline({
  task,
  verdict,
  gap,
  cost,
  before,
  after,
  overlap,
}: Summary): FindingView {
  const overall = (name: string): number =>
    after.find((measure) => measure.name === name && measure.by.length === 0)?.value ?? 0;
  const clauses = [gap, cost].flatMap((figure) => {
    const [then, now] = [before, after].map(
      (measures) => figure && measures && worstOf(figure, measures),
    );
    if (!figure || !now) return [];
    const show = ({ value }: Measure): string => formatNumber(value, figure.format);
    const name = figure.title.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
    const which = now.group ? `the ${figure.higherIsBetter ? "lowest" : "highest"} ` : "the ";
    const subject = figure.by.length > 0 ? `${which}${name} by ${groupingName(figure.by)}` : name;
    if (!then) return [`${subject} is ${show(now)}`];
    return [
      show(then) === show(now)
        ? `${subject} stays at ${show(now)}`
        : `${subject} goes from ${show(then)} to ${show(now)}`,
    ];
  });
  const deferred = overall("deferral_rate");
  if (deferred > 0) clauses.push(`${formatNumber(deferred, "percent")} of decisions are deferred`);
  const subject = task.kind === "train" ? "the new model" : "the repair";
  const rows = `${plural(overall("count"), "row")} ${overlap > 0 ? "that include its fitting rows" : "that it never saw"}`;
  const detail = [VERDICTS[verdict], cost ? "" : "Without labels, the cost in accuracy is unknown."]
    .join(" ")
    .trim();
  return {
    type: "finding",
    text: `With ${subject}, on ${rows}, ${listOf(clauses) || "no gap can be measured"}.`,
    tone: overlap > 0 && verdict === "pass" ? "unsure" : TONES[verdict],
    ...(detail && { detail }),
  };
}

export function overlapFinding(overlap: number, test: Dataset): FindingView {
  return {
    type: "finding",
    tone: "unsure",
    text: `${plural(overlap, "row")} of the ${test.rowCount.toLocaleString("en-US")} in \`test\` were fitted on too, so these figures flatter the model.`,
    detail: "Name a block of other rows, or remove `test:` to be judged on a split.",
  };
}

/** What a reader must know before using the model. `attributes` are the data's protected columns. */
export async function cautions(
  { document }: Candidate,
  after: Outcomes,
  attributes: readonly string[],
): Promise<FindingView[]> {
  const { inputs, rule } = document;
  const finding = (text: string, detail: string): FindingView => ({
    type: "finding",
    tone: "unsure",
    text,
    detail,
  });
  const found: FindingView[] = [];
  const grouped = rule?.byGroup?.columns.map(({ input }) => inputs[input].name) ?? [];
  const read = attributes.filter((name) => inputs.some((input) => input.name === name));
  if (grouped.length > 0) {
    const text = `This repair reads each person's ${listOf(grouped)} when it decides, and treats the groups differently.`;
    found.push(finding(text, LEGAL_CAUTION));
  } else if (read.length > 0) {
    const advice = rule ? "" : " To train without it, list the other columns in `inputs:`.";
    found.push(
      finding(
        `This model reads each person's ${listOf(read)} when it decides.`,
        LEGAL_CAUTION + advice,
      ),
    );
  }

  const repeats =
    "Each draw comes from the row's key and the seed, so a person's decision repeats.";

  if (drawsDecisions(document)) {
    const open = [after.positive, after.defer ?? "0"].map((sql) => `(${sql} > 0 AND ${sql} < 1)`);
    const [{ drawn, judged }] = await after.data.database.query<Record<string, number>>(
      `SELECT count(*) FILTER (${open.join(" OR ")}) AS drawn, count(*) AS judged FROM ${after.relation} WHERE ${after.judged}`,
    );
    const share = `${formatNumber(drawn / judged, "percent")} of the test rows (${drawn.toLocaleString("en-US")})`;
    found.push(
      finding(
        drawn > 0
          ? `This repair decides at random for ${share}.`
          : "This repair can decide at random, though it does for none of the test rows.",
        `Two people alike in every input may get different decisions, which may be hard to explain or defend. ${repeats} ` +
          "The figures here are expected values over the draws.",
      ),
    );
  }
  if (rule?.byGroup?.jitter) {
    found.push(
      finding(
        "This repair breaks ties between equal scores at random.",
        `Two people alike in every input may get different scores. ${repeats} The figures here are for those draws.`,
      ),
    );
  }
  return found;
}

/** The baseline and the fitted model, as two dots of gap against cost. */
export function tradeOffChart({ task, gap, cost, before, after }: Summary): View[] {
  if (!gap || !cost || !before) return [];
  const dot = (measures: readonly Measure[]): [number, number][] => {
    const [x, y] = [gap, cost].map((figure) => worstOf(figure, measures)?.value);
    return typeof x === "number" && typeof y === "number" ? [[x, y]] : [];
  };
  if (dot(before).length === 0 || dot(after).length === 0) return [];
  const guides = task.requirements
    .filter(({ measure }) => measure === gap.measure)
    .map(({ limit }) => ({ value: limit, label: "Limit" }));
  return [
    {
      type: "curve",
      section: "Against the baseline",
      title: "What was traded, on the test rows",
      x: { label: `${gap.title}, ${groupingName(gap.by)}`, format: gap.format, guides },
      y: { label: cost.title, format: cost.format },
      series: [
        { name: "Before", style: "dots", points: dot(before) },
        { name: "After", style: "dots", points: dot(after) },
      ],
    },
  ];
}
