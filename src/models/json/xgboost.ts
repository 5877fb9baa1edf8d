/** XGBoost's `save_model` JSON. */
import * as z from "zod";
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { LIMITS } from "../../contract/limits";
import { quoted } from "../../contract/words";
import type { Lifted, Linear, Tree, Trees } from "../lifted";
import { buildTree, isSound, justBelow } from "../trees";
import type { InputRule, Model } from "../types";
import { checked, modelFrom, numberedClasses, plainFeature, positionFeature } from "./model";

const ADVICE = 'Save it again with save_model("model.json").';

const Numbers = z.array(z.number());
const Count = z.coerce.number().int().min(0);
const SavedTree = z.object({
  left_children: Numbers,
  right_children: Numbers,
  split_indices: Numbers,
  split_conditions: z.array(
    z
      .number()
      .or(z.null())
      .or(z.literal([Infinity, -Infinity])),
  ),
  default_left: z.array(z.number().or(z.boolean())),
  categories: Numbers.default([]),
  categories_nodes: Numbers.default([]),
  categories_segments: Numbers.default([]),
  categories_sizes: Numbers.default([]),
  tree_param: z.object({ size_leaf_vector: Count.default(1) }),
});
const Weights = z.object({
  trees: z.array(SavedTree).optional(),
  tree_info: Numbers.default([]),
  iteration_indptr: Numbers.optional(),
  gbtree_model_param: z.object({ num_parallel_tree: Count.optional() }).optional(),
  weight_drop: Numbers.optional(),
  cats: z
    .object({ enc: z.array(z.object({ offsets: Numbers.optional(), values: Numbers })) })
    .optional(),
  weights: Numbers.optional(),
});
const Saved = z.object({
  learner: z.object({
    attributes: z
      .object({ best_iteration: Count.optional(), best_ntree_limit: Count.optional() })
      .default({}),
    feature_names: z.array(z.string()).default([]),
    feature_types: z.array(z.string()).default([]),
    objective: z.object({ name: z.string() }),
    learner_model_param: z.object({
      base_score: z.string(),
      num_class: Count.max(LIMITS.modelClasses),
      num_feature: Count.min(1).max(LIMITS.columns),
      num_target: Count.default(1),
    }),
    gradient_booster: z.object({
      model: Weights.optional(),
      gbtree: z.object({ model: Weights }).optional(),
      weight_drop: Numbers.optional(),
    }),
  }),
});
type Learner = z.infer<typeof Saved>["learner"];
type Weights = z.infer<typeof Weights>;

const same = (score: number): number => score;
const logit = (score: number): number => Math.log(score / (1 - score));

/** Each objective's link, and how it turns the stored base score into a raw output. */
const OBJECTIVES: readonly [
  names: RegExp,
  link: Lifted["link"],
  toRaw: (score: number) => number,
][] = [
  [/^(binary|reg):logistic$/, "sigmoid", logit],
  [/^binary:(logitraw|hinge)$/, "sigmoid", same],
  [/^multi:soft(prob|max)$/, "softmax", same],
  [
    /^reg:(linear|(squared|squaredlog|absolute|pseudohuber|quantile)error)$|^rank:/,
    "identity",
    same,
  ],
  [/^(count:poisson|reg:gamma|reg:tweedie)$/, "exp", Math.log],
];

export function xgboostModel(path: string, json: unknown): Model {
  const { learner } = checked(Saved, json, path, ADVICE);
  const { num_class, num_feature, num_target, base_score } = learner.learner_model_param;
  const objective = learner.objective.name;
  const [, link, toRaw] =
    OBJECTIVES.find(([names]) => names.test(objective)) ??
    unsupported(path, `the objective ${quoted(objective)}`);
  if (num_target > 1) unsupported(path, `${num_target} targets at once`);
  const outputs = Math.max(1, num_class);
  // One number, or since 3.1 a list with one for each class.
  const scores = base_score.replace(/[[\]]/g, "").split(",").map(parseFloat);
  const base = Array.from({ length: outputs }, (_, output) =>
    Math.fround(toRaw(Math.fround(scores[scores.length === 1 ? 0 : output]))),
  );
  if (!base.every(Number.isFinite)) damaged(path, `its base score is ${quoted(base_score)}`);
  if (outputs > 1 !== (link === "softmax"))
    damaged(path, `${objective} does not fit ${num_class} classes`);

  const booster = learner.gradient_booster;
  const saved = booster.model ?? booster.gbtree?.model ?? damaged(path, "it holds no weights");
  const notes: string[] = [];
  const body = saved.trees
    ? treesOf(path, learner, saved, base, notes)
    : linearOf(path, saved, num_feature, base);
  const named = learner.feature_names.length === num_feature;
  const columns = Array.from({ length: num_feature }, (_, index) => {
    const name = named ? learner.feature_names[index] : `f${index}`;
    return columnOf(name, learner.feature_types[index], categoriesOf(path, saved, index));
  });
  const coded = columns.filter(({ rule, categories }) => rule.whole && !categories);
  if (coded.length > 0) {
    notes.push(
      `${path} does not hold its categories' names, so the table must hold the codes it was trained on.`,
    );
  }
  const margins = objective === "binary:hinge";
  if (margins)
    notes.push(`${path} gives margins. The score is their sigmoid, so calibration has no meaning.`);

  const features = columns.map(({ categories }, input) => {
    if (categories) return positionFeature(input, categories);
    return body.kind === "linear" ? { ...plainFeature(input), imputed: 0 } : plainFeature(input);
  });
  const inputs = columns.map(({ input }) => input);
  const rules = columns.map(({ rule }) => rule);
  return modelFrom(
    {
      path,
      format: "XGBoost JSON",
      classes: numberedClasses(link, outputs),
      inputs,
      rules,
      named,
      notes,
      margins,
    },
    { features, body, link, precision: "float32" },
  );
}

function columnOf(
  name: string,
  type: string | undefined,
  categories: string[] | number[] | undefined,
): { input: ModelInput; rule: InputRule; categories?: string[] | number[] } {
  if (categories) {
    const kind = typeof categories[0] === "string" ? "text" : "integer";
    // XGBoost itself refuses a category that it was not trained on.
    return {
      input: { name, type: kind, categories: categories.map(String) },
      rule: { closed: true },
      categories,
    };
  }
  if (type === "c") return { input: { name, type: "integer" }, rule: { whole: [0, 2 ** 24] } };
  return { input: { name, type: type === "int" || type === "i" ? "integer" : "real" }, rule: {} };
}

/** Names are stored as one run of bytes with offsets; numbers as they are. */
function categoriesOf(
  path: string,
  saved: Weights,
  feature: number,
): string[] | number[] | undefined {
  const { offsets, values = [] } = saved.cats?.enc[feature] ?? {};
  if (values.length === 0) return undefined;
  if (!offsets) return values;
  const bytes = Buffer.from(values);
  if (offsets.at(-1) !== bytes.length) {
    damaged(path, "its category names do not fit their offsets");
  }
  return offsets.slice(1).map((end, index) => bytes.toString("utf8", offsets[index], end));
}

function linearOf(
  path: string,
  { weights = [] }: Weights,
  featureCount: number,
  base: number[],
): Linear {
  const outputs = base.length;
  if (weights.length !== (featureCount + 1) * outputs)
    damaged(path, "its weights do not fit its features");
  return {
    kind: "linear",
    weights: Float64Array.from({ length: featureCount * outputs }, (_, at) =>
      Math.fround(weights[(at % featureCount) * outputs + Math.floor(at / featureCount)]),
    ),
    // XGBoost's linear booster adds the first class's base score to every class.
    bias: Float64Array.from(
      base,
      (_, output) => base[0] + Math.fround(weights[featureCount * outputs + output]),
    ),
  };
}

function treesOf(
  path: string,
  learner: Learner,
  saved: Weights,
  base: number[],
  notes: string[],
): Trees {
  const all = saved.trees ?? [];
  const { best_iteration: best, best_ntree_limit: bestLimit } = learner.attributes;
  let count = all.length;
  if (best !== undefined) {
    const parallel = saved.gbtree_model_param?.num_parallel_tree;
    const perClass = parallel === undefined ? (bestLimit ?? best + 1) : (best + 1) * parallel;
    count = Math.min(count, saved.iteration_indptr?.[best + 1] ?? perClass * base.length);
  }
  if (count < all.length) {
    notes.push(
      `${path} was stopped early. Its first ${count} of ${all.length} trees were used, up to its best iteration, ` +
        "as XGBoost's scikit-learn interface does.",
    );
  }
  const drops = learner.gradient_booster.weight_drop ?? saved.weight_drop;
  const trees = all.slice(0, count).map((nodes, index) => {
    if (nodes.tree_param.size_leaf_vector > 1)
      unsupported(path, "trees with several outputs in a leaf");
    const tree = treeOf(nodes, saved.tree_info[index], drops?.[index] ?? 1);
    const sound =
      tree && tree.output in base && isSound(tree, learner.learner_model_param.num_feature);
    return sound ? tree : damaged(path, `tree ${index} is not a whole tree`);
  });
  return { kind: "trees", base, trees };
}

function treeOf(
  nodes: z.infer<typeof SavedTree>,
  output: number,
  weight: number,
): Tree | undefined {
  const sets = new Map(
    nodes.categories_nodes.map((node, index) => {
      const start = nodes.categories_segments[index];
      return [node, new Set(nodes.categories.slice(start, start + nodes.categories_sizes[index]))];
    }),
  );
  return buildTree(output, {
    root: 0,
    limit: nodes.left_children.length,
    read: (node) => {
      const condition = Math.fround(nodes.split_conditions[node] ?? NaN);
      const [left, right] = [nodes.left_children[node], nodes.right_children[node]];
      if (!(left >= 0)) return condition * weight;
      const feature = nodes.split_indices[node];
      const missingLeft = Boolean(nodes.default_left[node]);
      const set = sets.get(node);
      // The listed categories go right.
      if (set) return { feature, test: set, missingLeft: !missingLeft, left: right, right: left };
      return { feature, test: justBelow(condition), missingLeft, left, right };
    },
  });
}

function unsupported(path: string, what: string): never {
  throw new InputError(
    `${path} is an XGBoost model with ${what}, which Evenhand cannot score. ` +
      "Write its scores into the table and audit that column.",
  );
}

function damaged(path: string, problem: string): never {
  throw new InputError(`${path} is damaged: ${problem}. ${ADVICE}`);
}
