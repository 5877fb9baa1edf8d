/** The measures, slices, settings and warnings of a `drivers` audit. */
import type { Measure, Slice } from "../../contract/report";
import { groupName, groupingName, listOf, plural } from "../../contract/words";
import type { MethodResult } from "../types";
import { LEFT_OUT } from "./groups";
import { strengthLimits } from "./proxies";
import type { Figure } from "./split";
import { sampleNote, whyUnsplit, type Analysis, type Study } from "./study";
import { viewsOf } from "./views";

export function resultOf(analysis: Analysis): MethodResult {
  const { task, studies, target, features } = analysis;
  const settings = [
    target && {
      name: "Scale of the gap",
      value: `${target.scale}${target.negated ? ", negated so that higher is favourable" : ""}`,
    },
    ...studies.flatMap((study) => {
      const by = groupingName(study.by);
      const [split, proxies] = [
        study.split && sampleNote(study, study.split.rows),
        sampleNote(study),
      ];
      return [
        study.split && {
          name: `Split by ${by}`,
          value: study.split.method + (split ? `, on ${split}` : ""),
        },
        proxies === undefined
          ? undefined
          : { name: `Stand-ins for ${by}`, value: `from ${proxies}` },
      ];
    }),
    { name: "Seed", value: String(task.seed) },
  ];
  return {
    measures: studies.flatMap((study) => [
      ...(target ? gapMeasures(study) : []),
      ...strongestProxies(study, task.confidence),
    ]),
    slices: features
      .map((feature, input): Slice => ({
        at: { feature },
        measures: studies.flatMap((study) =>
          featureMeasures(study, feature, input, task.confidence),
        ),
      }))
      .filter(({ measures }) => measures.length > 0),
    views: viewsOf(analysis),
    warnings: studies.flatMap((study) => leftOut(study, task.companion)),
    settings: settings.filter((each) => each !== undefined),
  };
}

function gapMeasures(study: Study): Measure[] {
  return forEveryGroup(study, "output_gap", (group) => {
    if (!study.split) return whyUnsplit(study);
    return study.split.breakdowns[group]?.gap ?? { value: 0, lower: 0, upper: 0 };
  });
}

/** The lower limit pays for having chosen the best of the features. */
function strongestProxies(study: Study, confidence: number): Measure[] {
  const { proxies, keys } = study;
  const tail = (1 - confidence) / (2 * keys.length);
  return forEveryGroup(study, "proxy_strength", (group) => {
    if (proxies.length === 0)
      return keys.length < 2 ? whyUnsplit(study) : "There is no other feature.";
    const most = (key: "value" | "lower" | "upper", at: number): number =>
      Math.max(...proxies.map(({ strengths }) => strengthLimits(strengths[group], at)[key]));
    return {
      value: most("value", tail),
      lower: most("lower", tail / proxies.length),
      upper: most("upper", tail),
    };
  });
}

function featureMeasures(
  study: Study,
  feature: string,
  input: number,
  confidence: number,
): Measure[] {
  const strengths = study.proxies.find((each) => each.feature === feature)?.strengths;
  return study.keys.flatMap((key, group) => {
    const own = study.split?.breakdowns[group]?.parts.find((each) => each.input === input);
    const figures = {
      gap_part: own?.part,
      gap_share: own && (own.share ?? "The gap could be zero."),
      proxy_strength: strengths && strengthLimits(strengths[group], (1 - confidence) / 2),
    };
    return Object.entries(figures).flatMap(([name, figure]) =>
      figure ? [measure(name, study, key, figure)] : [],
    );
  });
}

/** A group that is left out only because there are so many is undefined, and so never passes. */
function forEveryGroup(
  study: Study,
  name: string,
  figureOf: (group: number) => Figure | string,
): Measure[] {
  return [
    ...study.keys.map((key, group) => measure(name, study, key, figureOf(group))),
    ...study.others.map(({ key, why }) => ({
      ...measure(name, study, key, `Not compared: ${LEFT_OUT[why]}.`),
      ...((why === "unknown" || why === "small") && { compared: false as const }),
    })),
  ];
}

/** Text in place of a figure says why it is undefined. */
function measure(
  name: string,
  { by }: Study,
  group: Measure["group"],
  figure: Figure | string,
): Measure {
  const value =
    typeof figure === "string" ? { value: null, lower: null, upper: null, reason: figure } : figure;
  return { name, by, group, ...value, basis: "estimated" };
}

/** A companion's task has already said who is unknown or too few. */
function leftOut({ by, others }: Study, companion?: boolean): string[] {
  return Object.entries(LEFT_OUT).flatMap(([why, words]) => {
    const groups = others.filter((each) => each.why === why);
    if (groups.length === 0 || (companion && why !== "many")) return [];
    const rows = plural(
      groups.reduce((sum, { count }) => sum + count, 0),
      "row",
    );
    const names = listOf(
      groups.map(({ key }) => groupName(key)),
      "and",
      6,
    );
    return [`Left out of the drivers by ${groupingName(by)} (${words}): ${names}, with ${rows}.`];
  });
}
