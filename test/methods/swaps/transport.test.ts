import { expect, test } from "vitest";
import { infer, testDelta, type InferenceSettings } from "../../../src/methods/swaps/inference";
import { Transport, costSensitivity, type Offer } from "../../../src/methods/swaps/transport";
import { solveProgram } from "../../../src/numerics/linear-program";
import { seededRandom } from "../../../src/numerics/random";

const LOSSES = [0, 0.6, 1];
const MASS = [0.5, 0.3, 0.2];
const LINE = LOSSES.map((own, i) =>
  LOSSES.map((loss, j) => ({ cost: (i - j) ** 2, gain: loss - own, move: j })),
);

function inferFrom(
  counts: number[],
  settings: Partial<InferenceSettings>,
  cells: Offer[][] = LINE,
) {
  const offers = counts.flatMap((count, cell) => new Array(count).fill(cells[cell]));
  const defaults = { interval: "bounded", draws: 1000, budget: 0.6, ceiling: 1, seed: 0 } as const;
  return infer(
    offers,
    offers.map(() => 1),
    { ...defaults, ...settings },
  );
}

test.each([
  [0, 0],
  [0.2, 0.12],
  [0.5, 0.3],
  [0.6, 0.34],
  [1, 0.446667],
  [3, 0.62],
])("on three cells in a line, a budget of %f buys %f", (budget, value) =>
  expect(new Transport(LINE).solve(MASS, budget).value).toBeCloseTo(value, 6),
);

test("a kink has two prices, and an unspent budget is worth nothing", () => {
  const prices = (budget: number) => new Transport(LINE).solve(MASS, budget).prices;
  expect(prices(0.5)).toEqual([0.4, 0.6]);
  expect(prices(0.6)).toEqual([0.4, 0.4]);
  expect(prices(3)).toEqual([0, 0]);
});

test("the value, the plan and the dual agree with a dense linear programme", async () => {
  const random = seededRandom(1);
  const dot = (a: ArrayLike<number>, b: number[]) => b.reduce((sum, x, at) => sum + x * a[at], 0);
  for (let trial = 0; trial < 100; trial++) {
    // Round numbers make ties, free moves and kinks common.
    const draw = trial % 2 ? random : () => Math.floor(random() * 4) / 4;
    const losses = Array.from({ length: 2 + (trial % 7) }, draw);
    const raw = losses.map(() => draw() + 0.25);
    const mass = raw.map((each) => each / raw.reduce((a, b) => a + b));
    const budget = draw() / 4;
    const sources = losses.map((own, i) =>
      losses.flatMap((loss, j) =>
        i === j || random() < 0.7
          ? [{ cost: i === j ? 0 : draw(), gain: loss - own, move: j }]
          : [],
      ),
    );
    const all = sources.flatMap((offers, source) => offers.map((offer) => ({ ...offer, source })));
    const dense = await solveProgram({
      variables: all.map(({ gain }) => ({ cost: -gain })),
      constraints: [
        { terms: all.map(({ cost }, at) => [at, cost] as const), high: budget },
        ...mass.map((f, i) => ({
          terms: all.map(({ source }, at) => [at, Number(source === i)] as const),
          low: f,
          high: f,
        })),
      ],
    });
    const transport = new Transport(sources);
    const { value, prices } = transport.solve(mass, budget);
    expect(value).toBeCloseTo(
      dot(
        dense.values!,
        all.map(({ gain }) => gain),
      ),
      9,
    );
    for (const price of prices)
      expect(price * budget + dot(transport.surplus(price), mass)).toBeCloseTo(value, 9);

    const total = (key: "cost" | "gain") =>
      transport
        .plan(mass, budget)
        .reduce(
          (sum, { source, move, share }) =>
            sum + share * mass[source] * sources[source].find((offer) => offer.move === move)![key],
          0,
        );
    expect(total("gain")).toBeCloseTo(value, 9);
    expect(total("cost")).toBeLessThanOrEqual(budget + 1e-9);
  }
});

test("equal sources share a budget, and one that gains nothing stays put", () => {
  const offer = { cost: 1, gain: 1, move: 7 };
  const plan = new Transport([[offer], [{ cost: 0, gain: 0, move: 3 }], [offer]]).plan(
    [1, 2, 1],
    0.25,
  );
  expect(plan).toEqual([0, 2].map((source) => ({ source, move: 7, share: 0.5 })));
});

test("wrong costs move the statistic no further than the Lipschitz bound", () => {
  const { lower, upper, bound } = costSensitivity(LINE, MASS, 0.2, 0.2);
  expect(lower).toBeCloseTo((0.2 * 0.6) / 1.2);
  expect(upper).toBeCloseTo((0.2 * 0.6) / 0.8);
  expect(bound).toBeCloseTo(((0.6 / Math.sqrt(0.8)) * 0.2) / Math.sqrt(0.2));
  expect(costSensitivity(LINE, MASS, 0.2, 1).bound).toBe(Infinity);
});

test.each(["limit_law", "m_out_of_n", "numerical", "bootstrap"] as const)(
  "away from a kink, %s gives the normal interval",
  async (interval) => {
    // At the price 0.4 only the first cell has a surplus, 0.2, so its deviation is 0.1.
    const half = (1.96 * 0.1) / Math.sqrt(1000);
    const result = await inferFrom([500, 300, 200], { interval, budget: 0.65, resample_size: 400 });
    expect(result.method).toBe(interval);
    expect((0.36 - result.lower(0.025)) / half).toBeCloseTo(1, 0.4);
    expect((result.upper(0.025) - 0.36) / half).toBeGreaterThan(0.8);
    expect((result.upper(0.025) - 0.36) / half).toBeLessThan(interval === "numerical" ? 2.5 : 1.2);
  },
);

test("at a kink the limit is the lesser of zero and a normal, and the ordinary bootstrap warns", async () => {
  const law = await inferFrom([500, 300, 200], { interval: "limit_law", budget: 0.5, draws: 5000 });
  expect(law.lower(0.025)).toBeCloseTo(0.3, 9);
  expect(law.upper(0.025)).toBeCloseTo(0.3 + (1.96 * 0.1) / Math.sqrt(1000), 3);
  const ordinary = await inferFrom([50, 30, 20], { interval: "bootstrap", budget: 0.5 });
  expect(ordinary.warning).toContain("not valid");
});

test("where nobody can gain, the interval is Clopper-Pearson's and not a point", async () => {
  const result = await inferFrom([5], { interval: "m_out_of_n" }, [[]]);
  expect(result.warning).toContain("claim certainty");
  expect(result.upper(0.025)).toBeCloseTo(1 - 0.025 ** (1 / 5), 9);
});

test("the numerical bootstrap gives way to the limit law when cells are rare", async () => {
  const cells = Array.from({ length: 200 }, (_, at) => [{ cost: 0, gain: at / 200, move: 0 }]);
  const result = await inferFrom(
    cells.map(() => 1),
    { interval: "numerical" },
    cells,
  );
  expect(result.method).toBe("limit_law");
  expect(result.warning).toContain("negative frequencies");
});

test.each([
  [0.5, 0.3],
  [0.6, 0.34],
])("the default interval covers on 100 rows at a budget of %f", async (budget, truth) => {
  const random = seededRandom(2);
  let covered = 0;
  for (let trial = 0; trial < 200; trial++) {
    const counts = [0, 0, 0];
    for (const u of Array.from({ length: 100 }, random)) counts[u < 0.5 ? 0 : u < 0.8 ? 1 : 2]++;
    const { lower, upper } = await inferFrom(counts, { budget });
    expect(upper(0.025) - lower(0.025)).toBeLessThan(0.15);
    covered += Number(lower(0.025) <= truth && truth <= upper(0.025));
  }
  expect(covered).toBeGreaterThanOrEqual(190);
});

test("the test has three outcomes, and its sides are judged apart", async () => {
  // 60 of 1,000: one-sided limits 0.0481 and 0.0738, two-sided 0.0461 and 0.0766.
  const rise = await inferFrom([60, 940], {}, [[{ cost: 0, gain: 1, move: 0 }], []]);
  expect([0.04, 0.047, 0.06, 0.075, 0.08].map((delta) => testDelta(rise, delta, 0.05))).toEqual([
    { outcome: "violated", differs: true },
    { outcome: "violated", differs: false },
    { outcome: "inconclusive", differs: false },
    { outcome: "certified", differs: false },
    { outcome: "certified", differs: true },
  ]);
});
