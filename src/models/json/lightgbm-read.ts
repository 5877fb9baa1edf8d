/** LightGBM's two files, `dump_model` JSON and `save_model` text, read into one form. */
import * as z from "zod";
import { InputError } from "../../contract/errors";
import { LIMITS } from "../../contract/limits";
import { plural } from "../../contract/words";
import { checked } from "./model";

export interface Booster {
  readonly format: string;
  /** With its parameters: "binary sigmoid:1". */
  readonly objective: string;
  readonly outputs: number;
  readonly averaged: boolean;
  readonly columns: readonly Column[];
  /** The categories of each column of the training frame that had the category type, in order. */
  readonly frameCategories: readonly (readonly (string | number | boolean)[])[];
  readonly trees: readonly Branch[];
}

export interface Column {
  readonly name: string;
  /** `unused` columns were constant, or nearly, and the file says no more of them. */
  readonly kind: "number" | "category" | "unused";
  readonly low: number;
  readonly high: number;
}

/** A number is a leaf. */
export type Branch = number | Fork;

export interface Fork {
  readonly feature: number;
  readonly test: number | ReadonlySet<number>;
  readonly missing: (typeof MISSING_TYPES)[number];
  readonly defaultLeft: boolean;
  readonly left: Branch;
  readonly right: Branch;
}

const MISSING_TYPES = ["None", "Zero", "NaN"] as const;
const ADVICE = 'Save it again with booster.save_model("model.txt").';

const FrameCategories = z.array(z.array(z.union([z.string(), z.number(), z.boolean()]))).nullish();
const DumpedFork = z.object({
  split_feature: z.int(),
  threshold: z.union([z.number(), z.string()]),
  decision_type: z.enum(["<=", "=="]),
  default_left: z.boolean(),
  missing_type: z.enum(MISSING_TYPES),
  left_child: z.unknown(),
  right_child: z.unknown(),
});
const Dump = z.object({
  objective: z.string().default("custom"),
  num_tree_per_iteration: z.int().min(1),
  average_output: z.boolean().default(false),
  feature_names: z.array(z.string()).min(1),
  feature_infos: z
    .record(
      z.string(),
      z.object({ min_value: z.number(), max_value: z.number(), values: z.array(z.number()) }),
    )
    .default({}),
  pandas_categorical: FrameCategories,
  tree_info: z.array(z.object({ tree_structure: z.unknown() })),
});

export function readLightgbmJson(path: string, json: unknown): Booster {
  const dump = checked(Dump, json, path, ADVICE);
  const branchOf = (node: unknown, tree: number): Branch => {
    const leaf = (node ?? {}) as { leaf_value?: unknown; leaf_const?: unknown };
    if (leaf.leaf_const !== undefined) unsupported(path, "linear trees");
    if (typeof leaf.leaf_value === "number") return leaf.leaf_value;
    const fork = checked(DumpedFork, node, `${path}, in a node of tree ${tree}`, ADVICE);
    const limits = String(fork.threshold).split("||").map(Number);
    return {
      feature: fork.split_feature,
      test: fork.decision_type === "==" ? new Set(limits) : limits[0],
      missing: fork.missing_type,
      defaultLeft: fork.default_left,
      left: branchOf(fork.left_child, tree),
      right: branchOf(fork.right_child, tree),
    };
  };
  const infos = new Map(Object.entries(dump.feature_infos));
  return {
    format: "LightGBM JSON",
    objective: dump.objective,
    outputs: dump.num_tree_per_iteration,
    averaged: dump.average_output,
    columns: dump.feature_names.map((name) => {
      const info = infos.get(name);
      if (!info) return { name, kind: "unused", low: 0, high: 0 };
      return {
        name,
        kind: info.values.length > 0 ? "category" : "number",
        low: info.min_value,
        high: info.max_value,
      };
    }),
    frameCategories: dump.pandas_categorical ?? [],
    trees: dump.tree_info.map((tree, index) => branchOf(tree.tree_structure, index)),
  };
}

export function readLightgbmText(path: string, text: string): Booster {
  const end = text.search(/^end of trees/m);
  if (end < 0) damaged(path, 'it stops before the line "end of trees"');
  const [header, ...trees] = text
    .slice(0, end)
    .split(/^Tree=\d+/m)
    .map(fieldsOf);
  const names = header.get("feature_names")?.split(" ") ?? damaged(path, "it lists no features");
  const infos = header.get("feature_infos")?.split(" ") ?? [];
  const outputs = Number(header.get("num_tree_per_iteration"));
  if (!Number.isInteger(outputs) || outputs < 1) damaged(path, "it lacks num_tree_per_iteration");
  return {
    format: "LightGBM text",
    objective: header.get("objective") ?? "custom",
    outputs,
    averaged: header.has("average_output"),
    columns: names.map((name, index) => columnOf(name, infos[index] ?? "none")),
    frameCategories: frameCategoriesOf(path, text.slice(end)),
    trees: trees.map((fields, index) => treeOf(path, fields, index)),
  };
}

function fieldsOf(block: string): Map<string, string> {
  return new Map(
    block.split(/[\r\n]+/).map((line) => {
      const [key, ...value] = line.trim().split("=");
      return [key, value.join("=")];
    }),
  );
}

/** "[17:90]" is a range, and "-1:4:0" a list of category codes. */
function columnOf(name: string, info: string): Column {
  if (info === "none") return { name, kind: "unused", low: 0, high: 0 };
  const values = info
    .replace(/[[\]]/g, "")
    .split(":")
    .map(Number)
    .sort((a, b) => a - b);
  return {
    name,
    kind: info.startsWith("[") ? "number" : "category",
    low: values[0],
    high: values[values.length - 1],
  };
}

function frameCategoriesOf(path: string, trailer: string): Booster["frameCategories"] {
  try {
    return (
      FrameCategories.parse(JSON.parse(/^pandas_categorical:(.*)/m.exec(trailer)?.[1] ?? "null")) ??
      []
    );
  } catch {
    return damaged(path, "its pandas_categorical line cannot be read");
  }
}

function treeOf(path: string, fields: ReadonlyMap<string, string>, index: number): Branch {
  if (fields.get("is_linear") === "1") unsupported(path, "linear trees");
  const list = (key: string): number[] =>
    (fields.get(key) ?? "").split(" ").map((word) => parseFloat(word.replace("inf", "Infinity")));
  const [features, thresholds, types, lefts, rights, leaves, bounds, words] = [
    ...["split_feature", "threshold", "decision_type", "left_child", "right_child"],
    ...["leaf_value", "cat_boundaries", "cat_threshold"],
  ].map(list);
  // A set of categories is a run of 32-bit words.
  const setOf = (at: number): Set<number> => {
    const members = new Set<number>();
    words.slice(bounds[at], bounds[at + 1]).forEach((word, place) => {
      for (let bit = 0; bit < 32; bit++) if ((word >>> bit) & 1) members.add(place * 32 + bit);
    });
    return members;
  };
  const visited = new Set<number>();
  const branchOf = (node: number, depth = 1): Branch => {
    if (node < 0) return leaves[~node] ?? NaN;
    if (depth > LIMITS.modelDepth)
      unsupported(path, `a tree of over ${plural(LIMITS.modelDepth, "level")}`);
    const test = types[node] & 1 ? bounds[thresholds[node] + 1] : thresholds[node];
    if (visited.has(node) || test === undefined || !(features[node] >= 0 && types[node] >= 0))
      damaged(path, `tree ${index} is not a whole tree`);
    visited.add(node);
    // The decision type's bits: categorical, missing goes left, and two for the kind of missing value.
    const type = types[node];
    return {
      feature: features[node],
      test: type & 1 ? setOf(thresholds[node]) : thresholds[node],
      defaultLeft: (type & 2) !== 0,
      missing: MISSING_TYPES[(type >> 2) & 3],
      left: branchOf(lefts[node], depth + 1),
      right: branchOf(rights[node], depth + 1),
    };
  };
  return branchOf(fields.get("num_leaves") === "1" ? -1 : 0);
}

export function unsupported(path: string, what: string): never {
  throw new InputError(
    `${path} is a LightGBM model with ${what}, which Evenhand cannot score. ` +
      "Write its scores into the table and audit that column.",
  );
}

export function damaged(path: string, problem: string): never {
  throw new InputError(`${path} is damaged: ${problem}. ${ADVICE}`);
}
