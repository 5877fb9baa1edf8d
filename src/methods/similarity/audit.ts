/** He et al., "On the Sensitivity of Individual Fairness": the bias on a graph, and how fragile its cure is. */
import { plural } from "../../contract/words";
import type { MethodFunction } from "../types";
import { worstChange } from "./attack";
import type { SimilarityOptions } from "./declaration";
import { evaluate, threatOf, unsmoothed } from "./evaluate";
import { advise, measuresOf, qualitySlice, trialSlices } from "./measures";
import { readStudy } from "./study";
import { figure, fragilityFinding, outcomeWord, smoothingWords, tables } from "./views";

export const auditSimilarity: MethodFunction<SimilarityOptions> = async (context) => {
  const { lambda, epsilon } = context.options;
  const study = await readStudy(context);
  const { similar, learner, pace } = study;
  const plain = await unsmoothed(study);
  await pace("Smoothing");
  const fit = await learner.fit(similar, lambda);
  await pace("Seeking the worst change");
  const attack = await worstChange(fit, similar, threatOf(context, study));
  const found = await evaluate(context, study, lambda, plain, { similar, fit, attack });
  const { effect, cost } = smoothingWords(study, found);
  return {
    measures: measuresOf(study, found, found.before),
    slices: [qualitySlice({ outcomes: "smoothed" }, found.after), ...trialSlices(found)],
    advise,
    views: [
      {
        type: "finding",
        tone: "neutral",
        text: `Over ${plural(similar.weight.length, "pair")}, similar nodes typically differ in ${outcomeWord(study)} by ${figure(found.before.gap)}.`,
        detail: `${effect} ${cost}`,
      },
      fragilityFinding(study, found, epsilon),
      ...tables(study, found, plain),
    ],
    warnings: study.warnings,
    settings: [...study.settings, { name: "Lambda", value: String(lambda) }],
  };
};
