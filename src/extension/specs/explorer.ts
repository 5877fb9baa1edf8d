import { basename } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../contract/errors";
import type { Report, TaskReport } from "../../contract/report";
import type { Host } from "../host";
import { outlineOfDocument } from "./documents";
import { matchResults, requirementOutcome, taskOutcome } from "./outcomes";
import type { OutlinedTask } from "./outline";
import type { SpecResults } from "./results";
import type { SpecRunner } from "./runner";
import { isSpec, SpecTree } from "./tree";

/** Runs specs as tests. The Run lens comes this way too, so Test Explorer always agrees with it. */
export class SpecExplorer implements vscode.Disposable {
  private readonly controller = vscode.tests.createTestController("evenhand", "Evenhand");
  private readonly tree: SpecTree;
  private readonly profile: vscode.TestRunProfile;

  constructor(
    private readonly host: Host,
    private readonly runner: SpecRunner,
    results: SpecResults,
  ) {
    this.tree = new SpecTree(this.controller, results);
    const run = async (request: vscode.TestRunRequest): Promise<void> =>
      void (await host.attempt(() => this.run(request)));
    this.profile = this.controller.createRunProfile(
      "Run",
      vscode.TestRunProfileKind.Run,
      run,
      true,
    );
  }

  /** Runs one task, or all, of a spec: by default the one being edited. */
  async runSpec(uri?: vscode.Uri, task?: string): Promise<Report | undefined> {
    const document = uri
      ? await vscode.workspace.openTextDocument(uri)
      : vscode.window.activeTextEditor?.document;
    if (!document || !isSpec(document)) {
      throw new InputError("Open a spec first. It must be saved as a .fair file.");
    }
    const file = this.tree.itemOf(document);
    const item = task === undefined ? file : file.children.get(task);
    if (!item) throw new InputError(`${basename(document.fileName)} has no task named ${task}.`);
    const quietly = true;
    return this.run(new vscode.TestRunRequest([item], undefined, this.profile, false, quietly));
  }

  dispose(): void {
    this.tree.dispose();
    this.controller.dispose();
  }

  /** Gives the report of the last spec that ran to its end. */
  private async run(request: vscode.TestRunRequest): Promise<Report | undefined> {
    if (!this.host.requireTrust()) return undefined;
    if (!request.include) await this.tree.discover();
    const run = this.controller.createTestRun(request);
    const controller = new AbortController();
    run.token.onCancellationRequested(() => controller.abort());
    let report: Report | undefined;
    try {
      for (const [, { uri, id }] of [...this.controller.items]) {
        const included = request.include?.some((item) => ancestry(item)[0].id === id) ?? true;
        if (!uri || !included || controller.signal.aborted) continue;
        report = await this.runFile(
          await vscode.workspace.openTextDocument(uri),
          request,
          run,
          controller,
        );
      }
    } finally {
      run.end();
    }
    return report;
  }

  private async runFile(
    document: vscode.TextDocument,
    request: vscode.TestRunRequest,
    run: vscode.TestRun,
    controller: AbortController,
  ): Promise<Report | undefined> {
    const file = this.tree.itemOf(document);
    if (request.exclude?.includes(file)) return undefined;
    const outline = outlineOfDocument(document);
    const all = outline.tasks.map((task) => {
      const item = file.children.get(task.name) as vscode.TestItem;
      // Listed now, because the spec may be edited while it runs.
      const lines = [...item.children].map(([, line]) => line);
      lines.sort((a, b) => (a.range && b.range ? a.range.start.compareTo(b.range.start) : 0));
      return { task, item, lines };
    });
    // A requirement cannot run without the rest of its task.
    const asked = (item: vscode.TestItem): boolean =>
      request.include?.some((one) => one === file || ancestry(one).includes(item)) ?? true;
    const chosen = all.filter(({ item }) => asked(item) && !request.exclude?.includes(item));
    if (chosen.length === 0 && (all.length > 0 || !request.include)) return undefined;
    const items = chosen.flatMap(({ item, lines }) => [item, ...lines]);
    for (const item of items) run.started(item);

    const tasks = chosen.length === all.length ? undefined : chosen.map(({ task }) => task.name);
    const again = (): Promise<unknown> => this.run(request);
    const status = await this.runner.run(document, { tasks, controller, again });
    if (status.kind === "report") {
      for (const entry of all) {
        const result = status.report.tasks.find(({ name }) => name === entry.task.name);
        if (result) mark(run, entry, status.report, result);
      }
      if (outline.strayError && !tasks)
        run.errored(file, new vscode.TestMessage(outline.strayError));
      return status.report;
    }
    for (const item of items) run.skipped(item);
    if (status.kind === "error") {
      const failed = chosen.length > 0 ? chosen.map(({ item }) => item) : [file];
      for (const item of failed) run.errored(item, []);
      run.appendOutput(`${status.message.replace(/\p{Cc}/gu, " ")}\r\n`);
    }
    return undefined;
  }
}

/**
 * Test Explorer has no state for "inconclusive". Such a requirement is marked as skipped, and its
 * task as errored, because a parent of passed and skipped items would be drawn as passed.
 *
 * The words go to the run's output. As test messages they would be drawn over the results on each
 * line, and would stay there once stale.
 */
function mark(
  run: vscode.TestRun,
  { task, item, lines }: { task: OutlinedTask; item: vscode.TestItem; lines: vscode.TestItem[] },
  report: Report,
  result: TaskReport,
): void {
  const output = (text: string, about: vscode.TestItem): void =>
    run.appendOutput(`${text.replace(/\p{Cc}/gu, " ")}\r\n`, undefined, about);
  output(`${task.name}: ${taskOutcome(result).text}`, item);
  matchResults(task.requirements, result.requirements).forEach((found, index) => {
    if (found) {
      const { text, details } = requirementOutcome(report, result, found);
      output(`  ${found.level} ${found.text}: ${text}`, lines[index]);
      if (found.verdict !== "inconclusive")
        output(`    ${details.slice(1).join(" ")}`, lines[index]);
    }
    if (found?.verdict === "pass") run.passed(lines[index]);
    else if (found?.verdict === "fail" && found.level === "require") run.failed(lines[index], []);
    else run.skipped(lines[index]);
  });
  if (result.error !== undefined || result.verdict === "inconclusive") run.errored(item, []);
  else if (result.verdict === "pass") run.passed(item);
  else if (result.verdict === "fail") run.failed(item, []);
  else run.skipped(item);
}

/** An item and those above it, its file first. */
function ancestry(item: vscode.TestItem): vscode.TestItem[] {
  return item.parent ? [...ancestry(item.parent), item] : [item];
}
