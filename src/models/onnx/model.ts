import { dirname, join } from "node:path";
import { toBinary } from "@bufbuild/protobuf";
import { ModelProtoSchema, TensorProto_DataType as DataType } from "onnx-buf";
import { InputError } from "../../contract/errors";
import type { ModelInput } from "../../contract/facts";
import { LIMITS } from "../../contract/limits";
import { plural, quoted } from "../../contract/words";
import { predictInBatches } from "../batches";
import { ScoringThreads } from "../threads/pool";
import type { InputColumn, InputRule, Model } from "../types";
import { isFitted, openFittedOnnx } from "./fitted";
import { float32Inputs, layoutOf, WHOLE_RANGES, type Layout } from "./inputs";
import { interpret } from "./interpret";
import { liftValue } from "./lift";
import { outputOf, type Output } from "./outputs";
import { readOnnx } from "./read";
import { openSession, type Session } from "./runtime";
import { withShortcut } from "./shortcut";
import { trace } from "./trace";
import { widthOf, type Usage } from "./values";
import { portable } from "../../data/paths";

const ANY_WHOLE = WHOLE_RANGES.get(DataType.INT64);

/** The runtime starts only when a row is scored, or when the file leaves its output's width unsaid. */
export async function openOnnx(path: string, bytes: Uint8Array, folder?: string): Promise<Model> {
  const file = await readOnnx(path, bytes, folder);
  if (isFitted(file)) return openFittedOnnx(path, file);
  const layout = layoutOf(path, file.graph);
  const found = outputOf(path, file);
  const { value, usage } = trace(file.graph, layout, found.name);
  const { inputs, rules } = describeInputs(layout, usage);

  let session: Promise<Session> | undefined;
  const run = async (columns: readonly InputColumn[]): ReturnType<Session["run"]> => {
    session ??= openSession(path, file, layout, [found.name]);
    return (await session).run(columns.map((column, index) => withoutNulls(column, inputs[index])));
  };
  const content = (): Uint8Array => toBinary(ModelProtoSchema, file);
  const threads = new ScoringThreads(() => ({ kind: "onnx", path, bytes: content() }));
  const close = async (): Promise<void> => {
    await threads.close();
    const opened = session;
    session = undefined;
    await (await opened?.catch(() => undefined))?.close();
  };

  const width =
    found.classes?.length ??
    widthOf(value) ??
    found.width ??
    (await run(inputs.map(sampleOf))).length;
  const output = settle(path, found, width);
  const { classes, meaning } = output;
  const runQuickly = withShortcut(run, () => model.lift());
  const model: Model = {
    path,
    weightFiles: file.weightFiles.map((name) => portable(join(dirname(path), name))),
    format: "ONNX",
    task: !classes ? "regression" : classes.length === 2 ? "binary" : "multiclass",
    classes,
    inputs,
    rules,
    float32: float32Inputs(layout),
    named: isNamed(layout),
    notes: notesOn(path, output),
    mayBeLogit: meaning === "raw",
    margins: meaning === "margin",
    predict: (columns, monitor) =>
      predictInBatches(
        model,
        columns,
        async (batch) => interpret(path, output, await runQuickly(batch)),
        monitor,
        threads,
      ),
    lift: () => ({
      ...liftValue(path, value, output, layout),
      missingText: new Map(
        inputs.flatMap((input, index) =>
          input.type === "text" ? [[index, missingText(input)]] : [],
        ),
      ),
    }),
    content,
    close,
  };
  return model;
}

function describeInputs(
  layout: Layout,
  usage: Usage,
): { inputs: ModelInput[]; rules: InputRule[] } {
  const inputs: ModelInput[] = [];
  const rules: InputRule[] = [];
  for (const feed of layout.feeds) {
    for (let offset = 0; offset < feed.width; offset++) {
      const index = feed.first + offset;
      const whole = WHOLE_RANGES.get(feed.type) ?? (usage.whole.has(index) ? ANY_WHOLE : undefined);
      const known = usage.categories.get(index);
      const input: ModelInput = {
        name: feed.width === 1 ? feed.name : `${feed.name}[${offset}]`,
        type: feed.type === DataType.STRING ? "text" : whole ? "integer" : "real",
        ...(known && { categories: [...known].map(String) }),
      };
      const closed = usage.closed.has(index);
      const required =
        input.type === "text"
          ? closed && !known?.has(missingText(input))
          : WHOLE_RANGES.has(feed.type) ||
            (usage.required.has(index) && !usage.testedForMissing.has(index));
      inputs.push(input);
      rules.push({ whole, closed, required });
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

export function sampleOf(input: ModelInput): InputColumn {
  const value = input.categories?.[0];
  return input.type === "text" ? [value ?? ""] : Float64Array.of(Number(value ?? 0));
}

/** ONNX has no missing text. Exporters name that category after Python's own missing values. */
export function missingText(input: ModelInput): string {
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
  if (width > LIMITS.modelClasses) {
    throw new InputError(
      `${path} gives ${plural(width, "number")} for each row, in ${quoted(title)}, and the limit is ` +
        `${plural(LIMITS.modelClasses, "class", "classes")}. Export it with its predictions as the output.`,
    );
  }
  if (output.classes?.length === 1) {
    throw new InputError(
      `${path} knows only the class ${quoted(output.classes[0])}. Train it on at least two.`,
    );
  }
  if (meaning === "amount" || (meaning === "raw" && width === 1))
    return { ...output, classes: undefined };
  const numbered = Array.from({ length: Math.max(2, width) }, (_, index) => String(index));
  return {
    ...output,
    meaning: meaning === "raw" ? "logit" : meaning,
    classes: output.classes ?? numbered,
    width,
  };
}

function notesOn(path: string, { meaning, width }: Output): string[] {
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
  if (meaning !== "logit") return [];
  return width === 1
    ? [`${path} ends in a logit. The score is its sigmoid.`]
    : [
        `${path} ends in ${width} unbounded outputs. They are read as the logits of its classes, through a softmax.`,
      ];
}
