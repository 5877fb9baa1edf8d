/** Picks the source of examples that a task names. */
import { plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { outcomeArrays, type Outcomes } from "../../measures/outcomes";
import type { Random } from "../../numerics/random";
import { combinedCodes } from "../pairs/people";
import { drawAcross, drawWithin, listedExamples, listsBy, readSets, type Lists } from "./examples";
import type { Example } from "./explore";
import type { Context } from "./learn";

export async function gather(
  context: Context,
  data: Dataset,
  outcomes: Outcomes | undefined,
  attributes: readonly string[],
  random: Random,
  warnings: string[],
): Promise<{ examples: Example[]; groups?: Lists; source: string }> {
  const { pairs, sets, alike, unlike, examples: count = 10_000 } = context.options;
  if (pairs !== undefined) {
    const listed = await context.dataset(pairs);
    const examples = await listedExamples(data, listed, warnings);
    warnings.push(...listed.notes);
    return { examples, source: `from ${listed.path}` };
  }
  const byLabel = outcomes?.label
    ? [...listsBy((await outcomeArrays(outcomes, [outcomes.label]))[0]).values()]
    : [];
  if (sets !== undefined) {
    const named = await readSets(data, sets);
    const groups = named(alike);
    const outside = data.rowCount - named().flat().length;
    if (outside > 0)
      warnings.push(
        `Left out of the comparable examples: ${plural(outside, "row")} with an empty ${quoted(sets)}.`,
      );
    return {
      examples: [
        ...drawWithin(groups, count, random),
        ...drawAcross(unlike ? named(unlike) : byLabel, count, false, random),
      ],
      groups,
      source: `from ${sets}`,
    };
  }
  if (attributes.length === 0) return { examples: [], source: "" };
  const codes = await Promise.all(attributes.map((name) => data.groupCodes(name)));
  const group = Array.from(combinedCodes(codes), (code, row) =>
    codes.every((each) => each[row] >= 0) ? code : null,
  );
  const comparable = byLabel.flatMap((rows) => {
    const lists = [...listsBy(rows.map((row) => group[row])).values()].map((list) =>
      list.map((at) => rows[at]),
    );
    return drawAcross(lists, count, true, random);
  });
  const unused = data.rowCount - byLabel.flat().filter((row) => group[row] !== null).length;
  if (unused > 0)
    warnings.push(
      `Left out of the comparable examples: ${plural(unused, "row")} with no label, group or score.`,
    );
  warnings.push(
    "The metric takes people with the same label to be alike, so it inherits any bias in the labels. To use your own judgement, give `pairs` or `sets`.",
  );
  return {
    examples: [...comparable, ...drawAcross(byLabel, Math.ceil(count / 2), false, random)],
    source: "built from labels and groups",
  };
}
