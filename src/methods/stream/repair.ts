/** Steers a classifier's last layer on small batches, so that every group's scores follow one target. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { seededRandom } from "../../numerics/random";
import type { FitFunction } from "../fitting";
import { beforeAndAfter } from "../monotone/gauges";
import { forward } from "../weights/dense";
import { Editable } from "../weights/editable";
import { pathViews, refuseCollapse } from "../weights/path";
import { readRows, rowsAt, weaknessWarnings } from "../weights/rows";
import { distributionCurves } from "../weights/views";
import { ADVICE, Leg, chooseCheckpoint, runPhase } from "./checkpoints";
import type { StreamOptions } from "./declaration";
import { streamGauges } from "./gauges";
import { phaseWarnings, phasesOf } from "./phases";
import { stateSlice } from "./saved";
import { startOf } from "./start";
import { SECTION, phaseSummary, potentialCurves, trackCurves, type Reading } from "./views";

export const repairStream: FitFunction<StreamOptions> = async (context) => {
  const { options, task } = context;
  const model = new Editable(context.scorer!, "stream");
  if (model.link !== "sigmoid") {
    throw new InputError(
      `${model.scorer.model.path} predicts amounts, and \`repair stream\` steers probabilities. Use \`method: regression\` or \`weights\`.`,
    );
  }
  const rows = await readRows(context, model);
  const inputs = forward(model.layers.slice(0, -1), rows.features);
  const phases = await phasesOf(context.rows, rows, inputs, options.phase);
  const owner = { model, by: rows.all.groups.columns, tied: options.tied };
  const random = seededRandom(task.seed);
  const start = await startOf(context, owner, phases[0], random);
  const gauges = streamGauges(start.state.target);

  const legs: Leg[] = [];
  const readings: Reading[] = [];
  for (const [at, phase] of phases.entries()) {
    const from = legs.at(-1)?.states.at(-1) ?? start.state;
    const states = await runPhase(
      context,
      from,
      phase,
      random,
      (done) => (at + done) / phases.length,
    );
    legs.push(new Leg(model, phase, states, gauges));
    if (context.pilot) continue;
    readings.push(...legs[at].measured.map((strength) => legs[at].reading(strength)));
    context.publish(trackCurves(readings));
  }
  const last = legs.at(-1)!;
  if (context.pilot)
    return { model: model.model(model.layers.with(-1, last.state(1).last)), views: [] };

  const { path, choice } = await chooseCheckpoint(context, last, gauges);
  const { strength } = choice.chosen;
  const [state, scores] = [last.state(strength), last.scores(strength)];
  const { rows: own, parts } = last.phase;
  refuseCollapse(own, scores, ADVICE);
  const place = plural(state.updates, "update");
  const summary = phaseSummary(
    legs.map((leg) => [leg.reading(0), leg.reading(leg === last ? strength : 1)]),
  );
  const batches = `${options.transport}, on ${plural(options.batch_size, "row")} of each group at a time`;
  return {
    model: model.model(model.layers.with(-1, state.last)),
    views: [
      ...pathViews(path, choice, { rows: own, scores, parts, place, section: SECTION }),
      ...trackCurves(readings, state.updates),
      ...summary.views,
      ...potentialCurves(state, own.groups.keys),
    ],
    slices: [...summary.slices, stateSlice(state, owner, start.models)],
    warnings: [
      ...choice.warnings,
      ...phaseWarnings(phases, task.test === undefined),
      ...weaknessWarnings(
        rowsAt(own, parts.validation),
        take(scores, parts.validation),
        "validation rows",
      ),
    ],
    settings: [
      { name: "Target", value: start.origin },
      { name: "Transport", value: batches },
      {
        name: "Checkpoint",
        value: `after ${place} of ${last.state(1).updates.toLocaleString("en-US")}`,
      },
    ],
    evaluate: async (test) => {
      const before = { ...test, score: test.score! };
      const result = beforeAndAfter(before, test.after.score, gauges, task, SECTION);
      return {
        ...result,
        views: [distributionCurves(before, test.after.score, SECTION), ...result.views],
      };
    },
  };
};
