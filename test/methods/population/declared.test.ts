import { describe, expect, test } from "vitest";
import { certify, linear, trees } from "./support";

const coin = (chance) => ({ values: [0, 1], probabilities: [1 - chance, chance] });
const independent = { P: coin(0.5), Q: coin(0.4), R: coin(0.5), S: coin(0.3) };
const Q = { values: [0, 1], parents: ["P"], given: { 0: [0.7, 0.3], 1: [0.4, 0.6] } };
const correlated = { ...independent, Q };
const model = linear(["P", "Q", "R", "S"], [1, 1, 1, -1]);
const threshold = { op: ">=", value: 2 };
const paper = (options, rest) => certify(model, { threshold, protected: ["P"], options, ...rest });
const near = (value) => expect.closeTo(value, 12);
const rates = (result, name = "selection_rate") =>
  [0, 1].map((p) => result.get(name, ["P"], [p]).value);

describe("the paper's P + Q + R - S >= 2", () => {
  test("with independent features", async () => {
    const result = await paper({ network: independent });
    expect(rates(result)).toEqual([near(0.14), near(0.55)]);
    expect(result.get("demographic_parity_ratio", ["P"])).toMatchObject({
      value: near(0.14 / 0.55),
      basis: "exact",
    });
    expect(result.views[0].text).toMatch(/0 is favoured least and 1 most: 14.0% against 55.0%/);
    expect(result.views[1].detail).toMatch(/nothing here bounds its error/);
  });

  test("with Q depending on P, from a file", async () => {
    const files = { "network.json": JSON.stringify(correlated) };
    const result = await paper({ network_file: "network.json", mediators: ["Q"] }, { files });
    expect(rates(result)).toEqual([near(0.105), near(0.65)]);
    expect(result.get("path_specific_difference", ["P"]).value).toEqual(near(0.44));
    expect(rates({ get: result.influence("Q") }, "selection_rate_influence")).toEqual([
      near(-0.07),
      near(0.05),
    ]);
    expect(result.views.find(({ type }) => type === "graph").edges).toEqual([[0, 1]]);
  });

  test("a strict threshold leaves the ties out", async () => {
    const result = await paper({ network: independent }, { threshold: { op: ">", value: 2 } });
    expect(rates(result)).toEqual([0, near(0.14)]);
    expect(result.get("impact_ratio", ["P"], [1])).toMatchObject({ value: 1, lower: 1, upper: 1 });
  });

  test("when nobody is selected the gap is 0 and the ratios are undefined", async () => {
    const result = await paper({ network: independent }, { threshold: { op: ">", value: 9 } });
    expect(result.get("demographic_parity_difference", ["P"]).value).toBe(0);
    expect(result.get("demographic_parity_ratio", ["P"])).toMatchObject({
      value: null,
      lower: 0,
      upper: 1,
    });
  });

  test("a label in the network gives error rates", async () => {
    const Y = { values: ["no", "yes"], parents: ["P"], given: { 0: [0.8, 0.2], 1: [0.5, 0.5] } };
    const network = {
      ...independent,
      Y,
      Q: { ...Q, parents: ["Y"], given: { no: [1, 0], yes: [0, 1] } },
    };
    const result = await paper({ network, label: { variable: "Y", positive: "yes" } });
    expect(rates(result, "true_positive_rate")).toEqual([near(0.35), near(0.85)]);
    expect(rates(result, "false_positive_rate")).toEqual([0, near(0.35)]);
    expect(result.get("true_positive_rate", []).value).toEqual(
      near((0.2 * 0.35 + 0.5 * 0.85) / 0.7),
    );
    expect(result.get("equalized_odds_difference", ["P"]).value).toEqual(near(0.5));
  });
});

describe("limits", () => {
  const ranged = {
    P: coin(0.5),
    x: { values: ["0..1", "1..3", "3..4"], probabilities: [0.2, 0.3, 0.5] },
  };

  test("hold wherever a value lies in its range", async () => {
    const result = await certify(linear(["P", "x"], [0, 1]), {
      threshold,
      protected: ["P"],
      options: { network: ranged },
    });
    expect(result.get("selection_rate", [])).toMatchObject({
      lower: near(0.5),
      upper: near(0.8),
      basis: "proved",
    });
  });

  test("a tree that splits inside a range is refused", async () => {
    const run = certify(trees(["P", "x"], [[1, 2, 0, 1]]), {
      protected: ["P"],
      options: { network: ranged },
    });
    await expect(run).rejects.toThrow(/splits inside the range "1..3"/);
  });

  test("a tie that rounding decides is left open", async () => {
    const options = { network: { P: coin(0.5), Q: coin(0.4) } };
    const result = await certify(linear(["P", "Q"], [0.1, 0.2]), {
      threshold: { op: ">", value: 0.3 },
      protected: ["P"],
      options,
    });
    expect(result.get("selection_rate", ["P"], [1])).toMatchObject({
      lower: 0,
      upper: near(0.4),
      basis: "proved",
    });
  });

  test("a hundred independent coins follow the binomial law", async () => {
    const names = Array.from({ length: 101 }, (_, i) => `b${i}`);
    const options = {
      network: Object.fromEntries(names.map((name) => [name, coin(0.5)])),
      influence: "none",
    };
    const result = await certify(
      linear(
        names,
        names.map(() => 1),
      ),
      { threshold: { op: ">=", value: 51 }, protected: ["b0"], options },
    );
    const exactlyHalf = names
      .slice(0, 50)
      .reduce((chance, _, i) => (chance * (51 + i)) / (4 * (i + 1)), 1);
    expect(result.get("demographic_parity_difference", ["b0"])).toMatchObject({
      value: near(exactlyHalf),
      basis: "exact",
    });
  });
});

describe("stopping", () => {
  const cancelAt = (wanted) => {
    const controller = new AbortController();
    const progress = ({ message }) =>
      message.includes(wanted) && controller.abort(new Error("cancelled"));
    return { monitor: { signal: controller.signal, progress } };
  };

  test("a cancellation keeps the rates that are known, and leaves the rest undefined", async () => {
    const result = await paper(
      { network: correlated, mediators: ["Q"] },
      cancelAt("path-specific"),
    );
    expect(rates(result)).toEqual([near(0.105), near(0.65)]);
    expect(result.get("path_specific_difference", ["P"])).toMatchObject({
      value: null,
      reason: "The run was cancelled first.",
    });
    await expect(paper({ network: correlated }, cancelAt("selection"))).rejects.toThrow(
      "cancelled",
    );
  });

  test("a budget that allows no rate, and the state limit, are errors with a way forward", async () => {
    await expect(paper({ network: correlated }, { budget: 1e-9 })).rejects.toThrow(
      /ran out before any rate.*Raise it/,
    );
    await expect(
      paper({ network: correlated, max_states: 2, beyond_limit: "stop" }),
    ).rejects.toThrow(/given up at the limit of 2 states.*"P".*raise max_states/);
  });
});

describe("bad input", () => {
  test.each([
    [{ Q: { ...Q, given: { 0: [0.7, 0.3] } } }, /at "Q": given has no row for "1"/],
    [{ Q: { ...Q, given: { ...Q.given, 2: [1, 0] } } }, /"2" is not a setting of "P"/],
    [{ R: { values: [0, 1], probabilities: [0.5, 0.4] } }, /adds up to 0.9/],
    [{ R: { values: [0, 1], probabilities: [1] } }, /1 number for 2 values/],
    [{ R: { values: [0, 0], probabilities: [1, 0] } }, /"0" is listed twice/],
    [{ R: { values: ["low"], probabilities: [1] } }, /takes a number here, and "low" is not one/],
    [
      { Q: { ...Q, probabilities: [0.5, 0.5] } },
      /it has parents, so its probabilities go under given/,
    ],
    [{ Q: { ...Q, parents: ["R"] }, R: { ...Q, parents: ["Q"] } }, /cycle: "Q" → "R" → "Q"/],
    [{ P: { ...Q, parents: ["R"] } }, /edge from "R" into the protected "P"/],
    [{ Q: { ...Q, parents: ["T"] } }, /The parent "T" is not in the network/],
  ])("%j", async (change, message) => {
    await expect(paper({ network: { ...independent, ...change } })).rejects.toThrow(message);
  });

  test("requests that cannot be met", async () => {
    await expect(paper({})).rejects.toThrow(/there is no population/);
    await expect(paper({ network: independent, edges: {} })).rejects.toThrow(
      /edges and network each declare/,
    );
    await expect(paper({ network: { P: coin(0.5) } })).rejects.toThrow(
      /model's input "Q" is not in the network/,
    );
    await expect(paper({ network: independent, mediators: ["P"] })).rejects.toThrow(
      /cannot be a mediator/,
    );
    await expect(
      paper({ network_file: "n.json" }, { files: { "n.json": '{"P":{}}' } }),
    ).rejects.toThrow(/n.json is not a network: at \/P\/values/);
    const network = {
      ...model,
      lifted: { ...model.lifted, body: { kind: "network", layers: [] } },
    };
    await expect(
      certify(network, { protected: ["P"], options: { network: independent } }),
    ).rejects.toThrow(/model.json is a neural network.*certify individual/);
  });
});
