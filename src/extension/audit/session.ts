import { basename, dirname } from "node:path";
import * as vscode from "vscode";
import { InputError } from "../../contract/errors";
import { writeOutput } from "../../data/output";
import { printSpec } from "../../spec";
import type { Answers, AuditSetup, Choices, PageMessage } from "../../view/webview/messages";
import { type Host, withoutLinks } from "../host";
import { filesOf } from "../paths";
import { RunPanel } from "../report/run-panel";
import { askWhere, type ReportOrigin, stemOf } from "../report/save";
import { askBaseline } from "./baseline";
import { fixPlan } from "./fix-plan";
import { FixSession } from "./fixes";
import type { Library } from "./library";
import { checkPlan, planOf } from "./plan";
import { type Key, reviseAnswers, unchanged } from "./revise";

type Facts = Pick<Choices, "table" | "model">;

/** One audit's panel: its answers, which can be changed and run again, and its CI check. */
export class AuditSession {
  private readonly panel: RunPanel;
  /** What was last run. It is shown with its report, whatever has been picked in the form since. */
  private ran: AuditSetup;
  private picked: AuditSetup;
  private choices = 0;

  constructor(
    private readonly host: Host,
    private readonly library: Library,
    answers: Answers,
    guessed: readonly Key[],
    facts: Facts,
  ) {
    this.ran = this.picked = this.setupOf(answers, guessed, facts);
    const placement = { viewColumn: vscode.ViewColumn.Active, preserveFocus: false };
    this.panel = new RunPanel(host, placement, {
      title: () => `Audit: ${this.subject()}`,
      origin: () => this.origin(),
      setup: () => this.ran,
      offers: (report) => ({
        saveCheck: true,
        compare: true,
        fixes: fixPlan(report) !== undefined,
      }),
      handle: (message) => this.handle(message),
    });
  }

  async run(): Promise<void> {
    const { answers } = this.ran;
    const { directory } = this.library;
    await this.panel.run(async (listeners) =>
      this.host.engine.run(planOf(answers), { directory, within: directory, ...listeners }),
    );
  }

  private async handle(message: PageMessage): Promise<void> {
    if (message.type === "retry") return this.run();
    if (message.type === "saveCheck") return this.saveCheck();
    if (message.type === "compare") return this.compare();
    if (message.type === "fixes") return this.compareFixes();
    if (message.type !== "run" && message.type !== "choose") return;
    const { answers } = message;
    const { tables, models } = this.library;
    const known = (file: string | undefined): boolean =>
      file === undefined || models.includes(file) || file === this.ran.answers.baseline;
    if (!tables.includes(answers.table) || !known(answers.model) || !known(answers.baseline)) {
      throw new InputError("That file is not one of this audit's. Run Audit fairness on it.");
    }
    const turn = ++this.choices;
    if (message.type === "choose") return this.choose(answers, turn);
    const { guessed = [], choices } = this.picked;
    const stillGuessed = unchanged(guessed, this.picked.answers, answers);
    this.ran = this.picked = this.setupOf(answers, stillGuessed, choices);
    return this.run();
  }

  private async choose(picked: Answers, turn: number): Promise<void> {
    const { answers: before, guessed = [] } = this.picked;
    let setup = this.setupOf(picked, unchanged(guessed, before, picked), {});
    let problem: string | undefined;
    try {
      const table = await this.library.table(picked.table);
      setup = this.setupOf(picked, setup.guessed ?? [], { table });
      const path = picked.model;
      const models = path
        ? [{ path, facts: await this.library.model(path) }]
        : (await this.library.modelsNear(picked.table)).known;
      const stated = path && (await this.library.statedThreshold(path));
      const { answers, guessed: fresh } = reviseAnswers(before, picked, table, models, stated);
      const model = models.find((one) => one.path === answers.model)?.facts;
      setup = this.setupOf(answers, [...unchanged(guessed, before, answers), ...fresh], {
        table,
        model,
      });
    } catch (error) {
      problem = this.host.explain(error);
    }
    if (turn !== this.choices) return;
    this.picked = setup;
    this.panel.post({ type: "setup", setup, problem });
  }

  private async compare(): Promise<void> {
    const { answers } = this.ran;
    const baseline = await askBaseline(this.library, answers.model);
    if (baseline === undefined) return;
    this.ran = this.picked = { ...this.ran, answers: { ...answers, baseline } };
    return this.run();
  }

  private async compareFixes(): Promise<void> {
    const { report } = this.panel;
    const fix = report && fixPlan(report);
    if (!fix) throw new InputError("Fixes are compared for an audit that has run. Run it first.");
    return new FixSession(this.host, fix, this.subject(), this.origin()).run();
  }

  private async saveCheck(): Promise<void> {
    const { report } = this.panel;
    if (!report || report.tasks[0]?.error !== undefined) {
      throw new InputError("Only an audit that has run can become a check. Run it first.");
    }
    const { directory, stem } = this.origin();
    const path = await askWhere(`${stem}.fair`, "Save as CI check", { "Fairness spec": ["fair"] });
    if (!path) return;
    const plan = checkPlan(report, directory, dirname(path));
    await writeOutput(path, printSpec(plan), { inputs: filesOf(report.plan, directory) });
    await vscode.window.showTextDocument(vscode.Uri.file(path), { preview: false });
    const [given, written] = [report.plan, plan].map(({ tasks }) => tasks[0].requirements.length);
    const note =
      written === 0
        ? " It has no requirement yet: add a require line."
        : written > given
          ? " The audit had no requirement, so it checks the four-fifths guide."
          : "";
    const message = `Saved ${basename(path)}, for "evenhand run" in CI.${note}`;
    void vscode.window.showInformationMessage(withoutLinks(message));
  }

  private setupOf(answers: Answers, guessed: readonly Key[], { table, model }: Facts): AuditSetup {
    const { tables, models } = this.library;
    return { answers, guessed, choices: { tables, models, table, model } };
  }

  private subject(): string {
    return basename(this.ran.answers.model ?? this.ran.answers.table);
  }

  private origin(): ReportOrigin {
    const { directory } = this.library;
    const { model, table } = this.ran.answers;
    return { directory, stem: stemOf(model ?? table, directory) };
  }
}
