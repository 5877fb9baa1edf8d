/** The findings, tables and charts of a `drivers` audit. */
import { formatInterval, formatNumber } from "../../contract/format";
import type { Cell, FindingView, Focus, TableView, View } from "../../contract/views";
import { groupName, groupingName, listOf } from "../../contract/words";
import { strengthLimits } from "./proxies";
import type { Breakdown, Part } from "./split";
import { sampleNote, whyUnsplit, type Analysis, type Study } from "./study";

const NO_LEVER =
  "A driver is not a lever: a model retrained without it can recover the gap from other inputs.";
/** Smaller shares and strengths stay in the tables. */
const NOTABLE = 0.05;
const NAMED = 3;
const CHARTED = 15;

/** A companion gives the first screen one finding. Alone, the lead grouping's stand-ins join it. */
export function viewsOf(analysis: Analysis): View[] {
  const { studies, target, task } = analysis;
  const views = studies.flatMap((study, rank): View[] => {
    const section = `${target ? "Drivers" : "Stand-ins"} by ${groupingName(study.by)}`;
    const opens = rank === 0;
    return [
      ...(target ? [{ ...driverFinding(study, analysis), ...(!opens && { section }) }] : []),
      {
        ...proxyFinding(study, analysis),
        ...((!opens || (target && task.companion)) && { section }),
      },
      ...[...splitFigures(study, analysis), ...proxyTable(study, task.confidence)].map((view) => ({
        ...view,
        section,
      })),
    ];
  });
  return [...views.filter(({ section }) => !section), ...views.filter(({ section }) => section)];
}

function driverFinding(study: Study, { features, target, decides }: Analysis): FindingView {
  const { split, worst, reference } = study;
  const by = groupingName(study.by);
  const breakdown = worst === undefined ? undefined : split?.breakdowns[worst];
  if (!split || !breakdown) {
    return {
      type: "finding",
      tone: "unsure",
      text: `By ${by}, there is no gap to split.`,
      detail: whyUnsplit(study),
    };
  }
  const { gap, parts } = breakdown;
  const [own, theirs] = [worst!, reference!].map((group) => groupName(study.keys[group]));
  const interval =
    gap.lower === null
      ? "too few rows for an interval"
      : `interval ${formatInterval(gap.lower, gap.upper, "number")}`;
  const size =
    `By ${by}, ${own} minus ${theirs} is ${formatNumber(gap.value, "number")} on average ` +
    `(${interval}; below zero is ${decides ? "unfavourable" : "lower"}).`;
  const sample = sampleNote(study, split.rows);
  const basis = sample && `From ${sample}.`;
  const title = `Drivers of the gap (${target!.scale})`;
  const common = { type: "finding", focus: focusOn(study, worst!) } as const;
  if (!parts[0].share) {
    const detail = [size, "Shares of a gap that could be zero would mislead.", basis]
      .filter(Boolean)
      .join(" ");
    return {
      ...common,
      tone: "unsure",
      text: `${title}: none is named, as the gap in the mean could be chance.`,
      detail,
    };
  }

  const name = ({ input, share }: Part): string =>
    `${features[input]} ${wholePercent(share!.value)}`;
  const named = parts
    .filter(({ share }, at) => at === 0 || share!.value >= NOTABLE)
    .slice(0, NAMED);
  const against = parts
    .filter(({ share }) => share!.value <= -NOTABLE)
    .reverse()
    .slice(0, NAMED);
  const error = Math.max(...named.map(({ drawError }) => drawError ?? -1)) / Math.abs(gap.value);
  const detail = [
    size,
    gap.value > 0 && decides && `The mean favours ${own}, whatever happens at the cutoff.`,
    against.length > 0 && `Narrowing it: ${against.map(name).join(", ")}.`,
    error >= 0 &&
      `The shares are sampled, with standard errors of up to ${formatNumber(error, "points")}.`,
    basis,
    NO_LEVER,
  ];
  return {
    ...common,
    tone: "neutral",
    text: `${title}: ${named.map(name).join(", ")}.`,
    detail: detail.filter(Boolean).join(" "),
  };
}

function proxyFinding(study: Study, { task, target }: Analysis): FindingView {
  const by = groupingName(study.by);
  const kind = target ? "input" : "column";
  if (study.proxies.length === 0) {
    const detail = study.keys.length < 2 ? whyUnsplit(study) : `There is no other ${kind}.`;
    return {
      type: "finding",
      tone: "unsure",
      text: `No stand-in for ${by} could be looked for.`,
      detail,
    };
  }
  const tests = study.proxies.length * (study.keys.length > 2 ? study.keys.length : 1);
  const strong = rankedProxies(study, (1 - task.confidence) / (2 * tests))
    .filter(({ value, lower }) => value >= NOTABLE && lower > 0)
    .slice(0, NAMED);
  const sample = sampleNote(study);
  const detail =
    `Strength runs from 0, where the ${kind} alone says nothing of a held-out row's group, to 1, where it gives it away. ` +
    `Several ${kind}s together can say more than any one${target ? "" : ", and only a model can show which of them carry a gap"}.` +
    (sample ? ` From ${sample}.` : "");
  if (strong.length === 0) {
    return {
      type: "finding",
      tone: "neutral",
      text: `No single ${kind} clearly stands in for ${by}.`,
      detail,
    };
  }
  const names = strong.map(({ feature, value, group }) => {
    const who = study.keys.length > 2 ? ` for ${groupName(study.keys[group])}` : "";
    return `${feature} (${formatNumber(value, "ratio")}${who})`;
  });
  return {
    type: "finding",
    tone: "neutral",
    text: `Standing in for ${by}: ${listOf(names)}.`,
    detail,
  };
}

interface Proxy extends ReturnType<typeof strengthLimits> {
  readonly feature: string;
  readonly group: number;
}

/** Each feature with the group that it most surely gives away, the strongest first. */
function rankedProxies({ proxies }: Study, tail: number): Proxy[] {
  return proxies
    .map(({ feature, strengths }) => {
      const own = strengths.map((strength, group) => ({
        feature,
        group,
        ...strengthLimits(strength, tail),
      }));
      return own.sort((a, b) => b.lower - a.lower || a.upper - b.upper)[0];
    })
    .sort((a, b) => b.value - a.value);
}

function proxyTable(study: Study, confidence: number): TableView[] {
  if (study.proxies.length === 0) return [];
  const several = study.keys.length > 2;
  const help =
    "The share of squared error, in guessing who is in the group, that this feature saves on held-out rows.";
  return [
    {
      type: "table",
      title: `What stands in for ${groupingName(study.by)}`,
      columns: [
        { title: "Feature" },
        { title: "Strength", help },
        ...(several ? [{ title: "Gives away" }] : []),
      ],
      rows: rankedProxies(study, (1 - confidence) / 2).map(({ feature, group, ...strength }) => {
        const who = several && strength.lower > 0;
        return {
          cells: [
            feature,
            { ...strength, format: "number" },
            ...(several ? [who ? groupName(study.keys[group]) : ""] : []),
          ],
          ...(who && { focus: focusOn(study, group) }),
        };
      }),
    },
  ];
}

/** A chart for the group with the surest gap, then a table for each group, that one first. */
function splitFigures(study: Study, analysis: Analysis): View[] {
  const { split, worst } = study;
  if (!split) return [];
  const groups = [...study.keys.keys()].sort((a, b) => Number(b === worst) - Number(a === worst));
  return groups.flatMap((group): View[] => {
    const breakdown = split.breakdowns[group];
    if (!breakdown) return [];
    const pair = `${groupName(study.keys[group])} against ${groupName(study.keys[study.reference!])}`;
    const table = splitTable(study, group, breakdown, analysis, pair);
    if (group !== worst) return [table];
    const sizes = breakdown.parts.map(({ part }) => Math.abs(part.value)).sort((a, b) => b - a);
    const charted = breakdown.parts.filter(
      ({ part }) => Math.abs(part.value) > (sizes[CHARTED] ?? -1),
    );
    const chart: View = {
      type: "intervals",
      title: `The largest parts of the gap: ${pair}`,
      caption: NO_LEVER,
      axis: { label: `Part of the gap (${analysis.target!.scale})`, format: "number" },
      guides: [{ value: 0, label: "no part" }],
      points: charted.map(({ input, part }) => ({ label: analysis.features[input], ...part })),
    };
    return charted.length > 0 ? [chart, table] : [table];
  });
}

function splitTable(
  study: Study,
  group: number,
  { gap, parts }: Breakdown,
  { features, target }: Analysis,
  title: string,
): TableView {
  const shared = parts[0].share !== undefined;
  const sampled = parts[0].drawError !== undefined;
  const row = ({ input, part, share, drawError }: Part): Cell[] => [
    features[input],
    { ...part, format: "number" },
    ...(share ? [{ ...share, format: "percent" } as const] : []),
    ...(sampled ? [{ value: drawError!, format: "number" } as const] : []),
  ];
  const total: Cell[] = [
    "The whole gap",
    { ...gap, format: "number" },
    ...(shared ? ["100%"] : []),
    ...(sampled ? [""] : []),
  ];
  return {
    type: "table",
    title,
    ...(!shared && { caption: "The gap could be zero, so no shares of it are given." }),
    columns: [
      { title: "Input" },
      {
        title: `Part (${target!.scale})`,
        help: "The input's Shapley value. The parts add up to the gap.",
      },
      ...(shared
        ? [{ title: "Share", help: "Below zero for an input that narrows the gap." }]
        : []),
      ...(sampled
        ? [
            {
              title: "Sampling error",
              help: "The part's standard error from sampling permutations. Its interval includes this.",
            },
          ]
        : []),
    ],
    rows: [
      ...parts.map((part) => ({ cells: row(part) })),
      { cells: total, focus: focusOn(study, group) },
    ],
  };
}

function focusOn({ by, keys }: Study, group: number): Focus {
  return { groups: by.map((column, at) => ({ column, value: keys[group][at] })) };
}

function wholePercent(share: number): string {
  return `${Math.round(share * 100)}%`;
}
