import { existsSync } from "node:fs";
import { cp } from "node:fs/promises";
import { join } from "node:path";
import * as vscode from "vscode";
import type { Host } from "./host";

/** Copies the mortgage example into a new folder, where the user chooses, and opens it. */
export async function openExample(host: Host): Promise<void> {
  const picked = await vscode.window.showOpenDialog({
    title: "Where should the example's folder go?",
    openLabel: "Copy here",
    defaultUri: vscode.workspace.workspaceFolders?.[0]?.uri,
    canSelectFiles: false,
    canSelectFolders: true,
  });
  if (!picked) return;
  const stem = join(picked[0].fsPath, "evenhand-example");
  let path = stem;
  for (let copy = 2; existsSync(path); copy++) path = `${stem}-${copy}`;
  await cp(host.resource("examples/mortgage").fsPath, path, { recursive: true });

  const folder = vscode.Uri.file(path);
  if (vscode.workspace.getWorkspaceFolder(folder)) {
    await vscode.commands.executeCommand("revealInExplorer", folder);
  } else {
    const forceNewWindow = vscode.workspace.workspaceFolders !== undefined;
    await vscode.commands.executeCommand("vscode.openFolder", folder, { forceNewWindow });
  }
}
