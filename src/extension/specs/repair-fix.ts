import * as vscode from "vscode";
import { printSpec } from "../../spec";
import { outlineOfDocument } from "./documents";
import { matchResults } from "./outcomes";
import { repairOffers, type RepairOffer } from "./repair-plan";
import type { SpecResults } from "./results";

/** On a requirement that failed in the last run, quick fixes that add a repair block to the spec. */
export function registerRepairFixes(results: SpecResults): vscode.Disposable {
  const provideCodeActions = (
    document: vscode.TextDocument,
    range: vscode.Range,
  ): vscode.CodeAction[] => {
    if (!results.has(document.uri)) return [];
    const { plan } = outlineOfDocument(document);
    const line = range.start.line + 1;
    return plan.tasks.flatMap((task) => {
      const last = results.get(document.uri, task.name, document.getText())?.task;
      const verdicts = matchResults(task.requirements, last?.requirements ?? []);
      const failed = task.requirements.find(
        ({ location }, at) =>
          verdicts[at]?.verdict === "fail" &&
          location &&
          location.line <= line &&
          line <= location.endLine,
      );
      return failed && last
        ? repairOffers(plan, task, failed, last).map((offer) => actionFor(document, offer))
        : [];
    });
  };
  return vscode.languages.registerCodeActionsProvider(
    { language: "fair", scheme: "file" },
    { provideCodeActions },
    { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] },
  );
}

function actionFor(document: vscode.TextDocument, { title, task }: RepairOffer): vscode.CodeAction {
  const { end } = document.lineAt(document.lineCount - 1).range;
  const gap = end.character > 0 ? "\n\n" : "\n";
  const action = new vscode.CodeAction(title, vscode.CodeActionKind.QuickFix);
  action.edit = new vscode.WorkspaceEdit();
  action.edit.insert(document.uri, end, gap + printSpec({ data: [], models: [], tasks: [task] }));
  action.command = { title: "Show the repair", command: "cursorBottom" };
  return action;
}
