import { TensorProto_DataType as DataType } from "onnx-buf";
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { quoted } from "../../contract/words";
import { predictInBatches } from "../batches";
import { applyLink } from "../link";
import type { InputColumn, InputRule, Model } from "../types";
import { layoutOf, WHOLE_RANGES, type Layout } from "./inputs";
import { outputOf, type Output } from "./outputs";
import { readOnnx } from "./read";
import { openSession, type Session } from "./runtime";

/** The runtime starts only when a row is scored, or when the file leaves its output's width unsaid. */
export async function openOnnx(path: string, bytes: Uint8Array, folder: string): Promise<Model> {
  const file = await readOnnx(path, bytes, folder);
  const layout = layoutOf(path, file.graph);
  const found = outputOf(path, file);
  const { inputs, rules } = describeInputs(layout);

  let session: Promise<Session> | undefined;
  const run = async (columns: readonly InputColumn[]): ReturnType<Session["run"]> => {
    session ??= openSession(path, file, layout, found.name);
    return (await session).run(columns.map((column, index) => withoutNulls(column, inputs[index])));
  };
  const close = async (): Promise<void> => {
    const opened = session;
    session = undefined;
    await (await opened?.catch(() => undefined))?.close();
  };

  const width = found.classes?.length ?? found.width ?? (await run(inputs.map(sampleOf))).length;
  const output = settle(path, found, width);
  const { classes, meaning } = output;
  const model: Model = {
    path,
    format: "ONNX",
    task: !classes ? "regression" : classes.length === 2 ? "binary" : "multiclass",
    classes,
    inputs,
    rules,
    named: isNamed(layout),
    notes: notesOn(path, output),
    mayBeLogit: meaning === "raw" && !classes,
    margins: meaning === "margin",
    predict: (columns, monitor) =>
      predictInBatches(
        model,
        columns,
        async (batch) => interpret(path, output, await run(batch)),
        monitor,
      ),
    lift: () => {
      throw new InputError(`${path} cannot be certified.`);
    },
    close,
  };
  return model;
}

function describeInputs(layout: Layout): { inputs: ModelInput[]; rules: InputRule[] } {
  const inputs: ModelInput[] = [];
  const rules: InputRule[] = [];
  for (const feed of layout.feeds) {
    const whole = WHOLE_RANGES.get(feed.type);
    const type = feed.type === DataType.STRING ? "text" : whole ? "integer" : "real";
    for (let offset = 0; offset < feed.width; offset++) {
      inputs.push({ name: feed.width === 1 ? feed.name : `${feed.name}[${offset}]`, type });
      rules.push({ whole, required: whole !== undefined });
    }
  }
  return { inputs, rules };
}

/** A lone input with an exporter's default name is a matrix of one column. */
function isNamed({ feeds }: Layout): boolean {
  if (feeds.length === 1 && /^(x|(float_|double_)?inputs?([_.]?\d+)?)$/i.test(feeds[0].name))
    return false;
  return feeds.every((feed) => feed.width === 1);
}

function sampleOf(input: ModelInput): InputColumn {
  const value = input.categories?.[0];
  return input.type === "text" ? [value ?? ""] : Float64Array.of(Number(value ?? 0));
}

/** ONNX has no missing text. Exporters name that category after Python's own missing values. */
function missingText(input: ModelInput): string {
  return ["", "nan", "None"].find((text) => input.categories?.includes(text)) ?? "";
}

function withoutNulls(column: InputColumn, input: ModelInput): InputColumn {
  if (column instanceof Float64Array) return column;
  const missing = missingText(input);
  return column.map((text) => text ?? missing);
}

/** Gives a classifier its classes, now that the width of its output is known. */
function settle(path: string, output: Output, width: number): Output {
  const { meaning, title } = output;
  if (meaning === "amount" && width > 1) {
    throw new InputError(
      `${path} predicts ${width} amounts for each row, in ${quoted(title)}. Export it with the one to review.`,
    );
  }
  if (output.classes?.length === 1) {
    throw new InputError(
      `${path} knows only the class ${quoted(output.classes[0])}. Train it on at least two.`,
    );
  }
  if (meaning === "amount" || (meaning === "raw" && width === 1 && !/logit/i.test(title))) {
    return { ...output, classes: undefined };
  }
  const numbered = Array.from({ length: Math.max(2, width) }, (_, index) => String(index));
  return { ...output, classes: output.classes ?? numbered, width };
}

function notesOn(path: string, { meaning, classes, width }: Output): string[] {
  if (meaning === "label") {
    return [
      `${path} gives classes without probabilities. Its scores are 0 and 1, so AUC and calibration say little.`,
    ];
  }
  if (meaning === "margin") {
    return [
      `${path} gives margins, not probabilities. They were squashed to lie between 0 and 1, with 0.5 at the model's ` +
        "own boundary. Decisions and AUC are unaffected; calibration has no meaning.",
    ];
  }
  if (meaning !== "raw" || !classes) return [];
  return width === 1
    ? [`${path} ends in a logit. The score is its sigmoid.`]
    : [
        `${path} ends in ${width} unbounded outputs. They are read as the logits of its classes, through a softmax.`,
      ];
}

/** The runtime's output as the columns of `Model.predict`. */
function interpret(path: string, output: Output, values: (number | string)[][]): Float64Array[] {
  const { meaning, classes } = output;
  if (meaning === "label" && classes) {
    return classes.map((name) =>
      Float64Array.from(values[0], (value) => Number(String(value) === name)),
    );
  }
  let columns: Float64Array[] = values.map((column) => new Float64Array(column as number[]));
  if (
    columns.length !== (classes?.length ?? 1) &&
    !(columns.length === 1 && classes?.length === 2)
  ) {
    throw new InputError(
      `${path} gives ${columns.length} numbers for each row in ${quoted(output.title)}, where ` +
        `${classes?.length ?? 1} were expected. Export it with one output: a probability per class, or one amount.`,
    );
  }
  if (!classes) return columns;
  if (meaning === "raw" || meaning === "margin") {
    // A two-class margin comes as (-m, m), so its second column says it all.
    const single =
      columns.length === 1 || (meaning === "margin" && columns.length === 2 && mirrored(columns));
    return single ? applyLink("sigmoid", columns.slice(-1)) : applyLink("softmax", columns);
  }
  if (meaning === "log-probability") columns = applyLink("exp", columns);
  if (columns.length === 1) columns = applyLink("probability", columns);
  return checkedProbabilities(path, output, columns);
}

function mirrored([first, second]: readonly Float64Array[]): boolean {
  return first.every((value, row) => Object.is(value + 0, 0 - second[row]));
}

/** Sums in float32 can stray just past 0 or 1. Anything further is not a probability. */
function checkedProbabilities(
  path: string,
  output: Output,
  columns: Float64Array[],
): Float64Array[] {
  const slack = 1e-3;
  for (let row = 0; row < columns[0].length; row++) {
    let total = 0;
    let inRange = true;
    for (const column of columns) {
      total += column[row];
      inRange &&= !(column[row] < -slack || column[row] > 1 + slack);
    }
    if (!inRange || Math.abs(total - 1) > slack) {
      const shown = columns.map((column) => Number(column[row].toPrecision(4))).join(", ");
      throw new InputError(
        `The output ${quoted(output.title)} of ${path} should hold each class's probability, but one row has ${shown}. ` +
          "Export the model with probabilities that add up to 1, or with a single score.",
      );
    }
    for (const column of columns) column[row] = Math.min(1, Math.max(0, column[row]));
  }
  return columns;
}
