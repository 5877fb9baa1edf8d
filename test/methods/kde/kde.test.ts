import { describe, expect, it } from "vitest";
import * as ops from "../../../src/learn/ops";
import { initialBody, rawOutputs } from "../../../src/learn/perceptron";
import { Tape } from "../../../src/learn/tape";
import { againstRest } from "../../../src/methods/kde/class-model";
import { classHooks } from "../../../src/methods/kde/hooks";
import {
  groupGaps,
  kernelDensity,
  ratePenalty,
  smoothedDecision,
} from "../../../src/methods/kde/penalty";
import { seededRandom } from "../../../src/numerics/random";
import { reportOf } from "../../support/cli";
import { DATA, expectGradient, trained } from "../training/support";

const KERNEL = { threshold: 0.5, bandwidth: 0.1, huber: 1 };
const QUICK = "hidden: none epochs: 150 learning_rate: 0.1";
const random = seededRandom(1);
const draw = (count: number) => new Float64Array(count).map(random);

describe("the penalty", () => {
  it("gives the worked example", () => {
    const term = { codes: [0, 0, 0, 1, 1], groups: 2 };
    const { value, gradient, smoothed } = ratePenalty(
      Float64Array.of(0.8, 0.6, 0.45, 0.55, 0.3),
      [term],
      KERNEL,
    );
    const close = (values: number[]) => values.map((own) => expect.closeTo(own, 5));
    expect([...groupGaps(smoothed, term).means]).toEqual(close([0.716177, 0.357106]));
    expect([value, ...gradient]).toEqual(
      close([0.033522, 0.002758, 0.1506, 0.219122, -0.328683, -0.050405]),
    );
  });

  it.each([{}, { huber: 0.02 }, { unseen: 0.8 }])(
    "has the right gradient with weights, offsets and an empty group: %o",
    (own) => {
      const scores = draw(20);
      const terms = [
        { codes: scores.map((_, row) => row % 3), groups: 4, offsets: [0.1, -0.05, 0, 0] },
        { codes: scores.map((_, row) => (row % 2 ? -1 : (row / 2) % 2)), groups: 2 },
      ];
      const settings = { ...KERNEL, ...own, weights: draw(20).with(3, 0) };
      expectGradient(
        (at) => ratePenalty(at, terms, settings).value,
        scores,
        ratePenalty(scores, terms, settings).gradient,
      );
    },
  );

  it("smooths by the density's area beyond the threshold, and nears the hard decision", () => {
    let area = 0;
    for (let at = 0.50005; at < 1.5; at += 1e-4)
      area += 1e-4 * kernelDensity(0.45, { ...KERNEL, threshold: at });
    expect(smoothedDecision(0.45, KERNEL)).toBeCloseTo(area, 6);
    expect(
      [0.49, 0.5, 0.51].map((score) => smoothedDecision(score, { ...KERNEL, bandwidth: 1e-4 })),
    ).toEqual([0, 0.5, 1]);
  });

  it.each([true, false])("passes through the softmax, with corrections %s", (corrections) => {
    const logits = draw(24).map((own) => 3 * own);
    const term = { codes: [0, 1, 0, 1, 0, 1, 0, 1], groups: 2 };
    const examples = { matrix: { rows: 8, columns: 0, values: draw(0) }, targets: [] };
    const hooks = classHooks(examples, [[term], [term], [term]], {
      ...KERNEL,
      strength: 1,
      corrections,
    })();
    const tape = new Tape();
    const penalty = (outputs) =>
      hooks.penalty!({ outputs, rows: Int32Array.from(term.codes.keys()) } as never)!;
    const point = tape.tensor(logits, 8, 3);
    const gradient = ops.gradients(penalty(point), [point])[0].read();
    expectGradient((at) => penalty(tape.tensor(at, 8, 3)).item(), logits, gradient, {
      step: 1e-3,
      digits: 3,
    });
  });
});

it.each([2, 3, 6])("gives one of %i classes' lead over the rest as a network", (outputs) => {
  const body = initialBody({ inputs: 3, hidden: [5], outputs }, random);
  const matrix = { rows: 10, columns: 3, values: draw(30).map((own) => 4 * own - 2) };
  const logits = rawOutputs(body, matrix);
  rawOutputs(againstRest(body, 1), matrix).forEach((lead, row) => {
    const own = logits.subarray(row * outputs, (row + 1) * outputs);
    expect(lead).toBeCloseTo(own[1] - Math.max(...own.filter((_, at) => at !== 1)), 4);
  });
});

describe("train kde", () => {
  it("meets a limit on parity, and draws the spread over seeds", async () => {
    const { gap, find, task } = await trained(
      `method: kde test: d require demographic_parity_difference <= 0.049 margin: 0 options { ${QUICK} seeds: 2 }`,
    );
    expect(gap("demographic_parity_difference")).toBeLessThanOrEqual(0.05);
    expect(gap("ddp")).toBeCloseTo(gap("demographic_parity_difference"), 9);
    expect(find("accuracy").value).toBeGreaterThan(0.72);
    expect(
      task.views.some((view) => "title" in view && view.title === "The trade-off across 2 seeds"),
    ).toBe(true);
  });

  it("meets a limit on odds, with margins in its loss", async () => {
    const { gap } = await trained(
      `method: kde test: d require equalized_odds_difference <= 0.04 margin: 0 options { ${QUICK} class_margin: 0.02 }`,
    );
    expect(gap("equalized_odds_difference")).toBeLessThanOrEqual(0.04);
    expect(gap("deo")).toBeCloseTo(
      gap("difference(true_positive_rate)") + gap("difference(false_positive_rate)"),
      9,
    );
  });

  it("learns every class, and an audit of that file gives the same gaps", async () => {
    const data = DATA.replace('y positive: "1"', "grade positive: high");
    const { gap, folder, task } = await trained(
      `method: kde test: d require class_ddp <= 0.149 margin: 0 options { ${QUICK} classes: "all.json" }`,
      { data },
    );
    expect(task.error).toBeUndefined();
    expect(gap("class_ddp")).toBeLessThanOrEqual(0.15);
    const audit = await reportOf(folder, [
      "audit",
      "d.csv",
      "--protected",
      "g",
      "--label",
      "grade",
      "--model",
      "all.json",
    ]);
    const [parity, recall] = ["selection_rate", "true_positive_rate"].map((rate) =>
      ["high", "middle", "low"].map((name) =>
        Math.abs(
          audit.find(rate, ["g"], ["a"], name).value! - audit.find(rate, ["g"], ["b"], name).value!,
        ),
      ),
    );
    expect(gap("demographic_parity_difference")).toBeCloseTo(parity[0], 9);
    expect(gap("class_ddp")).toBeCloseTo(parity[0] + parity[1] + parity[2], 9);
    expect(gap("class_deo")).toBeCloseTo(recall[0] + recall[1] + recall[2], 9);
  });

  it("says how to get a measure over all classes", async () => {
    expect((await trained("method: kde require class_ddp <= 0.1")).task.error).toMatch(
      /options \{ classes/,
    );
  });
});
