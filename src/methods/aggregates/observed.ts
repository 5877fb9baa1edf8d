/** The classifier's own DCP, where labels and decisions give its confusion matrices. */
import { InputError } from "../../contract/errors";
import type { View } from "../../contract/views";
import { listOf, quoted } from "../../contract/words";
import type { Random } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import type { AggregateOptions } from "./declaration";
import { labelDcp, offBaseline, type LabelDcp, type LabelRow } from "./known";
import type { Source } from "./read";
import { snapped } from "./totals";

export interface Observed {
  readonly lower: number;
  readonly upper: number;
  readonly confusionGap: number;
  readonly views: readonly View[];
}

/** Undefined for published totals. */
export async function observedDcp(
  { joint, classes, groups }: Source,
  options: AggregateOptions,
  random: Random,
): Promise<Observed | undefined> {
  const merging = [options.mistakes === "alike", options.only_class, options.alike].filter(Boolean);
  if (merging.length > (joint ? 1 : 0)) {
    throw new InputError(
      "`mistakes`, `only_class` and `alike` each say which decisions count as one, in a table with labels and decisions. " +
        (joint ? "Keep one of them." : "Remove them from a task that reads totals."),
    );
  }
  if (!joint) return undefined;
  const labels: (LabelDcp & { sets: number[][]; rows: LabelRow[] })[] = [];
  for (const y of classes.keys()) {
    const sets = decisionSets(classes, y, options);
    const rows = joint.map((cells) => {
      const weight = sum(cells[y]);
      const rates = sets.map((set) => snapped(sum(set.map((z) => cells[y][z])) / (weight || 1)));
      return { weight, rates };
    });
    const right = sets.findIndex((set) => set.includes(y));
    labels.push({ sets, rows, ...(await labelDcp(rows, right, random)) });
  }
  const gaps = labels.flatMap(({ sets, rows }) =>
    sets.map((_, z) => {
      const rates = rows.filter(({ weight }) => weight > 0).map(({ rates }) => rates[z]);
      return Math.max(...rates) - Math.min(...rates);
    }),
  );
  const shares = groups.map((name, at) => {
    const own = labels.map(({ rows, baseline }) => ({ ...rows[at], baseline }));
    const off = sum(own.map((each) => each.weight * offBaseline(each.rates, each.baseline)));
    return { name, values: [off / sum(own.map(({ weight }) => weight)), off] };
  });
  const section = "The classifier's own DCP";
  const views: View[] = [
    {
      type: "table",
      section,
      title: "Who is off the baseline",
      columns: ["Group", "Share of the group", "Share of everyone"].map((title) => ({ title })),
      rows: shares.map(({ name, values }) => ({
        cells: [name, ...values.map((value) => ({ value, format: "percent" as const }))],
      })),
    },
    {
      type: "table",
      section,
      title: "The baseline",
      caption:
        "Of the behaviours found that all groups could share, the one that fits most people.",
      columns: ["Label", "Decision", "Chance"].map((title) => ({ title })),
      rows: labels.flatMap(({ sets, baseline }, y) =>
        sets.map((set, at) => ({
          cells: [
            classes[y],
            listOf(
              set.map((z) => classes[z]),
              "or",
            ),
            { value: sum(baseline) > 0 ? baseline[at] : null, format: "percent" as const },
          ],
        })),
      ),
    },
  ];
  return {
    lower: sum(labels.map(({ lower }) => lower)),
    upper: sum(labels.map(({ upper }) => upper)),
    confusionGap: Math.max(0, ...gaps),
    views,
  };
}

/** Section 6.1: the decisions that count as one for people of this label. Labels are never merged. */
function decisionSets(
  classes: readonly string[],
  label: number,
  { mistakes, only_class, alike = {} }: AggregateOptions,
): number[][] {
  const place = (name: string): number => {
    if (classes.includes(name)) return classes.indexOf(name);
    throw new InputError(
      `The options name the class ${quoted(name)}. Use ${listOf(classes.map(quoted), "or")}.`,
    );
  };
  const all = [...classes.keys()];
  const apart = only_class !== undefined ? place(only_class) : mistakes === "alike" ? label : -1;
  const named = Object.entries(alike)
    .find(([name]) => place(name) === label)?.[1]
    .map(place);
  const merged = all.filter((z) => (apart >= 0 ? z !== apart : named?.includes(z)));
  const single = all.filter((z) => !merged.includes(z)).map((z) => [z]);
  return merged.length > 0 ? [...single, merged] : single;
}
