/** The three questions. Each gives undefined if the user backs out. */
import { posix } from "node:path";
import * as vscode from "vscode";
import type { OutcomeOption, OutcomeQuestion } from "./outcome";
import type { ProtectedOption } from "./protected";

export async function askTable(tables: readonly string[]): Promise<string | undefined> {
  const items = tables.map((path) => ({
    path,
    label: plain(posix.basename(path)),
    description: path.includes("/") ? plain(posix.dirname(path)) : undefined,
  }));
  const picked = await vscode.window.showQuickPick(items, {
    title: "Audit fairness: Which table?",
    placeHolder: "The rows to audit. Prefer ones that the model was not trained on",
    matchOnDescription: true,
    ignoreFocusOut: true,
  });
  return picked?.path;
}

export async function askProtected(
  options: readonly ProtectedOption[],
): Promise<string[] | undefined> {
  type Item = vscode.QuickPickItem & { option?: ProtectedOption };
  const section = (label: string, likely: boolean): Item[] => [
    { label, kind: vscode.QuickPickItemKind.Separator },
    ...options
      .filter((option) => option.likely === likely)
      .map((option) => ({
        option,
        label: plain(option.column),
        description: plain(option.summary),
      })),
  ];
  const pick = vscode.window.createQuickPick<Item>();
  pick.title = "Audit fairness: Which columns are protected?";
  pick.placeholder = "Their groups are compared, alone and in combination";
  pick.canSelectMany = true;
  pick.items = [...section("likely", true), ...section("other columns", false)];
  pick.selectedItems = pick.items.filter((item) => item.option?.ticked);
  return answerOf(pick, () => {
    const columns = pick.selectedItems.flatMap((item) => item.option?.column ?? []);
    if (columns.length > 0) return columns;
    pick.placeholder = "Tick at least one column";
    return undefined;
  });
}

export function askOutcome(question: OutcomeQuestion): Promise<OutcomeOption | undefined> {
  const pick = vscode.window.createQuickPick<vscode.QuickPickItem & { option: OutcomeOption }>();
  const offer = (typed?: string): void => {
    pick.items = question.options(typed).map((option) => ({
      option,
      label: plain(option.label),
      detail: plain(option.detail),
      alwaysShow: question.takesCutoff,
    }));
  };
  pick.title = `Audit fairness: ${question.title}`;
  pick.placeholder = question.hint;
  offer();
  if (question.takesCutoff) pick.onDidChangeValue(offer);
  return answerOf(pick, () => pick.selectedItems[0]?.option);
}

/** Shows `pick` until `read` has an answer or the user dismisses it. */
function answerOf<Item extends vscode.QuickPickItem, Answer>(
  pick: vscode.QuickPick<Item>,
  read: () => Answer | undefined,
): Promise<Answer | undefined> {
  return new Promise<Answer | undefined>((resolve) => {
    pick.ignoreFocusOut = true;
    pick.onDidAccept(() => {
      const answer = read();
      if (answer !== undefined) resolve(answer);
    });
    pick.onDidHide(() => resolve(undefined));
    pick.show();
  }).finally(() => pick.dispose());
}

/** A quick pick draws `$(name)` as an icon unless it is escaped. */
function plain(text: string): string {
  return text.replaceAll("$(", "\\$(");
}
