import { dirname, extname, relative, resolve } from "node:path";
import type { Report } from "../contract/report";
import { checkOutput, writeOutput } from "../data/output";
import { renderReport, type Format } from "../view/render";
import { portable } from "../data/paths";
import { EXIT, say, type Terminal } from "./terminal";

export interface OutputFlags {
  format?: Format;
  output?: string;
}

export interface ReportFlags extends OutputFlags {
  individual?: boolean;
  inconclusive?: "error" | "warn";
}

const BY_EXTENSION: Record<string, Format> = {
  ".json": "json",
  ".html": "html",
  ".htm": "html",
  ".md": "markdown",
  ".csv": "csv",
  ".sarif": "sarif",
  ".xml": "junit",
};

export function formatOf({ format, output = "" }: OutputFlags): Format | undefined {
  return format ?? BY_EXTENSION[extname(output).toLowerCase()];
}

/** Where a command's result goes: stdout, or a file that is none of its inputs. */
export class Destination {
  private readonly path: string | undefined;
  private readonly inputs: string[];

  constructor(
    private readonly flags: ReportFlags,
    inputs: readonly string[],
    private readonly terminal: Terminal,
  ) {
    this.path = flags.output === undefined ? undefined : resolve(terminal.directory, flags.output);
    this.inputs = inputs.map((input) => resolve(terminal.directory, input));
  }

  /** Adds the inputs that only the work has shown. */
  protect(inputs: readonly string[]): void {
    this.inputs.push(...inputs.map((input) => resolve(this.terminal.directory, input)));
  }

  /** Refuses a forbidden path before the work, rather than after it. */
  async check(): Promise<void> {
    if (this.path) await checkOutput(this.path, { inputs: this.inputs });
  }

  async write(content: string | AsyncIterable<string>): Promise<void> {
    if (this.path) {
      await writeOutput(this.path, content, { inputs: this.inputs });
      return say(this.terminal, `Wrote ${this.flags.output}`);
    }
    for await (const part of typeof content === "string" ? [content] : content) {
      this.terminal.stdout.write(part);
    }
  }

  /** Writes a report, and returns the exit status that it calls for. */
  async report(report: Report): Promise<number> {
    const { flags, path, terminal } = this;
    const { directory, stdout } = terminal;
    this.protect(report.inputs.map((input) => input.path));
    const base = path && (portable(relative(dirname(path), directory)) || ".");
    const onScreen = path === undefined && stdout.isTTY === true;
    await this.write(
      await renderReport({ ...report, ...(base && { base }) }, formatOf(flags) ?? "text", {
        individual: flags.individual,
        colour: onScreen && !process.env.NO_COLOR,
        width: onScreen ? stdout.columns || undefined : undefined,
      }),
    );
    if (path && report.verdict !== "none") say(terminal, `Verdict: ${report.verdict}`);

    if (report.tasks.some(({ internal }) => internal)) return EXIT.internal;
    if (report.tasks.some(({ error }) => error !== undefined) && !terminal.signal.aborted)
      return EXIT.input;
    if (report.verdict === "fail") return EXIT.failed;
    if (terminal.signal.aborted) return EXIT.cancelled;
    return report.verdict === "inconclusive" && flags.inconclusive !== "warn"
      ? EXIT.inconclusive
      : EXIT.ok;
  }
}
