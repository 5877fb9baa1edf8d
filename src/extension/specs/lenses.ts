import * as vscode from "vscode";
import { rangeOf } from "../report/page";
import { outlineOfDocument } from "./documents";
import { taskOutcome } from "./outcomes";
import type { SpecResults } from "./results";

/** A Run lens above each task, followed by how its last run ended. */
export function registerRunLenses(results: SpecResults): vscode.Disposable {
  return vscode.languages.registerCodeLensProvider(
    { language: "fair", scheme: "file" },
    {
      onDidChangeCodeLenses: (listener) => results.onDidChange(() => listener()),
      provideCodeLenses: (document) =>
        outlineOfDocument(document).tasks.flatMap(({ name, location }) => {
          const range = rangeOf({
            ...location,
            endLine: location.line,
            endColumn: location.column,
          });
          const run = new vscode.CodeLens(range, {
            title: "$(play) Run",
            tooltip: `Run ${name} and show its report`,
            command: "evenhand.runSpec",
            arguments: [document.uri, name],
          });
          const result = results.get(document.uri, name, document.getText());
          if (!result || result.task.error !== undefined) return [run];
          const title = result.stale ? "Stale: run again" : taskOutcome(result.task).text;
          return [run, new vscode.CodeLens(range, { title, command: "" })];
        }),
    },
  );
}
