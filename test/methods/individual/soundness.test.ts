import { describe, expect, it } from "vitest";
import { decisionOf } from "../../../src/methods/individual/decision";
import { NetworkProver } from "../../../src/methods/individual/proof/network-prover";
import { TreeProver } from "../../../src/methods/individual/proof/tree-prover";
import type { Box } from "../../../src/methods/individual/proof/problem";
import { refine } from "../../../src/methods/individual/proof/refine";
import { Search } from "../../../src/methods/individual/search";
import { Trials } from "../../../src/methods/individual/trials";
import { BODIES, randomCase } from "./random-models";
import { enumerate, problemOf } from "./support";

const CASES = Number(process.env.EVENHAND_CASES ?? 16);

describe.each(BODIES)("random %s models", (kind) => {
  it("have limits that hold the enumerated share at every moment, and close on it", async () => {
    let [unfair, partial] = [0, 0];
    for (let seed = 0; seed < CASES; seed++) {
      const example = randomCase(seed, kind);
      const truth = await enumerate(example);
      const problem = problemOf(example);
      const { body } = problem.lifted;
      // Few points are run one by one, so that most of the work falls to the bounds.
      const prover =
        body.kind === "trees" ? new TreeProver(problem, body) : new NetworkProver(problem, body, 2);
      const holds = ({ lower, upper }: { lower: number; upper: number }) => {
        expect(lower, `seed ${seed}`).toBeLessThanOrEqual(truth + 1e-12);
        expect(upper, `seed ${seed}`).toBeGreaterThanOrEqual(truth - 1e-12);
      };

      // Errors could cancel in a sum, so each box is also held to what its smallest parts prove.
      const finest = (box: Box, level: number): { lower: number; upper: number } => {
        const own = prover.assess(box, level);
        if (own.split < 0) return own;
        const [one, two] = prover.halves(box, own.split).map((half) => finest(half, level + 1));
        const [lower, upper] = [one.lower + two.lower, one.upper + two.upper];
        if (own.lower > upper + 1e-12 || own.upper < lower - 1e-12)
          expect.fail(`seed ${seed}, box ${box}`);
        if (own.upper - own.lower < 0.9 * own.mass) partial++;
        return { lower, upper };
      };
      holds(finest(prover.root, 0));

      for (const boxes of [1, 2, 5, 13]) {
        let left = boxes;
        holds(refine(prover, { box: prover.root, grain: 0, divisions: 0 }, () => left-- < 0)[0]);
      }

      const trials = new Trials(
        example.scorer,
        decisionOf(example.scorer, problem.lifted),
        problem,
      );
      const search: Search = new Search(problem, prover, {
        deadline: Infinity,
        signal: new AbortController().signal,
        threads: 0,
        mostPieces: seed % 2 === 0 ? 3 : undefined,
        areUnfair: async (ties) =>
          (await trials.counterexamples(ties.map(({ point }) => point))).map(Boolean),
        changed: () => holds(search),
        enough: () => false,
      });
      expect(await search.run(), `seed ${seed}`).toBe("exact");
      expect(search.lower).toBe(search.upper);
      expect(search.lower).toBeCloseTo(truth, 11);
      if (truth > 0) unfair++;
    }
    // The cases are no test unless many are unfair, and many boxes earn credit in part.
    expect(unfair).toBeGreaterThan(CASES / 2);
    expect(partial).toBeGreaterThan(CASES);
  });
});
