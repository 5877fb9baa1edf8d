// Methods for doubtful data, for models under drift, and for people who are alike.
import { seededRandom } from "../../../src/numerics/random";
import type { Files } from "../../folder";
import type { GrowthCase } from "./case";
import { scored, SCORED } from "./tables";
import { onAdult, onGroups, onScores, task } from "./tasks";

const PARITY = "require demographic_parity_difference <= 0.1";
const WORST = "require worst_equal_opportunity_difference <= 50%";
const INPUTS = "inputs: first, second";

/** A row for each group, whose decisions overshoot or miss its labels by up to a fifth. */
function totals(groups: number): Files {
  const random = seededRandom(0);
  const lines = Array.from({ length: groups }, (_, at) => {
    const rate = 0.1 + 0.4 * random();
    return [`g${at}`, Math.ceil(1000 * random()), rate, rate * (0.8 + 0.4 * random())];
  });
  return { "people.csv": ["group,size,actual,said", ...lines].join("\n") };
}

/** Scored nodes on a ring. Each has five edges, four of them to nodes nearby. */
function graph(nodes: number): Files {
  const random = seededRandom(0);
  const ids = Array.from({ length: nodes }, (_, id) => id);
  const edges = ids.flatMap((id) =>
    [1, 10, 10, 30, nodes - 1].map((reach) => [id, (id + Math.ceil(reach * random())) % nodes]),
  );
  return {
    "people.csv": ["id,score", ...ids.map((id) => [id, random()])].join("\n"),
    "edges.csv": ["source,target", ...edges].join("\n"),
  };
}

function onGraph(name: string, size: number, options = "", body = ""): GrowthCase {
  const spec = `data people { file: "people.csv"  key: id  score: score }
    data links { file: "edges.csv" }
    ${task(name, `options { edges: links  ${options} }  ${body}`)}`;
  return { name, size, unit: "nodes", spec, files: graph };
}

export const CASES: GrowthCase[] = [
  {
    name: "audit aggregates",
    size: 50,
    unit: "groups",
    spec: `data people { file: "people.csv"  protected: group }
      ${task("audit aggregates", "options { population: size  true_rate: actual  predicted_rate: said }")}`,
    files: totals,
  },
  onScores("audit aggregates, counted", 30_000),
  onAdult("audit shift", 10_000, WORST),
  onAdult("audit shift, trees", 1_000, WORST, "xgboost-categorical.json"),
  onScores("audit shift, changing groups", 3_000, "options { group_cost: 0.5  label_cost: 0.5 }"),
  onScores("audit noisy_groups", 30_000, WORST),
  onAdult("audit influence", 3_000),
  onAdult("audit pairs", 10_000, "options { ignore: fnlwgt }"),
  onAdult("audit metric", 3_000, "options { iterations: 10 }"),
  onGraph("audit similarity", 3_000),
  onGraph("audit similarity, ranking", 1_000, "task: ranking"),
  onGraph("repair smooth", 3_000, "gamma: 0.1", "require bias_reduction >= 80%"),
  onAdult("repair weights", 3_000, PARITY, "mlp-pipeline.onnx"),
  onAdult("repair stream", 5_000, `${PARITY}  options { updates: 2000 }`),
  onAdult("train margins", 3_000, "options { epochs: 4  fits: 5 }"),
  onScores("train shift", 3_000, INPUTS),
  onScores("train noisy_groups", 3_000, `${INPUTS}  options { noise: 1%  steps: 200 }`),
  onAdult("train scarce_attribute", 3_000, "options { epochs: 4 }"),
  {
    name: "train influence",
    size: 5_000,
    spec: `${SCORED}  data more { file: "pool.csv"  label: repaid }
      ${task("train influence", `${INPUTS}  options { pool: more  epochs: 4 }`)}`,
    files: (rows) => ({ ...scored(rows), "pool.csv": scored(rows)["people.csv"] }),
  },
  onAdult("train antidote", 5_000, "options { ignore: fnlwgt  epochs: 4 }"),
  onAdult("train metric", 3_000, "options { iterations: 10  epochs: 2  sample: 1000 }"),
  // These two bound every pair of groups.
  ...["audit shift", "audit noisy_groups"].map((name) => ({
    ...onGroups(name, WORST),
    allowed: 100,
  })),
  onGroups("audit pairs", "options { columns: first, second }"),
];
