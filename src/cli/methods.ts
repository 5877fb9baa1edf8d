import type { MethodDeclaration } from "../contract/method";
import { CATALOG } from "../methods/catalog";
import { Destination, formatOf, type OutputFlags } from "./output";
import type { Terminal } from "./terminal";

export function methods(flags: OutputFlags, terminal: Terminal): Promise<void> {
  const text =
    formatOf(flags) === "json"
      ? JSON.stringify(CATALOG.map(entry), null, 2)
      : CATALOG.map(paragraph).join("\n\n");
  return new Destination(flags, [], terminal).write(`${text}\n`);
}

function entry({ kind, name, summary, papers, options, measures }: MethodDeclaration): object {
  return {
    kind,
    name,
    summary,
    papers: papers.map(({ id }) => id),
    options: Object.keys(options.shape),
    measures: measures.map((measure) => measure.name),
  };
}

function paragraph({ kind, name, summary, papers }: MethodDeclaration): string {
  const citations = papers.map(({ authors, title }) => `  ${authors}, "${title}"`);
  return [`${kind} ${name}`, `  ${summary}`, ...citations].join("\n");
}
