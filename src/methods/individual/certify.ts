/** `certify individual`: proved limits on the share of inputs whose decision a protected value changes. */
import { availableParallelism } from "node:os";
import { judge } from "../../measures/verdict";
import { inputColumns } from "../../models/feed";
import { seededRandom } from "../../numerics/random";
import type { MethodContext, MethodResult } from "../types";
import { measuresOf, resultOf, shareRange, type Certificate } from "./certificate";
import { copiesOf } from "./copies";
import { decisionOf } from "./decision";
import { DEFAULT_BUDGET, type IndividualOptions } from "./declaration";
import { resolveDomain } from "./domain";
import type { Problem } from "./proof/problem";
import { proverFor } from "./proof/provers";
import { untouched } from "./proof/refine";
import { findRegions } from "./regions";
import { tryRows } from "./rows";
import { Sampler } from "./sampler";
import { Search } from "./search";
import { Trials } from "./trials";

/** Sizes of samples, in rows for the runtime: a point takes one for each copy. */
const FIRST_LOOK = 2000;
const LAST_LOOK = { perSecond: 20_000, least: 20_000, most: 400_000, afterEarlyEnd: 60_000 };
/** The most of the budget that goes to the data's rows, and to the last sample. */
const [ROWS_PART, SAMPLE_PART] = [0.25, 0.08];
/** In milliseconds. */
const PUBLISH_EVERY = 250;

export async function certifyIndividual(
  context: MethodContext<IndividualOptions>,
): Promise<MethodResult> {
  const { task, options, data, signal } = context;
  const scorer = context.scorer!;
  const lifted = scorer.model.lift();
  const decision = decisionOf(scorer, lifted);
  const columns = data && (await inputColumns(scorer, data));
  const domain = resolveDomain(context, lifted, columns);
  const problem: Problem = {
    lifted,
    rule: decision.rule,
    free: domain.free,
    protectedInputs: domain.varied.map(({ input }) => input),
    copies: copiesOf(lifted, decision.rule, domain.varied),
  };
  const prover = proverFor(problem);
  const trials = new Trials(scorer, decision, problem);
  const sampler = new Sampler(prover, trials, seededRandom(task.seed), task.confidence);
  const pointsIn = (rows: number): number => Math.max(20, Math.ceil(rows / problem.copies.length));
  // The runtime loads on its first call, which is no part of the budget.
  await trials.counterexamples([prover.draw(prover.root, seededRandom(task.seed))]);

  const budget = task.budget ?? DEFAULT_BUDGET;
  const start = performance.now();
  const seconds = (): number => (performance.now() - start) / 1000;
  const after = (limit: number) => (): boolean => signal.aborted || seconds() >= limit;
  await sampler.look([untouched(prover.root)], pointsIn(FIRST_LOOK), false, after(budget));
  const lastLook = Math.min(
    LAST_LOOK.most,
    Math.max(LAST_LOOK.least, budget * LAST_LOOK.perSecond),
  );
  const reserved = Math.min(SAMPLE_PART * budget, (0.5 * seconds() * lastLook) / FIRST_LOOK);
  const rows =
    columns &&
    (await tryRows(
      columns,
      domain.free,
      trials,
      seededRandom(task.seed + 1),
      after(ROWS_PART * budget),
    ));

  const history: [seconds: number, lower: number, upper: number][] = [];
  const soFar = (): Certificate => ({
    task,
    options,
    decision,
    domain,
    problem,
    rows,
    history,
    lower: search.lower,
    upper: search.upper,
    sampled: sampler.within(search),
    drawn: sampler.drawn,
  });
  const isSettled = (): boolean => {
    const measures = measuresOf({
      lower: search.lower,
      upper: search.upper,
      sampled: sampler.within(search),
    });
    return task.requirements.every(
      (requirement) => judge(requirement, measures).verdict !== "inconclusive",
    );
  };
  const asksForSamples = task.requirements.some(
    ({ measure }) => measure === "sampled_unfair_share",
  );
  let [published, looked, nextLook] = [0, 0, FIRST_LOOK];

  const search: Search = new Search(problem, prover, {
    deadline: start + 1000 * (budget - reserved),
    signal,
    threads: options.threads ?? availableParallelism(),
    areUnfair: async (ties) =>
      (await trials.counterexamples(ties.map(({ point }) => point))).map(Boolean),
    changed: () => {
      const now = seconds();
      // Points thin out as the run goes on, so that a long one has few more than a short one.
      if (now >= 1.05 * (history.at(-1)?.[0] ?? 0) + 0.005)
        history.push([now, search.lower, search.upper]);
      if (1000 * (now - published) < PUBLISH_EVERY) return;
      published = now;
      const message = `Proving: the unfair share is ${shareRange(search)}`;
      context.progress({ message, fraction: Math.min(1, now / budget) });
      context.publish(resultOf(soFar()));
    },
    enough: async () => {
      if (!options.stop_early || task.requirements.length === 0) return false;
      if (asksForSamples && !isSettled() && search.boxes > 3 * looked && nextLook < lastLook) {
        [looked, nextLook] = [search.boxes + 10, 2 * nextLook];
        await sampler.look(search.pieces, pointsIn(nextLook), false, after(budget - reserved));
      }
      return isSettled();
    },
  });
  const ending = await search.run();
  history.push([seconds(), search.lower, search.upper]);

  const size = pointsIn(
    ending === "budget" ? lastLook : Math.min(lastLook, LAST_LOOK.afterEarlyEnd),
  );
  if (!signal.aborted) await sampler.look(search.pieces, size, true, after(budget));
  const { witnesses } = sampler;
  const examples =
    witnesses.length > 0 || signal.aborted
      ? witnesses
      : await sampler.hunt(search.pieces, size, after(budget));
  const regions = findRegions(domain.free, witnesses);
  return resultOf({ ...soFar(), end: { ending, examples, regions, boxes: search.boxes } });
}
