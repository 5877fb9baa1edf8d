/** LightGBM's rules for scoring. */
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { LIMITS } from "../../contract/limits";
import { plural, quoted } from "../../contract/words";
import type { Lifted, Tree } from "../lifted";
import { buildTree, isSound, type Split } from "../trees";
import type { InputRule, Model } from "../types";
import {
  damaged,
  unsupported,
  type Booster,
  type Branch,
  type Column,
  type Fork,
} from "./lightgbm-read";
import { modelFrom, numberedClasses, plainFeature, positionFeature } from "./model";

const OBJECTIVES: readonly [names: RegExp, link: Lifted["link"]][] = [
  [/^(binary sigmoid:\S+|cross_entropy|xentropy)$/, "sigmoid"],
  [/^multiclass num_class:\d+$/, "softmax"],
  [/^(regression|regression_l1|huber|fair|quantile|mape|lambdarank|rank_xendcg)$/, "identity"],
  [/^(poisson|gamma|tweedie)$/, "exp"],
];

/** Only `zero_as_missing` makes a lifted tree larger than the file's. */
const MOST_NODES = 50_000;
const ZERO: ReadonlySet<number> = new Set([0]);

export function lightgbmModel(path: string, booster: Booster): Model {
  const { format, objective, outputs, columns } = booster;
  const [, link] =
    OBJECTIVES.find(([names]) => names.test(objective.trim())) ??
    unsupported(path, `the objective ${quoted(objective)}`);
  if (outputs > 1 !== (link === "softmax"))
    damaged(path, `${objective} does not fit ${outputs} trees a round`);
  if (outputs > LIMITS.modelClasses)
    unsupported(path, `over ${plural(LIMITS.modelClasses, "class", "classes")}`);
  if (columns.length > LIMITS.columns) unsupported(path, `over ${plural(LIMITS.columns, "input")}`);
  const steepness = Number(/sigmoid:(\S+)/.exec(objective)?.[1] ?? 1);
  const factor = booster.averaged ? (steepness * outputs) / booster.trees.length : steepness;

  const categories = assignCategories(path, booster).map((values) =>
    values?.map((value) => (typeof value === "boolean" ? Number(value) : value)),
  );
  const texts = categories.map((values) => values?.some((value) => typeof value === "string"));
  const inputs = columns.map(({ name, kind }, index): ModelInput => {
    const values = categories[index];
    if (!values) return { name, type: kind === "category" ? "integer" : "real" };
    const type = texts[index] ? "text" : values.every(Number.isInteger) ? "integer" : "real";
    return { name, type, categories: values.map(String) };
  });
  const rules = columns.map(({ kind }, index): InputRule =>
    kind === "category" && !categories[index] ? { whole: [-(2 ** 31), 2 ** 31 - 1] } : {},
  );
  const features = categories.map((values, input) =>
    values
      ? positionFeature(input, texts[input] ? values.map(String) : values)
      : plainFeature(input),
  );

  const liftedWith = (share: boolean): Lifted => {
    const trees = booster.trees.map((root, index): Tree => {
      const read = (branch: Branch): Split<Branch> | number =>
        typeof branch === "number" ? branch * factor : splitOf(branch);
      const tree = buildTree(index % outputs, {
        root,
        read,
        share,
        limit: share ? Infinity : MOST_NODES,
      });
      if (tree)
        return isSound(tree, columns.length)
          ? tree
          : damaged(path, `tree ${index} is not a whole tree`);
      throw new InputError(
        `Tree ${index} of ${path} is too large to certify once its rules for zero_as_missing are written out.`,
      );
    });
    const base = new Array<number>(outputs).fill(0);
    return { features, body: { kind: "trees", base, trees }, link, precision: "float64" };
  };
  const named = !columns.every(({ name }, index) => name === `Column_${index}`);
  return modelFrom(
    {
      path,
      format,
      classes: numberedClasses(link, outputs),
      inputs,
      rules,
      named,
      lift: () => liftedWith(false),
    },
    liftedWith(true),
  );
}

function splitOf(fork: Fork): Split<Branch> {
  const { feature, test, missing, defaultLeft, left, right } = fork;
  if (typeof test !== "number") return { feature, test, missingLeft: false, left, right };
  const zeroLeft = 0 <= test;
  if (missing === "Zero" && zeroLeft !== defaultLeft) {
    // Zero leaves the side that the threshold gives it, through a second test on that side.
    const [own, other] = zeroLeft ? [left, right] : [right, left];
    const zero: Fork = { ...fork, test: ZERO, left: other, right: own };
    return {
      feature,
      test,
      missingLeft: defaultLeft,
      left: zeroLeft ? zero : left,
      right: zeroLeft ? right : zero,
    };
  }
  // A model that met no missing value in training reads one as zero.
  return { feature, test, missingLeft: missing === "None" ? zeroLeft : defaultLeft, left, right };
}

/**
 * The file lists categories in column order without saying whose they are. Mostly there is a list
 * for each categorical column. But a constant column has no kind, an ordered one is stored as a
 * number, and one given as codes has no list: then only a reading with no rival is accepted.
 */
function assignCategories(
  path: string,
  { columns, frameCategories: lists }: Booster,
): (Booster["frameCategories"][number] | undefined)[] {
  const categorical = columns.filter(({ kind }) => kind === "category").length;
  const fits = ({ kind, low, high }: Column, list: number): boolean =>
    list < lists.length &&
    high < Math.max(1, lists[list].length) &&
    (kind === "category" ||
      (lists.length > categorical && low >= 0 && Number.isInteger(low) && Number.isInteger(high)));
  const mayLack = ({ kind }: Column): boolean => kind !== "category" || lists.length < categorical;

  // Forwards, how many lists the first columns can take; backwards, from which counts the rest can finish.
  const reached = [new Set([0])];
  for (const column of columns) {
    const before = [...reached[reached.length - 1]];
    reached.push(
      new Set([
        ...(mayLack(column) ? before : []),
        ...before.filter((list) => fits(column, list)).map((list) => list + 1),
      ]),
    );
  }
  let completes = new Set([lists.length]);
  const assigned = columns.toReversed().map((column, fromEnd) => {
    const before = [...reached[columns.length - 1 - fromEnd]];
    const taking = before.filter((list) => fits(column, list) && completes.has(list + 1));
    const lacking = before.filter((list) => mayLack(column) && completes.has(list));
    completes = new Set([...taking, ...lacking]);
    const readings = taking.length + Math.min(1, lacking.length);
    if (readings === 1) return lists[taking[0]];
    // No tree reads an unused column, so any of its readings scores alike.
    if (readings > 1 && column.kind === "unused") return lists[taking[0]];
    throw new InputError(
      `${path} does not say which of its lists of categories belongs to which column, such as ${quoted(column.name)}. ` +
        "Train it with unordered categories and no constant column, or write its scores into the table and audit that column.",
    );
  });
  return assigned.reverse();
}
