/** What is learnt on the graph, and how its outcomes become decisions. */
import { InputError } from "../../contract/errors";
import { plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { outcomeArrays, type Cutoff, type Outcomes } from "../../measures/outcomes";
import { readLabels } from "../../measures/read-outcomes";
import { seededRandom } from "../../numerics/random";
import { sortOrder } from "../../numerics/sort-order";
import type { Pace } from "../pace";
import { clusteringLearner } from "./clustering";
import type { Graph } from "./graph";
import { classificationLearner, rankingLearner, scoreLearner, type Learner } from "./learners";
import { networkLearner } from "./network";
import type { Nodes } from "./read-graph";
import type { Context, Features, Kind } from "./study";

export interface Subject {
  readonly learner: Learner;
  /** In words, for the report's settings. */
  readonly description: string;
  /** The scores that were given, for each node. */
  readonly given?: Float64Array;
  readonly cutoff?: Cutoff;
  /** For each node. The label is NaN where it is missing or was trained on. */
  readonly truth?: { readonly label: Float64Array; readonly weight: Float64Array };
  /** 1 for each node whose label was trained on. */
  readonly trained?: Float64Array;
  readonly notes?: readonly string[];
}

export interface GivenScores {
  readonly outcomes: Outcomes;
  /** For each row of the table. */
  readonly values: Float64Array;
}

const HALF: Cutoff = { op: ">=", value: 0.5 };
const HELD_OUT = 0.3;
const MOST_FEATURES = 500;

/** Bare decisions count as scores of 1 and 0. */
export async function givenScores(context: Context, kind: Kind): Promise<GivenScores> {
  const outcomes = await context.outcomes({ undecided: true });
  const { data, score, positive } = outcomes;
  if (!score && !positive) {
    throw new InputError(
      `The outcomes of ${data.path} have several classes. Name the one to compare with \`positive:\`.`,
    );
  }
  if (kind === "classification" && score && (score.range[0] < 0 || score.range[1] > 1)) {
    throw new InputError(
      `\`task: classification\` takes probabilities, and the scores of ${data.path} run from ${score.range[0]} to ${score.range[1]}. Use \`task: scores\`.`,
    );
  }
  return { outcomes, values: (await outcomeArrays(outcomes, [score?.sql ?? positive!]))[0] };
}

interface Parts {
  readonly kind: Kind;
  readonly nodes: Nodes;
  readonly edges?: Graph;
  readonly scores?: GivenScores;
  readonly pace: Pace;
  readFeatures(): Promise<Features>;
}

export async function subjectOf({ task, options }: Context, parts: Parts): Promise<Subject> {
  const { kind, nodes, edges, scores, pace } = parts;
  if (scores) {
    const { outcomes } = scores;
    const given = take(scores.values, nodes.table!.rows);
    return {
      learner: kind === "scores" ? scoreLearner(given) : classificationLearner(given, pace),
      description: `the given ${outcomes.score ? "scores" : "decisions"}, smoothed in ${kind === "scores" ? "squared error" : "cross-entropy"}`,
      given,
      cutoff: outcomes.score ? outcomes.cutoff : HALF,
      truth: await truthOf(outcomes, nodes),
      notes:
        outcomes.score && outcomes.positive && !outcomes.cutoff
          ? [
              "The decisions do not follow from a cutoff on the scores, so only the scores are compared and smoothed.",
            ]
          : [],
    };
  }
  if (kind === "ranking") {
    return {
      learner: rankingLearner(edges!, options.damping),
      description: `PageRank with damping ${options.damping}`,
    };
  }
  if (kind === "clustering") {
    return {
      learner: clusteringLearner(edges!, options.clusters, task.seed, pace),
      description: `the spectral embedding for ${options.clusters} clusters`,
    };
  }

  const { data } = nodes.table!;
  const labels = await readLabels(data);
  const truth = await truthOf(labels, nodes);
  const trained = truth && trainingNodes(truth.label, task.seed);
  if (!trained) {
    throw new InputError(
      `A graph network learns a yes-or-no label, and needs two nodes of each outcome. Check \`label:\` and \`positive:\` in the data block ${data.plan.name}.`,
    );
  }
  const { columns } = await parts.readFeatures();
  if (columns.length > MOST_FEATURES) {
    throw new InputError(
      `The features of ${data.path} make ${columns.length} inputs, and a graph network takes ${MOST_FEATURES}. Name fewer in \`features\`.`,
    );
  }
  const only = (flag: number): Float64Array =>
    truth.label.map((label, i) => (trained[i] === flag ? label : NaN));
  return {
    learner: networkLearner(edges!, columns, only(1), pace),
    description: `a graph network's probabilities, trained on the labels of ${plural(trained.filter(Boolean).length, "node")} and judged on the others`,
    cutoff: HALF,
    truth: { ...truth, label: only(0) },
    trained,
    notes: labels.warnings,
  };
}

async function truthOf(outcomes: Outcomes, { table }: Nodes): Promise<Subject["truth"]> {
  if (!outcomes.label) return undefined;
  const arrays = await outcomeArrays(outcomes, [outcomes.label, outcomes.weight ?? "1"]);
  const [label, weight] = arrays.map((values) => take(values, table!.rows));
  return { label, weight };
}

/** A seeded share of each label is held out. Undefined if either label is too rare for that. */
function trainingNodes(labels: Float64Array, seed: number): Float64Array | undefined {
  const order = sortOrder(labels.map(seededRandom(seed)));
  const trained = new Float64Array(labels.length);
  for (const label of [0, 1]) {
    const own = order.filter((node) => labels[node] === label);
    if (own.length < 2) return undefined;
    for (const node of own.subarray(Math.ceil(HELD_OUT * own.length))) trained[node] = 1;
  }
  return trained;
}
