import * as vscode from "vscode";
import { withoutLinks } from "../host";
import {
  connectionIn,
  connectionNames,
  connectionVariables,
  secretKey,
  type Secret,
} from "./variables";

const TITLE = "Set a Trino password or token";

/** The user's Trino connections: addresses in a user setting, and secrets in secret storage. */
export class Connections {
  constructor(private readonly secrets: vscode.SecretStorage) {}

  variables(connection: string): Promise<Record<string, string>> {
    return connectionVariables(connection, setting(), (key) => this.secrets.get(key));
  }

  async askForSecret(): Promise<void> {
    const connections = setting();
    const names = connectionNames(connections);
    if (names.length === 0) return offerSetting();
    const name =
      names.length === 1
        ? names[0]
        : await vscode.window.showQuickPick(names, { title: `${TITLE}: which connection?` });
    if (name === undefined) return;
    const { url, user } = connectionIn(connections, name);
    const key = secretKey(name);
    const choices: (vscode.QuickPickItem & { secret?: Secret["kind"] })[] = [
      ...(user
        ? [{ label: "Password", description: `for ${user}`, secret: "PASSWORD" as const }]
        : []),
      { label: "Token", description: "a JWT", secret: "TOKEN" },
      ...((await this.secrets.get(key)) === undefined ? [] : [{ label: "Forget the secret" }]),
    ];
    const title = `${TITLE}: ${name}`;
    const placeHolder = user ? undefined : 'For a password, first give the connection a "user".';
    const choice = await vscode.window.showQuickPick(choices, { title, placeHolder });
    if (!choice) return;
    const { secret: kind } = choice;
    if (!kind) {
      await this.secrets.delete(key);
      return say(`Forgot the secret of ${name}.`);
    }
    const text = await vscode.window.showInputBox({
      title,
      prompt: `${choice.label}. It is kept in the editor's secret storage.`,
      password: true,
      ignoreFocusOut: true,
    });
    if (!text) return;
    const secret: Secret = { kind, url, text: kind === "TOKEN" ? text.trim() : text };
    await this.secrets.store(key, JSON.stringify(secret));
    say(`Stored the ${choice.label.toLowerCase()} of ${name}.`);
  }
}

/** Only the user's own value counts, whatever a workspace says. */
function setting(): unknown {
  return vscode.workspace.getConfiguration("evenhand").inspect("trinoConnections")?.globalValue;
}

function offerSetting(): void {
  const message = "There is no Trino connection yet. Add one to evenhand.trinoConnections.";
  void vscode.window.showInformationMessage(message, "Open User Settings").then((choice) => {
    if (choice)
      void vscode.commands.executeCommand("workbench.action.openSettingsJson", {
        revealSetting: { key: "evenhand.trinoConnections", edit: true },
      });
  });
}

function say(message: string): void {
  void vscode.window.showInformationMessage(withoutLinks(message));
}
