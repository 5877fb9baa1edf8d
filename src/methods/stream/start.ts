/** Where a stream starts: afresh from the base's scores, or from a saved report. */
import { InputError } from "../../contract/errors";
import { groupName } from "../../contract/words";
import { distributionOf } from "../../numerics/distribution";
import { barycenter } from "../../numerics/line-transport";
import type { Random } from "../../numerics/random";
import type { FitContext } from "../fitting";
import { sameGrouping } from "../../measures/group-measures";
import type { StreamOptions } from "./declaration";
import { randomBasis } from "./dual";
import { targetSample } from "./learner";
import { keyOf, type Phase } from "./phases";
import { restoreState, type Owner, type Start } from "./saved";

/** `origin` says where the target came from. */
export async function startOf(
  context: FitContext<StreamOptions>,
  owner: Owner,
  first: Phase,
  random: Random,
): Promise<Start & { readonly origin: string }> {
  const { options, task } = context;
  const { resume } = options;
  if (resume !== undefined) {
    const text = await context.readInput(resume);
    return {
      ...restoreState(text, resume, task.name, owner),
      origin: `that of the stream in ${resume}`,
    };
  }
  const { target, origin } = targetOf(first, options);
  const basis = randomBasis(options.features, options.kernel_variance, random);
  const state = {
    last: owner.model.layers.at(-1)!,
    target,
    basis,
    potentials: new Map(),
    updates: 0,
  };
  return { state, models: [], origin };
}

function targetOf(
  { rows, members }: Phase,
  options: StreamOptions,
): { target: Float64Array; origin: string } {
  const groups = rows.groups.keys.flatMap((key) => {
    const own = members.get(keyOf(key));
    return own ? [{ key, scores: distributionOf(rows.score, rows.weight, own) }] : [];
  });
  if (options.target === "barycenter") {
    const equal = options.weighting === "equal";
    const parts = groups.map(({ scores }) => scores);
    return {
      target: targetSample(
        barycenter(
          parts,
          parts.map(({ total }) => (equal ? 1 : total)),
        ),
      ),
      origin: equal ? "the equally weighted barycenter" : "the barycenter weighted by size",
    };
  }
  const grouping = rows.groupings.find(({ by }) => sameGrouping(by, [...rows.groups.columns]));
  const named =
    grouping?.reference === undefined
      ? undefined
      : rows.groups.keys[grouping.of.indexOf(grouping.reference)];
  const reference = named
    ? groups.find(({ key }) => key === named)
    : groups.reduce((most, own) => (own.scores.total > most.scores.total ? own : most));
  if (!reference) {
    throw new InputError(
      `The reference group ${groupName(named!)} has no row to update on in the first phase. Name another, or use \`target: barycenter\`.`,
    );
  }
  return {
    target: targetSample(reference.scores),
    origin: `the base's scores for ${groupName(reference.key)}`,
  };
}
