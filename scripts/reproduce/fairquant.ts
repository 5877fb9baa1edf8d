// Table II of Kim, Wang and Wang, "FairQuant". The full comparison is `npm run bench -- certify`.
import { benchmarks, certify } from "../certify/networks";
import { compare, type Comparison } from "../reproduce-table";

/** Two networks of each family, which need few seconds. */
const SAMPLE = ["AC-1", "AC-8", "BM-1", "BM-7", "GC-1", "GC-3"];
const SECONDS = 3;

const rows: Comparison[] = [];
for (const benchmark of benchmarks()) {
  const { name, truth, theirUndecided } = benchmark;
  if (theirUndecided > 0 && !SAMPLE.includes(name)) continue;
  const { lower, upper, consistent } = await certify(benchmark, SECONDS);
  if (theirUndecided === 0) {
    const pairs = (lower * truth.pairs) / 100;
    rows.push({
      what: `${name}, unfair pairs of ${truth.pairs}`,
      published: String(truth.unfair),
      ours: lower === upper ? pairs.toFixed(0) : "not settled",
      tolerance: "exact",
      ok: lower === upper && Math.abs(pairs - truth.unfair) < 1e-9,
    });
    continue;
  }
  rows.push(
    {
      what: `${name}, undecided after ${SECONDS} s`,
      published: `${theirUndecided}%`,
      ours: `${(upper - lower).toFixed(2)}%`,
      tolerance: "no higher",
      ok: upper - lower <= theirUndecided,
    },
    {
      what: `${name}, unfair share`,
      ours: `${lower.toFixed(2)}% to ${upper.toFixed(2)}%`,
      tolerance: `meets the sampled ${truth.low}% to ${truth.high}%`,
      ok: consistent,
    },
  );
}
compare("FairQuant (Kim, Wang and Wang)", rows);
