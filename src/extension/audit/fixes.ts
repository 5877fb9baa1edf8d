import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import { writeOutput } from "../../data/output";
import { printSpec } from "../../spec";
import type { PageMessage } from "../../view/webview/messages";
import { type Host, withoutLinks } from "../host";
import { filesOf } from "../paths";
import { RunPanel } from "../report/run-panel";
import { askWhere, type ReportOrigin } from "../report/save";
import type { FixPlan } from "./fix-plan";
import { movedPlan } from "./plan";

/** The panel of "Compare fixes". It is a tab of its own, so the audit stays as it was. */
export class FixSession {
  private readonly panel: RunPanel;
  private readonly origin: ReportOrigin;

  constructor(
    private readonly host: Host,
    private readonly fix: FixPlan,
    subject: string,
    { directory, stem }: ReportOrigin,
  ) {
    this.origin = { directory, stem: `${stem}-fixes` };
    const placement = { viewColumn: vscode.ViewColumn.Active, preserveFocus: false };
    this.panel = new RunPanel(host, placement, {
      title: () => `Fixes: ${subject}`,
      origin: () => this.origin,
      note: fix.note,
      offers: ({ tasks }) => ({ saveSpec: tasks[0].error === undefined }),
      handle: (message) => this.handle(message),
    });
  }

  async run(): Promise<void> {
    const { directory } = this.origin;
    await this.panel.run(async (listeners) =>
      this.host.engine.run(this.fix.plan, { directory, within: directory, ...listeners }),
    );
  }

  private async handle({ type }: PageMessage): Promise<void> {
    if (type === "retry") return this.run();
    if (type === "saveSpec") return this.saveSpec();
  }

  /** The spec gains an `output`, since running it is how the chosen model is written. */
  private async saveSpec(): Promise<void> {
    const { directory, stem } = this.origin;
    const path = await askWhere(`${stem}.fair`, "Save as spec", { "Fairness spec": ["fair"] });
    if (!path) return;
    const plan = movedPlan(this.fix.plan, directory, dirname(path));
    const output = `${basename(path, ".fair")}-chosen.onnx`;
    const spec = printSpec({ ...plan, tasks: plan.tasks.map((task) => ({ ...task, output })) });
    await writeOutput(path, spec, { inputs: filesOf(this.fix.plan, directory) });
    await vscode.window.showTextDocument(vscode.Uri.file(path), { preview: false });
    const message = `Saved ${basename(path)}. Running it searches again, and writes the chosen model to ${output}.`;
    void vscode.window.showInformationMessage(withoutLinks(message));
  }
}
