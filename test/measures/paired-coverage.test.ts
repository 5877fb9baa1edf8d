// Seeded samples from known populations: how often a paired interval misses the true change.
import { randomBinomial } from "d3-random";
import { expect, test } from "vitest";
import { PairedComparison } from "../../src/measures/change/paired";
import { Comparison } from "../../src/measures/comparison";
import { countMoments } from "../../src/measures/moments";
import { seededRandom } from "../../src/numerics/random";

const SAMPLES = Number(process.env.EVENHAND_SAMPLES ?? 150);
const NAMES = [
  "selection_rate",
  "precision",
  "demographic_parity_difference",
  "demographic_parity_ratio",
];
const binomial = randomBinomial.source(seededRandom(6));

/** Rows selected by both models, only the old, only the new, and neither. */
type Counts = number[];
const POSITIVE_LABELS = [0.8, 0.4, 0.6, 0.1];

function comparison(groups: Counts[][], side: 1 | 2) {
  const cell = (counts: Counts, label: number) => {
    const count = counts.reduce((a, b) => a + b);
    const positive = countMoments(counts[0] + counts[side], count);
    return {
      label,
      count,
      heaviest: 1,
      selected: positive.wy,
      moments: { positive },
      paired: { cross: { positive: counts[0] } },
    };
  };
  const tally = { outcomes: { positive: "p", label: "y", favourable: "positive" }, ranges: {} };
  const tallies = groups.map((byLabel, at) => ({
    key: [String(at)],
    count: 1,
    cells: byLabel.map(cell),
  }));
  return new Comparison(tally, { by: ["g"], columns: [], groups: tallies }, { confidence: 0.95 });
}

function draw(rows: number, shares: number[]): Counts[] {
  let left = 1;
  const counts = shares.map((share) => {
    const count = binomial(rows, Math.min(1, share / left))() || 0;
    [rows, left] = [rows - count, left - share];
    return count;
  });
  counts.push(rows);
  const positive = counts.map((count, at) => binomial(count, POSITIVE_LABELS[at])());
  return [counts.map((count, at) => count - positive[at]), positive];
}

function exact(shares: number[]): Counts[] {
  const all = [...shares, 1 - shares.reduce((a, b) => a + b)];
  return [0, 1].map((label) =>
    all.map((share, at) => 1e9 * share * (label ? POSITIVE_LABELS[at] : 1 - POSITIVE_LABELS[at])),
  );
}

test.each([
  [
    "like Adult",
    [1000, 500],
    [
      [0.19, 0.06, 0.015],
      [0.045, 0.03, 0.008],
    ],
  ],
  [
    "rare disagreement",
    [400, 400],
    [
      [0.5, 0.005, 0],
      [0.25, 0, 0.005],
    ],
  ],
  [
    "small groups",
    [100, 40],
    [
      [0.6, 0.1, 0.15],
      [0.1, 0.15, 0.02],
    ],
  ],
  [
    "a large shift",
    [300, 2000],
    [
      [0.3, 0.4, 0],
      [0.05, 0, 0.1],
    ],
  ],
])("paired limits hold: %s", (title, sizes, shares) => {
  const sides = (groups) => [comparison(groups, 1), comparison(groups, 2)] as const;
  const [old, fresh] = sides(shares.map(exact));
  const tallies = NAMES.map((name) => ({ name, low: 0, high: 0, paired: 0 }));
  for (let sample = 0; sample < SAMPLES; sample++) {
    const paired = new PairedComparison(...sides(shares.map((each, at) => draw(sizes[at], each))));
    for (const tally of tallies) {
      const truth = fresh.measure(tally.name)[0].value! - old.measure(tally.name)[0].value!;
      const [interval] = paired.intervals(tally.name);
      if (!interval) continue;
      tally.paired++;
      tally.low += Number(truth < interval.lower);
      tally.high += Number(truth > interval.upper);
    }
  }
  if (process.env.EVENHAND_SAMPLES) console.log(title, JSON.stringify(tallies));
  for (const { name, low, high, paired } of tallies) {
    expect(paired, name).toBeGreaterThan(0.8 * SAMPLES);
    expect(Math.max(low, high) / SAMPLES, name).toBeLessThan(0.06);
  }
});
