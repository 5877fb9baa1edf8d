import { stat } from "node:fs/promises";
import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../contract/errors";
import type { Answers } from "../../view/webview/messages";
import { type Host, withoutLinks } from "../host";
import { pathFrom } from "../paths";
import { discover, kindOf } from "./discover";
import { guessRoles, guessSubject, type KnownModel, nearlyFits } from "./guess";
import { Library } from "./library";
import { outcomeQuestion } from "./outcome";
import { protectedOptions } from "./protected";
import { askOutcome, askProtected, askTable } from "./questions";
import { AuditSession } from "./session";

interface Start {
  readonly library: Library;
  /** What the user pointed at, if it was a file. */
  readonly table?: string;
  readonly model?: string;
}

/** Audit fairness: asks at most three questions, guesses the rest, and runs in a panel. */
export async function auditFairness(host: Host, target?: vscode.Uri): Promise<void> {
  if (!host.requireTrust()) return;
  const start = await startingPoint(host, target);
  if (!start) return;
  const { library } = start;

  const { chosen, tables } = await reading(host, "Looking at the files", async (signal) => {
    const path = start.model;
    const chosen = path ? { path, facts: await library.model(path, signal) } : undefined;
    const tables = start.table ? [start.table] : await library.fittingTables(chosen, signal);
    return { chosen, tables };
  });
  const table = tables.length > 1 ? await askTable(tables) : (tables[0] ?? (await browse(library)));
  if (table === undefined) return;

  const { facts, known, unreadable } = await reading(host, `Reading ${table}`, async (signal) => ({
    facts: await library.table(table, signal),
    ...(chosen ? { known: [chosen], unreadable: [] } : await library.modelsNear(table, signal)),
  }));
  const options = protectedOptions(facts);
  if (options.length === 0) {
    throw new InputError(
      `No column of ${table} has two different values, so there are no groups to compare. Choose another table.`,
    );
  }
  const columns = await askProtected(options);
  if (!columns) return;

  const subject = chosen ? { model: chosen.path } : guessSubject(facts, known, columns);
  const model = known.find(({ path }) => path === subject.model)?.facts;
  if (!model)
    warnOfUnusedModel(
      table,
      unreadable,
      known.filter((one) => nearlyFits(one.facts, facts)),
    );
  const stated = subject.model && (await library.statedThreshold(subject.model));
  const roles = {
    ...guessRoles(facts, subject, model, columns),
    ...(stated && { threshold: stated }),
  };
  const question = outcomeQuestion(facts, roles, model);
  const outcome = question && (await askOutcome(question));
  if (question && !outcome) return;

  const answers: Answers = { table, protected: columns, ...roles, ...outcome?.answers };
  const guessed = (Object.keys(roles) as (keyof typeof roles)[]).filter(
    (key) => roles[key] !== undefined && !outcome?.answers[key as "threshold"],
  );
  const given = chosen ? guessed.filter((key) => key !== "model") : guessed;
  await new AuditSession(host, library, answers, given, { table: facts, model }).run();
}

async function startingPoint(host: Host, target?: vscode.Uri): Promise<Start | undefined> {
  const open = async (folder: string): Promise<Library> =>
    new Library(host.facts, folder, await discover(folder));
  if (!target) {
    let empty: Library | undefined;
    for (const folder of foldersToSearch()) {
      const library = await open(folder);
      if (library.tables.length > 0) return { library };
      empty ??= library;
    }
    const picked = await pickFile(empty?.directory);
    return picked && startingPoint(host, picked);
  }
  const path = target.fsPath;
  const stats = await stat(path).catch(() => undefined);
  if (!stats) throw new InputError(`${path} cannot be read. Choose a table, a model or a folder.`);
  if (stats.isDirectory()) return { library: await open(path) };

  const library = await open(
    vscode.workspace.getWorkspaceFolder(target)?.uri.fsPath ?? dirname(path),
  );
  const file = pathFrom(library.directory, path);
  const isModel = (await kindOf(path)) === "model";
  const list = isModel ? library.models : library.tables;
  if (!list.includes(file)) list.unshift(file);
  return isModel ? { library, model: file } : { library, table: file };
}

/** The workspace's folders, that of the file being edited first. */
function foldersToSearch(): string[] {
  const editing = vscode.window.activeTextEditor?.document.uri;
  const first = editing && vscode.workspace.getWorkspaceFolder(editing);
  const folders = [...(first ? [first] : []), ...(vscode.workspace.workspaceFolders ?? [])];
  return [...new Set(folders.map((folder) => folder.uri.fsPath))];
}

async function browse(library: Library): Promise<string | undefined> {
  const picked = await pickFile(library.directory);
  if (!picked) return undefined;
  library.tables.push(pathFrom(library.directory, picked.fsPath));
  return library.tables.at(-1);
}

async function pickFile(folder: string | undefined): Promise<vscode.Uri | undefined> {
  const picked = await vscode.window.showOpenDialog({
    title: `Audit fairness: ${folder ? `${basename(folder)} holds no table. ` : ""}Which table?`,
    openLabel: "Audit",
    defaultUri: folder ? vscode.Uri.file(folder) : undefined,
    filters: { Tables: ["csv", "tsv", "gz", "parquet", "xlsx", "json", "jsonl", "ndjson"] },
  });
  return picked?.[0];
}

function reading<Result>(
  host: Host,
  title: string,
  task: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const where = vscode.ProgressLocation.Notification;
  return host.track(withoutLinks(title), where, controller, () => task(controller.signal));
}

/** Someone with a model beside their table expects it to be audited, and must hear if it is not. */
function warnOfUnusedModel(table: string, unreadable: InputError[], unfit: KnownModel[]): void {
  const reason =
    unreadable[0]?.message ??
    (unfit[0] &&
      `${table} does not suit ${unfit[0].path}. Choose that model under Change settings to see why.`);
  if (reason) void vscode.window.showWarningMessage(withoutLinks(`No model is audited. ${reason}`));
}
