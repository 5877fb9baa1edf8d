/** Checks where a task would write. The engine checks again, with links resolved, when it writes. */
import { dirname, isAbsolute, relative, resolve, win32 } from "node:path";
import { quoted } from "../../contract/words";
import { stringText } from "../literals";
import type { Problems } from "../problems";
import type { Mention, ReadBlock } from "../reading";
import type { Scope } from "../scope";
import { leadsOutside } from "../../data/paths";

export function checkOutput(
  task: ReadBlock,
  scope: Scope,
  problems: Problems,
  within?: string,
): void {
  for (const mention of filesOf(task, "output")) checkPlace(task, mention, scope, problems, within);
}

function filesOf({ mentions }: ReadBlock, kind: "file" | "output"): Mention[] {
  return mentions.filter(({ shape }) => shape.type === "name" && shape.of === kind);
}

function checkPlace(
  task: ReadBlock,
  { atom: span, path: keys }: Mention,
  scope: Scope,
  problems: Problems,
  within?: string,
): void {
  const output = span.text;
  const folder = dirname(problems.source.file);
  // Either slash separates folders somewhere, and a spec must be safe everywhere.
  const locate = (path: string): string => resolve(folder, path.replaceAll("\\", "/"));
  const target = locate(output);
  const route = relative(resolve(within ?? folder), target);
  const elsewhere = win32.isAbsolute(output) && !isAbsolute(output);
  const isTarget = (path: string): boolean => locate(path).toLowerCase() === target.toLowerCase();
  const [reader, writer] = (["file", "output"] as const).map((kind) =>
    scope.blocks.find((block) => filesOf(block, kind).some((each) => isTarget(each.atom.text))),
  );

  if (elsewhere || leadsOutside(route)) {
    const meant = stringText(win32.basename(output));
    const message =
      `${quoted(output)} is outside ${within === undefined ? "this spec's folder" : "the workspace"}. ` +
      `Write within it, for example to ${meant}.`;
    problems.error(span, message, problems.change(span, meant));
  } else if (reader) {
    const meant = stringText(
      output.replace(/(\.\w+)?$/, (extension) => `-${task.name}${extension}`),
    );
    const message = `This would overwrite ${quoted(output)}, which ${quoted(reader.name)} reads. Choose another name, such as ${meant}.`;
    problems.error(span, message, problems.change(span, meant));
  } else if (writer && writer !== task) {
    problems.error(
      span,
      `The task ${quoted(writer.name)} also writes ${quoted(output)}. Choose another name.`,
    );
  } else if (keys[0] === "output" && task.method?.produces === "scores") {
    if (/\.csv$/i.test(output)) return;
    const fix = problems.change(span, stringText(output.replace(/(\.\w*)?$/, ".csv")));
    problems.error(span, "This method writes scores, not a model. End the name with .csv.", fix);
  } else if (
    keys[0] === "output" &&
    (task.method?.produces ?? "model") === "model" &&
    !/\.(json|onnx)$/i.test(output)
  ) {
    const fixes = [".onnx", ".json"].map((extension) =>
      problems.change(span, stringText(output.replace(/(\.\w*)?$/, extension))),
    );
    problems.error(
      span,
      "A model is written as ONNX or JSON. End the name with .onnx or .json.",
      ...fixes,
    );
  }
}
