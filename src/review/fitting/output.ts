/** Writes a fitted model, once the file has been opened again and seen to decide alike. */
import { InputError } from "../../contract/errors";
import type { TaskReport } from "../../contract/report";
import { plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { openModel } from "../../models/load";
import type { FittedDocument } from "../../models/repair/document";
import { scoreTable, type TableScores } from "../../models/score";
import type { Outputs } from "../outputs";
import type { Candidate, Fitter } from "./fitter";

/** Far above the rounding of doubles, and far below anything that a report shows. */
const TOLERANCE = 1e-9;

export function checkModelFile(file: string): void {
  if (!/\.(json|onnx)$/i.test(file)) {
    throw new InputError(
      `A model is written as ONNX or JSON, so ${quoted(file)} must end with .onnx or .json.`,
    );
  }
}

export async function writeModel(
  file: string,
  outputs: Outputs,
  fitter: Fitter,
  { document }: Candidate,
  test: Dataset,
): Promise<TaskReport["settings"][number]> {
  const { task, resources, monitor } = fitter.setting;
  monitor.progress({ message: `Writing ${file}` });
  const onnx = /\.onnx$/i.test(file);
  const bytes = Buffer.from(
    onnx
      ? await (await import("../../models/export/onnx")).exportOnnx(file, document)
      : jsonOf(document),
  );

  const model = await openModel(file, bytes);
  try {
    const roles = { ...test.plan, threshold: undefined };
    const written = await resources.tie(model, { name: file, file }, test, roles);
    const own = await fitter.open(task.name, document, test);
    const cutoff = own.model.decide ? undefined : document.cutoff?.value;
    const count = disagreements(
      await scoreTable(own, test, monitor),
      await scoreTable(written, test, monitor),
      cutoff,
    );
    if (count > 0) {
      throw new InputError(
        `${file} was not written: as ONNX, the model would differ on ${plural(count, "test row")}. ` +
          "End `output` with .json, which holds it exactly.",
      );
    }
  } finally {
    await model.close();
  }
  monitor.signal.throwIfAborted();
  await outputs.write(file, bytes);
  return {
    name: "Written",
    value: `${file}, checked against the model on ${plural(test.rowCount, "test row")}`,
  };
}

/** A line for each part, so that what a person may want to read comes before the weights. */
function jsonOf(document: FittedDocument): string {
  const parts = Object.entries(document).filter(([, value]) => value !== undefined);
  return `{\n${parts.map(([key, value]) => `  "${key}": ${JSON.stringify(value)}`).join(",\n")}\n}\n`;
}

function disagreements(own: TableScores, written: TableScores, cutoff: number | undefined): number {
  const [expected, found] = [own, written].map(({ columns, decisions }) => {
    const score = columns.at(-1)!;
    const side = score.map((value) => Math.sign(value - (cutoff ?? value)));
    return [score, decisions?.positive ?? side, decisions?.defer ?? side];
  });
  const close = (a: number, b: number): boolean =>
    Object.is(a, b) || Math.abs(a - b) <= TOLERANCE * Math.max(1, Math.abs(a));
  return expected[0].filter(
    (_, row) => !expected.every((values, at) => close(values[row], found[at][row])),
  ).length;
}
