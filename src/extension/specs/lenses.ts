import * as vscode from "vscode";
import { rangeOf } from "../report/page";
import { outlineOfDocument } from "./documents";

/** A Run lens above each task. */
export function registerRunLenses(): vscode.Disposable {
  const provideCodeLenses = (document: vscode.TextDocument): vscode.CodeLens[] =>
    outlineOfDocument(document).tasks.map(({ name, location }) => {
      const { start } = rangeOf(location);
      return new vscode.CodeLens(new vscode.Range(start, start), {
        title: "$(play) Run",
        tooltip: `Run ${name} and show its report`,
        command: "evenhand.runSpec",
        arguments: [document.uri, name],
      });
    });
  return vscode.languages.registerCodeLensProvider(
    { language: "fair", scheme: "file" },
    { provideCodeLenses },
  );
}
