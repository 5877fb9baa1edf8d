import { expect, it } from "vitest";
import { targetOf, transportPenalty } from "../../../src/methods/wasserstein/penalty";
import { distributionOf } from "../../../src/numerics/distribution";
import { seededRandom } from "../../../src/numerics/random";
import { expectGradient, trained } from "../training/support";

const QUICK = "epochs: 15 batch_size: 128";

it("gives the worked example's distance and barycenter", () => {
  const { value, gradient } = transportPenalty(
    Float64Array.of(0.1, 0.2, 0.6),
    [Int32Array.of(0, 1, 2)],
    distributionOf([0.3, 0.5, 0.7, 0.9]),
  );
  expect([value, ...gradient]).toEqual(
    [0.3, -1 / 3, -1 / 3, -1 / 3].map((own) => expect.closeTo(own, 12)),
  );
  const groups = [
    [0.1, 0.2, 0.6],
    [0.3, 0.5, 0.7],
    [0, 0.4, 0.9],
  ];
  expect([
    ...targetOf(
      groups.map((own) => distributionOf(own)),
      "equal",
    ).values,
  ]).toEqual([0.1, 0.4, 0.7]);
});

it("has the right gradient with weights and an empty group", () => {
  const random = seededRandom(2);
  const [scores, weights, target] = [12, 12, 7].map((count) => new Float64Array(count).map(random));
  const groups = [
    Int32Array.of(0, 1, 2, 3, 4),
    Int32Array.of(5, 6, 7, 8, 9, 10, 11),
    Int32Array.of(),
  ];
  const penalty = (at: Float64Array) =>
    transportPenalty(at, groups, distributionOf(target), weights);
  expectGradient((at) => penalty(at).value, scores, penalty(scores).gradient);
});

it("meets a limit on whole distributions", async () => {
  const { gap, find, task } = await trained(
    `method: wasserstein test: d require spdd <= 0.03 margin: 0 options { ${QUICK} refresh: 20 record_every: 20 }`,
  );
  expect(gap("spdd")).toBeLessThanOrEqual(0.03);
  expect(find("accuracy").value).toBeGreaterThan(0.72);
  expect(task.views.some((view) => "title" in view && /stopping early/.test(view.title!))).toBe(
    true,
  );
});

it("never reads the group when blind, and names a limit that it cannot aim at", async () => {
  const { task, warnings } = await trained(
    `method: wasserstein require equalized_odds_difference <= 0.1 margin: 0 options { ${QUICK} blind: true }`,
  );
  expect(task.settings.find(({ name }) => name === "Inputs")!.value).toBe("skill, noise");
  expect(warnings).toMatch(/cannot aim at "equalized_odds_difference/);
});
