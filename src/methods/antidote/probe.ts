/** The inner maximum of the paper's Algorithm 1, as an audit of a model that can be queried. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { meanEstimate } from "../../measures/limits";
import { momentsOf } from "../../measures/moments";
import { isProbability, outcomeArrays, type Outcomes } from "../../measures/outcomes";
import { inputColumns } from "../../models/feed";
import { largest } from "../../numerics/vectors";
import type { PairOptions } from "../pairs/declaration";
import { asMeasure } from "../pairs/gaps";
import type { People } from "../pairs/people";
import type { Pairing } from "../pairs/search";
import type { MethodContext, MethodResult } from "../types";
import { generation } from "./declaration";
import { Supply, syntheticColumns } from "./supply";

const ROWS_EACH = 3;
/** Keeps the loss of a certain, wrong score finite. */
const LEAST_CHANCE = 1e-7;

export async function probe(
  context: MethodContext<PairOptions>,
  outcomes: Outcomes,
  people: People,
  pairing: Pairing,
): Promise<MethodResult> {
  const { scorer, task, options } = context;
  const { data, score } = outcomes;
  const { labels, weights } = people;
  if (scorer?.scoreColumn === undefined || !labels || !score || !isProbability(score)) {
    throw new InputError(
      `\`probe\` in ${task.name} needs \`label:\`, and a \`model:\` that gives probabilities. Add them, or remove it.`,
    );
  }
  const supply = await Supply.open(
    people,
    pairing,
    [...labels.keys()],
    generation.parse({ generator: options.probe }),
    task.seed,
    context,
  );
  const rows = await supply.take(ROWS_EACH * people.count, context);
  const columns = syntheticColumns(
    people,
    rows,
    data,
    scorer.inputs.map(({ name }) => name),
    await inputColumns(scorer, data),
  );
  const answers = (await scorer.model.predict(columns, context))[scorer.scoreColumn];
  const [own] = await outcomeArrays(outcomes, [score.sql]);
  const lossOf = (person: number, chance: number): number =>
    -Math.log(Math.max(LEAST_CHANCE, labels[person] ? chance : 1 - chance));
  const worst = new Float64Array(people.count);
  rows.forEach(
    ({ source }, at) => (worst[source] = Math.max(worst[source], lossOf(source, answers[at]) || 0)),
  );
  const losses = worst.map((loss, person) => loss + lossOf(person, own[people.positions[person]]));

  const estimate = meanEstimate(momentsOf(losses, weights), {
    range: [0, largest(losses)],
    heaviest: largest(weights),
  });
  const bare =
    people.count -
    new Set(rows.filter((_, at) => !Number.isNaN(answers[at])).map(({ source }) => source)).size;
  return {
    measures: [asMeasure("antidote_loss", [], estimate, task.confidence)],
    views: supply.views(),
    warnings:
      bare > 0
        ? [
            `No synthetic row was scored for ${plural(bare, "row")}. In antidote_loss they count with their own loss alone.`,
          ]
        : [],
  };
}
