import * as vscode from "vscode";
import { Tone } from "../../contract/views";
import { outlineOfDocument } from "./documents";
import {
  matchResults,
  type Outcome,
  requirementOutcome,
  staleOutcome,
  taskOutcome,
} from "./outcomes";
import type { SpecResults } from "./results";

const STYLES: Record<Tone, vscode.ThemableDecorationAttachmentRenderOptions> = {
  good: { color: new vscode.ThemeColor("evenhand.passForeground") },
  bad: { color: new vscode.ThemeColor("evenhand.failForeground") },
  unsure: { color: new vscode.ThemeColor("evenhand.inconclusiveForeground") },
  neutral: { color: new vscode.ThemeColor("editorCodeLens.foreground"), fontStyle: "italic" },
};
const TYPING_MS = 100;

interface Placed {
  readonly line: number;
  readonly outcome: Outcome;
}

/** Shows each requirement's last result at the end of its line, and a task's on its first. */
export class InlineResults implements vscode.Disposable {
  private readonly types = Tone.options.map((tone) => ({
    tone,
    type: vscode.window.createTextEditorDecorationType({
      after: { ...STYLES[tone], margin: "0 0 0 2ch" },
    }),
  }));
  private readonly subscriptions: vscode.Disposable[];
  private timer?: NodeJS.Timeout;

  constructor(private readonly results: SpecResults) {
    this.subscriptions = [
      results.onDidChange(() => this.draw()),
      vscode.window.onDidChangeVisibleTextEditors(() => this.draw()),
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (!results.has(document.uri)) return;
        clearTimeout(this.timer);
        this.timer = setTimeout(() => this.draw(), TYPING_MS);
      }),
    ];
  }

  dispose(): void {
    clearTimeout(this.timer);
    for (const one of [...this.subscriptions, ...this.types.map(({ type }) => type)]) one.dispose();
  }

  private draw(): void {
    for (const editor of vscode.window.visibleTextEditors) {
      const { document } = editor;
      if (!this.results.has(document.uri)) continue;
      const placed = this.outcomesIn(document);
      for (const { tone, type } of this.types) {
        const options = placed
          .filter(({ outcome }) => outcome.tone === tone)
          .map(({ line, outcome }) => decoration(document.lineAt(line - 1).range.end, outcome));
        editor.setDecorations(type, options);
      }
    }
  }

  private outcomesIn(document: vscode.TextDocument): Placed[] {
    const text = document.getText();
    return outlineOfDocument(document).tasks.flatMap(({ name, location, requirements }) => {
      const result = this.results.get(document.uri, name, text);
      if (!result) return [];
      const { report, task, stale } = result;
      const at = (line: number, outcome: Outcome): Placed => ({
        line,
        outcome: staleOutcome(outcome, stale),
      });
      const judged = task.error === undefined ? task.requirements : [];
      const lines = matchResults(requirements, judged).flatMap((matched, index) => {
        if (!matched) return [];
        const outcome = requirementOutcome(report, task, matched);
        // Among several on one line, each says which it is.
        const { endLine } = requirements[index].location;
        const shared = requirements.filter((one) => one.location.endLine === endLine).length > 1;
        const text = shared ? `${outcome.text} [${matched.text}]` : outcome.text;
        return [at(endLine, { ...outcome, text })];
      });
      return [at(location.line, taskOutcome(task)), ...lines];
    });
  }
}

function decoration(end: vscode.Position, { text, details }: Outcome): vscode.DecorationOptions {
  return {
    range: new vscode.Range(end, end),
    hoverMessage: details.map((line) => new vscode.MarkdownString().appendText(line)),
    renderOptions: { after: { contentText: text.replace(/\s+/g, " ") } },
  };
}
