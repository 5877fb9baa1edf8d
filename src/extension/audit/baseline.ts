import * as vscode from "vscode";
import { pathFrom } from "../paths";
import type { Library } from "./library";

/** Asks which model, or saved report, to compare with. Undefined if the user backs out. */
export async function askBaseline(
  library: Library,
  audited: string | undefined,
): Promise<string | undefined> {
  const title = "Compare with which model?";
  const browse = {
    label: "$(folder-opened) Another model file, or a saved report…",
    path: undefined,
  };
  const others = library.models
    .filter((path) => path !== audited)
    .map((path) => ({ label: path, path }));
  const placeHolder = "It is the baseline: changes are the audited model's values minus its own.";
  const picked =
    others.length === 0
      ? browse
      : await vscode.window.showQuickPick([...others, browse], { title, placeHolder });
  if (picked !== browse) return picked?.path;
  const [file] =
    (await vscode.window.showOpenDialog({
      title,
      defaultUri: vscode.Uri.file(library.directory),
      filters: { "Models and reports": ["onnx", "json", "txt"] },
    })) ?? [];
  return file && pathFrom(library.directory, file.fsPath);
}
