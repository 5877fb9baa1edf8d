/** Every measure of dependence for some scored people, for the audit and for a trained model's test rows. */
import type { Monitor } from "../../contract/progress";
import type { Measure } from "../../contract/report";
import { groupingName, listOf, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { seededRandom } from "../../numerics/random";
import { sum } from "../../numerics/vectors";
import { paceOf } from "../population/pace";
import { divergenceOf, type Divergence } from "./divergence";
import { measureOf, undefinedFigure, withLargest, type Figure } from "./figures";
import { labelled, varies, type Attribute, type People } from "./people";
import { blocksOf, drawPartners } from "./resampling";
import { ksFigure, ksValue, ratioFigure, slicingOf, strataOf } from "./slices";

export interface StudySettings {
  readonly permutations: number;
  readonly hidden: readonly number[];
  readonly steps: number;
  readonly confidence: number;
  readonly seed: number;
}

export interface AttributeStudy {
  readonly attribute: Attribute;
  readonly ks: Figure;
  readonly ratio: Figure;
  /** The mean of `ks` with the attributes shuffled. */
  readonly chance: number | null;
  /** The share of shuffles, and the real order among them, in which `ks` is at least as large. */
  readonly pValue: number | null;
}

/** Independence, or separation where it is `givenOutcome`. */
export interface Study {
  readonly givenOutcome: boolean;
  readonly attributes: readonly AttributeStudy[];
  readonly divergence: Divergence;
}

export interface Studies {
  readonly studies: readonly Study[];
  readonly measures: Measure[];
  readonly warnings: string[];
}

export function measureName(
  stem: "ks_dependence" | "rate_dependence" | "js_dependence",
  givenOutcome: boolean,
): string {
  return givenOutcome ? `${stem}_given_label` : stem;
}

export async function studyDependence(
  all: People,
  settings: StudySettings,
  monitor: Monitor,
): Promise<Studies> {
  const known = labelled(all);
  const warnings: string[] = [];
  const studies = [await study(all, false, settings, monitor, warnings)];
  if (known.rows.length > 0) studies.push(await study(known, true, settings, monitor, warnings));
  if (all.outcome && known.rows.length < all.rows.length) {
    warnings.push(
      `Left out of the figures within labels: ${plural(all.rows.length - known.rows.length, "row")} with no label.`,
    );
  }
  const measures = studies.flatMap(({ givenOutcome, attributes, divergence }) => [
    ...withLargest(
      measureName("ks_dependence", givenOutcome),
      attributes.map(({ attribute, ks }) => [attribute.by, ks]),
    ),
    ...withLargest(
      measureName("rate_dependence", givenOutcome),
      attributes.map(({ attribute, ratio }) => [attribute.by, ratio]),
    ),
    measureOf(measureName("js_dependence", givenOutcome), [], divergence.figure),
  ]);
  return { studies, measures, warnings };
}

export function adviseOn({ measure }: { measure: string }): string | undefined {
  if (!measure.startsWith("js_dependence")) return undefined;
  return "A critic can show dependence but never its absence, so this can fail and cannot pass. Require `ks_dependence` instead.";
}

async function study(
  people: People,
  givenOutcome: boolean,
  settings: StudySettings,
  monitor: Monitor,
  warnings: string[],
): Promise<Study> {
  const { permutations, seed } = settings;
  const alpha = 1 - settings.confidence;
  const pace = paceOf(monitor.signal);
  const within = givenOutcome ? " within labels" : "";
  const strata = strataOf(people, givenOutcome);
  const slicings = people.attributes.map((attribute) => slicingOf(attribute, people, strata));
  const [blocks, random] = [blocksOf(people, givenOutcome), seededRandom(seed)];
  const shuffled = slicings.map((): number[] => []);
  for (let round = 0; round < permutations; round++) {
    monitor.progress({ message: `Shuffling attributes${within}`, fraction: round / permutations });
    const { partner } = drawPartners(blocks, people.weight, random);
    for (const [at, slicing] of slicings.entries()) {
      await pace();
      shuffled[at].push(ksValue(slicing, people, take(slicing.attribute.values, partner)));
    }
  }
  const constant =
    !varies(people.score) &&
    undefinedFigure("Everyone has the same score, which is no evidence of fairness.");
  const attributes: AttributeStudy[] = [];
  for (const [at, slicing] of slicings.entries()) {
    await pace();
    const { attribute } = slicing;
    const { skipped, ...found } = ksFigure(slicing, people, alpha);
    if (skipped.length > 0) {
      warnings.push(
        `By ${groupingName(attribute.by)}, these slices hold nobody or everybody, and are skipped: ${listOf(skipped, "and", 4)}.` +
          (attribute.keys ? ` So the measures${within} have no upper limit.` : ""),
      );
    }
    const ks = constant || found;
    const ratio = constant || ratioFigure(slicing, people, people.decision ?? people.score, alpha);
    const draws = shuffled[at].filter((value) => !Number.isNaN(value));
    const tested = ks.value !== null && draws.length > 0;
    const larger = draws.filter((value) => value >= ks.value! - 1e-12).length;
    const [chance, pValue] = tested
      ? [sum(draws) / draws.length, (larger + 1) / (draws.length + 1)]
      : [null, null];
    attributes.push({ attribute, ks, ratio, chance, pValue });
  }
  monitor.progress({ message: `Training a critic${within}` });
  return {
    givenOutcome,
    attributes,
    divergence: await divergenceOf(people, givenOutcome, { ...settings, alpha, pace }),
  };
}
