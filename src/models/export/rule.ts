/** A stored repair as ONNX nodes. It takes the steps of `repair/apply.ts`, in the same arithmetic. */
import { InputError } from "../../contract/errors";
import { DECIDING_STEPS, headAsLifted } from "../repair/apply";
import {
  drawsDecisions,
  type FittedDocument,
  type GroupInput,
  type StoredGroups,
  type StoredHead,
} from "../repair/document";
import type { Piecewise } from "../repair/rule";
import type { Arithmetic, Column, Operand } from "./arithmetic";
import { writeLifted } from "./weights";

export interface Outputs {
  readonly score: string;
  readonly positive: string;
  readonly defer: string;
}

const MOST_COMBINATIONS = 1 << 20;
/** Beyond the end of every table, so that the runtime stops with an error. */
const UNSEEN = 1_000_000_000;
const UNCHANGED: Piecewise = { knots: [], values: [0] };

export function writeRule(
  math: Arithmetic,
  document: FittedDocument,
  start: { score: string; positive?: string },
  columnAt: (input: number) => Column,
  uniform: Operand,
): Outputs {
  const { cutoff, inputs, rule: { rescore, byGroup, gates } = {} } = document;
  const run = (head: StoredHead, value: string): string => {
    const score: Column = { value, input: { name: "score", type: "real" }, missing: "" };
    const read = (at: number): Column => (at < inputs.length ? columnAt(at) : score);
    return writeLifted(math, headAsLifted(head, inputs.length), read, 1);
  };
  const incoming = rescore ? run(rescore, start.score) : start.score;
  const group = byGroup && writeGroup(math, byGroup, columnAt, math.op("IsNaN", incoming));
  const read = byGroup?.jitter
    ? math.op("Add", incoming, math.op("Mul", tieBreaker(math, document, uniform), byGroup.jitter))
    : incoming;
  const own = (part: "score" | "positive" | "defer", otherwise: string): string => {
    const functions = [...(byGroup?.groups ?? []).map((each) => each[part]), undefined];
    if (!functions.some(Boolean)) return otherwise;
    const value = writePiecewise(
      math,
      functions.map((each) => each ?? UNCHANGED),
      group!,
      read,
    );
    const has = math.op(
      "Greater",
      math.lookUp(
        functions.map((each) => Number(Boolean(each))),
        group!,
      ),
      0,
    );
    return math.where(has, part === "score" ? value : math.clip(value), otherwise);
  };

  let score = own("score", incoming);
  const constant = (value: number): string => math.where(math.op("IsNaN", incoming), NaN, value);
  const deferred = own("defer", constant(0));
  const decided =
    start.positive ??
    (cutoff ? math.cast(math.compare(score, cutoff.op, cutoff.value), "double") : constant(NaN));
  let positive = own("positive", math.op("Mul", decided, math.op("Sub", 1, deferred)));
  let defer = math.least(deferred, math.op("Sub", 1, positive));
  if (gates) {
    const [deferring, flipping] = [run(gates.defer, score), gates.flip && run(gates.flip, score)];
    if (flipping) {
      const opposite = math.op("Sub", math.op("Sub", 1, positive), defer);
      positive = math.where(math.op("Greater", flipping, 0.5), opposite, positive);
    }
    const defers = math.op("Greater", deferring, 0.5);
    [positive, defer] = [math.where(defers, 0, positive), math.where(defers, 1, defer)];
    score = math.where(math.op("IsNaN", math.op("Add", deferring, flipping ?? 0)), NaN, score);
  }
  positive = math.where(math.op("IsNaN", score), NaN, positive);
  return { score, positive, defer: math.where(math.op("IsNaN", positive), NaN, defer) };
}

function tieBreaker(math: Arithmetic, document: FittedDocument, uniform: Operand): Operand {
  if (!drawsDecisions(document)) return uniform;
  const scaled = math.op("Mul", uniform, DECIDING_STEPS);
  return math.op("Sub", scaled, math.cast(math.cast(scaled, "int64"), "double"));
}

/** Each row's position among the groups, or their number where it has no group or no score. */
function writeGroup(
  math: Arithmetic,
  { columns, groups }: StoredGroups,
  columnAt: (input: number) => Column,
  unscored: string,
): string {
  const names = columns.map((_, at) => [...new Set(groups.map(({ key }) => key[at]))]);
  const size = names.reduce((product, { length }) => product * (length + 1), 1);
  if (size > MOST_COMBINATIONS) {
    throw new InputError(
      "The repair's groups have too many combinations to write as ONNX. End `output` with .json.",
    );
  }
  const table = new Float64Array(size).fill(UNSEEN);
  groups.forEach(({ key }, position) => {
    table[key.reduce((id, name, at) => id * (names[at].length + 1) + names[at].indexOf(name), 0)] =
      position;
  });
  const id = columns.reduce(
    (sum, column, at) =>
      math.op(
        "Add",
        math.op("Mul", sum, math.whole(names[at].length + 1)),
        writeCode(math, column, columnAt(column.input), names[at]),
      ),
    math.whole(0),
  );
  const missing = columns.map((column) => {
    const read = columnAt(column.input);
    const isGroup = "values" in column && column.values.some(([value]) => value === read.missing);
    return math.isMissing(isGroup ? { ...read, missing: "" } : read);
  });
  const found = math.where(
    math.any([unscored, ...missing]),
    math.whole(groups.length),
    math.lookUp(table, id, "int64"),
  );
  const positions = Array.from({ length: groups.length + 1 }, (_, at) => at);
  const known = math.graph.constant("int64", [positions.length], positions);
  return math.graph.nodeWith(
    1,
    "Gather",
    [known, found],
    {},
    "the repair has no rule for this group",
  )[0];
}

/** The position in `names` of each row's band or merged value, or their number for any other. */
function writeCode(
  math: Arithmetic,
  group: GroupInput,
  column: Column,
  names: readonly string[],
): string {
  const codeOf = (name: string): number =>
    names.includes(name) ? names.indexOf(name) : names.length;
  if ("values" in group) {
    const position = math.positionIn(
      column,
      group.values.map(([value]) => value),
    );
    return math.lookUp(
      [...group.values.map(([, name]) => codeOf(name)), names.length],
      position,
      "int64",
    );
  }
  return group.cuts.reduce(
    (code, cut, at) => {
      const below = math.op("Less", column.value, column.float32 ? Math.fround(cut) : cut);
      return math.where(below, code, math.whole(codeOf(group.bands[at + 1])));
    },
    math.whole(codeOf(group.bands[0])),
  );
}

/** Every group's pieces lie end to end, and each row makes a binary search of its own group's. */
function writePiecewise(
  math: Arithmetic,
  functions: readonly Piecewise[],
  group: string,
  score: string,
): string {
  let count = 0;
  const ends = functions.map(({ values }) => (count += values.length) - 1);
  const starts = ends.map((end, at) => end - functions[at].knots.length);
  const table = (of: (each: Piecewise) => readonly number[]): string =>
    math.graph.constant("double", [count], functions.flatMap(of));
  const origins = table(({ knots }) => [knots[0] ?? 0, ...knots]);
  const last = math.lookUp(ends, group, "int64");
  let piece = math.lookUp(starts, group, "int64");
  const most = functions.reduce((longest, { knots }) => Math.max(longest, knots.length), 1);
  for (let step = 2 ** Math.floor(Math.log2(most)); step >= 1; step /= 2) {
    const ahead = math.op("Add", piece, math.whole(step));
    const next = math.least(ahead, last);
    piece = math.where(math.op("Less", score, math.op("Gather", origins, next)), piece, next);
  }
  const value = math.op(
    "Gather",
    table(({ values }) => values),
    piece,
  );
  if (!functions.some(({ slopes }) => slopes)) return value;
  const slope = math.op(
    "Gather",
    table(({ values, slopes }) => slopes ?? values.map(() => 0)),
    piece,
  );
  return math.op(
    "Add",
    value,
    math.op("Mul", slope, math.op("Sub", score, math.op("Gather", origins, piece))),
  );
}
