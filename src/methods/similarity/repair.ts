/** Smooths the outcomes of one graph, and steadies them against wrong similarities (SOUL-A). */
import { formatNumber } from "../../contract/format";
import type { Requirement } from "../../contract/plan";
import type { Measure } from "../../contract/report";
import type { View } from "../../contract/views";
import { meets } from "../../measures/verdict";
import type { Rescorer } from "../rescoring";
import { worstChange } from "./attack";
import type { SmoothOptions } from "./declaration";
import { defend, type Defended } from "./defence";
import { evaluate, qualityOf, threatOf, unsmoothed, type Evaluation } from "./evaluate";
import type { Columns } from "./graph";
import { compareGroups, pairsFile, scoresFile, storedScores } from "./handover";
import { advise, biasMeasures, exact, measuresOf, qualitySlice, trialSlices } from "./measures";
import { readStudy, type Study } from "./study";
import { QUALITY, figure, fragilityFinding, smoothingWords, tableOf, tables } from "./views";

const USUAL_LAMBDA = 0.5;
const USUAL_GAMMA = 0.1;
const [LEAST_LAMBDA, MOST_LAMBDA] = [1e-6, 1e4];

export const repairSmooth: Rescorer<SmoothOptions> = async (context) => {
  const { options, task } = context;
  const study = await readStudy(context);
  const { similar, learner, pace, warnings } = study;
  const required = task.requirements.filter(({ level }) => level === "require");
  const plain = await unsmoothed(study);
  const sought =
    options.lambda === undefined ? await leastLambda(study, plain, required) : undefined;
  const lambda = options.lambda ?? sought ?? USUAL_LAMBDA;
  const steadied = required.some(({ measure }) =>
    ["sensitivity", "largest_shift"].includes(measure),
  );
  const gamma = options.gamma ?? (steadied ? USUAL_GAMMA : 0);

  await pace("Smoothing");
  const threat = threatOf(context, study);
  const fit = await learner.fit(similar, lambda);
  await pace("Seeking the worst change");
  const start = { similar, fit, attack: await worstChange(fit, similar, threat) };
  const defence =
    gamma > 0
      ? await defend(learner, start, { ...threat, lambda, gamma, epochs: options.epochs })
      : undefined;
  const final = defence?.defended ?? start;
  const found = await evaluate(context, study, lambda, plain, final);
  const groups = await compareGroups(context, study, found);
  const { effect, cost } = smoothingWords(study, found);
  const stages = defence && {
    "As given": start,
    "Revised by the defence": defence.defended,
    [`Control: ${gamma} added to each`]: defence.control,
  };
  const views: View[] = [
    {
      type: "finding",
      tone: "neutral",
      text: effect,
      detail: `${cost} These outcomes are for the nodes of this graph; a new node needs a new run.`,
    },
    fragilityFinding(study, found, options.epsilon),
    ...(stages ? defenceViews(study, plain, stages, gamma) : []),
    ...tables(study, found, final.fit.outcomes),
    ...(groups?.views ?? []),
  ];
  const base = qualitySlice({ baseline: "unsmoothed" }, found.before);
  const others = groups?.slices ?? [];
  base.measures.push(...(others.find(({ at }) => "baseline" in at)?.measures ?? []));
  return {
    measures: [
      ...measuresOf(study, found, found.after),
      ...changes(found),
      ...(groups?.measures ?? []),
    ],
    slices: [
      base,
      ...others.filter(({ at }) => !("baseline" in at)),
      ...Object.entries(stages ?? {}).map(([similarities, { attack }]) => ({
        at: { similarities },
        measures: exact("sensitivity", attack.distance),
      })),
      ...trialSlices(found),
    ],
    advise: (requirement, by) => advise?.(requirement, by) ?? groups?.advise?.(requirement, by),
    views: [...views.filter(({ section }) => !section), ...views.filter(({ section }) => section)],
    warnings: [...warnings, ...(groups?.warnings ?? [])],
    settings: [
      ...study.settings,
      {
        name: "Lambda",
        value: `${lambda}${sought ? ", sought for the requirements on bias" : ""}`,
      },
      { name: "Defence", value: defence ? `${options.epochs} epochs within ${gamma}` : "none" },
    ],
    files: options.write_pairs ? { write_pairs: pairsFile(study, final.similar) } : undefined,
    rescored: {
      ...(await storedScores(context, study, final.fit.outcomes)),
      file: () => scoresFile(study, found),
      gap: found.after.bias,
      cost: found.meanMove,
    },
  };
};

function changes({ before, after }: Evaluation): Measure[] {
  return [
    ...exact("change(individual_bias)", after.bias - before.bias),
    ...exact("change(similar_gap)", after.gap - before.gap),
  ];
}

/**
 * The least lambda, to within 2%, that meets the requirements which more smoothing helps. It reads
 * no held-out label. Undefined without such requirements.
 */
async function leastLambda(
  study: Study,
  plain: Columns,
  required: readonly Requirement[],
): Promise<number | undefined> {
  const aims = required.filter(({ measure, op }) =>
    (op[0] === "<" ? ["individual_bias", "similar_gap"] : ["bias_reduction"]).includes(measure),
  );
  if (aims.length === 0) return undefined;
  const before = qualityOf(study, plain, plain);
  const enough = async (lambda: number): Promise<boolean> => {
    await study.pace("Seeking the least smoothing that is enough");
    const after = qualityOf(
      study,
      (await study.learner.fit(study.similar, lambda)).outcomes,
      plain,
    );
    const measures = biasMeasures(after, before, after);
    return aims.every((aim) => {
      const { value } = measures.find(({ name }) => name === aim.measure)!;
      return value === null || meets(value, aim);
    });
  };
  let [low, high] = [LEAST_LAMBDA, 1];
  while (!(await enough(high))) {
    if (high >= MOST_LAMBDA) {
      study.warnings.push(
        `Even lambda ${MOST_LAMBDA}, the most that is tried, leaves more bias than is required.`,
      );
      return high;
    }
    [low, high] = [high, high * 10];
  }
  while (high / low > 1.02) {
    const middle = Number(Math.sqrt(low * high).toPrecision(3));
    if (await enough(middle)) high = middle;
    else low = middle;
  }
  return high;
}

/** `stages` are the similarities as given, as revised, and the control. */
function defenceViews(
  study: Study,
  plain: Columns,
  stages: Record<string, Defended>,
  gamma: number,
): View[] {
  const rows = Object.entries(stages).map(([name, { fit, attack }]) => ({
    ...qualityOf(study, fit.outcomes, plain),
    ...{ name, distance: attack.distance },
  }));
  const [given, revised, control] = rows.map(({ distance }) => distance);
  const effect = (distance: number): string =>
    `${distance <= given ? "cuts" : "raises"} it by ${formatNumber(Math.abs(1 - distance / given) || 0, "percent")}`;
  return [
    {
      type: "finding",
      tone: "neutral",
      text: `Against the worst attack found, the sensitivity is ${figure(given)}; revising each similarity by up to ${gamma} ${effect(revised)}.`,
      detail: `Merely adding ${gamma} to every similarity ${effect(control)}.`,
    },
    tableOf({ section: "The defence", title: "Each set of similarities, attacked afresh" }, rows, [
      ["Similarities", ({ name }) => name],
      ["Sensitivity", ({ distance }) => figure(distance)],
      ...QUALITY,
    ]),
  ];
}
