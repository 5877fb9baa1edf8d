import { describe, expect, it } from "vitest";
import { decisionOf } from "../../../src/methods/individual/decision";
import { proverFor } from "../../../src/methods/individual/proof/provers";
import { refine } from "../../../src/methods/individual/proof/refine";
import { Search } from "../../../src/methods/individual/search";
import { Trials } from "../../../src/methods/individual/trials";
import { BODIES, randomCase } from "./random-models";
import { enumerate, problemOf } from "./support";

const CASES = Number(process.env.EVENHAND_CASES ?? 24);

describe.each(BODIES)("random %s models", (kind) => {
  it("have limits that hold the enumerated share at every moment, and close on it", async () => {
    let [unfair, partial] = [0, 0];
    for (let seed = 0; seed < CASES; seed++) {
      const example = randomCase(seed, kind);
      const truth = await enumerate(example);
      const problem = problemOf(example);
      const prover = proverFor(problem);
      const holds = ({ lower, upper }: { lower: number; upper: number }) => {
        expect(lower, `seed ${seed}`).toBeLessThanOrEqual(truth + 1e-12);
        expect(upper, `seed ${seed}`).toBeGreaterThanOrEqual(truth - 1e-12);
      };

      for (const boxes of [0, 1, 2, 3, 5, 8, 13, 21]) {
        let left = boxes;
        const [piece] = refine(
          prover,
          { box: prover.root, grain: 0.3 / boxes, divisions: 0 },
          () => left-- < 0,
        );
        holds(piece);
        if (boxes === 0 && piece.upper - piece.lower < 1 && piece.lower < piece.upper) partial++;
      }

      const trials = new Trials(
        example.scorer,
        decisionOf(example.scorer, problem.lifted),
        problem,
      );
      const search: Search = new Search(problem, prover, {
        deadline: Infinity,
        signal: new AbortController().signal,
        threads: 1,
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
    // The cases are no test unless many are unfair, and some earn credit for part of a box.
    expect(unfair).toBeGreaterThan(CASES / 2);
    expect(partial).toBeGreaterThan(CASES / 8);
  });
});
