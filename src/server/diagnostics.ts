import type { CodeAction, Diagnostic, Range } from "vscode-languageserver";
import { CodeActionKind, DiagnosticSeverity } from "vscode-languageserver";
import type { Problem } from "../spec/problems";
import type { OpenSpec } from "./workspace";

export function diagnosticsFor(spec: OpenSpec): Diagnostic[] {
  return spec.problems.all
    .toSorted((a, b) => a.span.start - b.span.start)
    .map((problem) => diagnosticOf(problem, spec));
}

export function quickFixesIn(spec: OpenSpec, range: Range): CodeAction[] {
  const { document } = spec;
  const [start, end] = [document.offsetAt(range.start), document.offsetAt(range.end)];
  return spec.problems.all
    .filter(({ span }) => span.start <= end && start <= span.end)
    .flatMap((problem) =>
      problem.fixes.map((fix) => ({
        title: fix.title,
        kind: CodeActionKind.QuickFix,
        diagnostics: [diagnosticOf(problem, spec)],
        // Auto Fix applies a preferred fix unseen, so none that deletes something is one.
        isPreferred: problem.fixes.length === 1 && fix.text !== "",
        edit: { changes: { [document.uri]: [{ range: spec.range(fix.span), newText: fix.text }] } },
      })),
    );
}

function diagnosticOf({ severity, span, message }: Problem, spec: OpenSpec): Diagnostic {
  return {
    range: spec.range(span),
    severity: severity === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    source: "evenhand",
    message,
  };
}
