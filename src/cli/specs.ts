/** `evenhand check` and `evenhand run`. */
import { dirname, isAbsolute, relative, resolve } from "node:path";
import { InputError, messageOf } from "../contract/errors";
import { LIMITS } from "../contract/limits";
import type { Monitor } from "../contract/progress";
import { didYouMean, listOf, plural, quoted } from "../contract/words";
import { tableFacts } from "../data/facts";
import { fileProblem } from "../data/file-problem";
import { decodeText, readWhole } from "../data/whole-file";
import { CATALOG } from "../methods/catalog";
import { modelFacts } from "../models/facts";
import { combinePlans } from "../review/combine";
import { runPlan } from "../review/run";
import {
  blockingErrors,
  compileWithFacts,
  type CompiledSpec,
  type Diagnostic,
} from "../spec/index";
import { SPLIT_SPEC } from "../spec/syntax/parse";
import { printable } from "../view/escape";
import { Destination, formatOf, type OutputFlags, type ReportFlags } from "./output";
import { EXIT, say, withProgress, type Terminal } from "./terminal";
import { leadsOutside, portable } from "../data/paths";

type Spec = CompiledSpec & { readonly file: string };

export async function check(
  files: string[],
  flags: OutputFlags,
  terminal: Terminal,
): Promise<number> {
  const specs = await compileAll(files, terminal);
  const diagnostics = specs.flatMap((spec) => spec.diagnostics);
  const entries = diagnostics.map(({ severity, location, message }) => ({
    ...location,
    severity,
    message,
  }));
  await new Destination(flags, filesOf(specs, terminal), terminal).write(
    formatOf(flags) === "json"
      ? `${JSON.stringify(entries, null, 2)}\n`
      : diagnostics.map((diagnostic) => `${lineOf(diagnostic)}\n`).join(""),
  );
  const errors = diagnostics.filter(isError).length;
  const found = `${plural(errors, "error")} and ${plural(diagnostics.length - errors, "warning")}`;
  say(terminal, `Checked ${plural(specs.length, "spec")}: ${found}.`);
  return errors > 0 ? EXIT.input : EXIT.ok;
}

export async function run(
  files: string[],
  flags: ReportFlags & { task?: string[] },
  terminal: Terminal,
): Promise<number> {
  const specs = await compileAll(files, terminal);
  const destination = new Destination(flags, filesOf(specs, terminal), terminal);
  await destination.check();
  const diagnostics = specs.flatMap((spec) => spec.diagnostics);
  for (const diagnostic of diagnostics) say(terminal, lineOf(diagnostic));

  const { plan, nameOf } = combinePlans(specs);
  const all = specs.flatMap((spec) =>
    spec.plan.tasks.map(({ name }) => ({
      name,
      full: nameOf(spec, name),
      errors: blockingErrors(spec, name),
    })),
  );
  if (all.length === 0) {
    throw new InputError(
      `There is no task in ${listOf(files)}. Add one, such as \`audit release { data: ... }\`.`,
    );
  }
  const names = all.map(({ name }) => name);
  for (const wanted of flags.task ?? []) {
    if (all.some(({ name, full }) => wanted === name || wanted === full)) continue;
    const hint = didYouMean(wanted, names) || ` The tasks are ${listOf(names)}.`;
    throw new InputError(`There is no task ${quoted(wanted)} in ${listOf(files)}.${hint}`);
  }
  const chosen = all.filter(
    ({ name, full }) => flags.task?.some((wanted) => wanted === name || wanted === full) ?? true,
  );
  const blocked = new Map(
    chosen
      .filter(({ errors }) => errors.length > 0)
      .map(({ full, errors }) => [full, errors.map(lineOf).join("\n")]),
  );

  const { directory } = terminal;
  const tasks = chosen.map(({ full }) => full);
  const report = await withProgress(terminal, (monitor) =>
    runPlan(plan, { directory, tasks, blocked, monitor }),
  );
  for (const { name, error } of report.tasks) {
    if (error !== undefined && !blocked.has(name))
      say(terminal, `evenhand: ${name} could not run. ${error}`);
  }
  const status = await destination.report(report);
  // An error that stops no task may be in what was meant to be one, such as `audti release { }`.
  const unread = flags.task === undefined && diagnostics.some(isError);
  return unread && status !== EXIT.internal ? EXIT.input : status;
}

function compileAll(files: readonly string[], terminal: Terminal): Promise<Spec[]> {
  return withProgress(terminal, async (monitor) => {
    const specs: Spec[] = [];
    const distinct = new Map(files.map((file) => [resolve(terminal.directory, file), file]));
    for (const file of distinct.values())
      specs.push(await compile(portable(file), terminal.directory, monitor));
    return specs;
  });
}

async function compile(file: string, directory: string, monitor: Monitor): Promise<Spec> {
  const path = resolve(directory, file);
  const bytes = await readWhole(path, file, LIMITS.specBytes, `Is it a spec? ${SPLIT_SPEC}`).catch(
    (error: unknown) => {
      if (error instanceof InputError) throw error;
      throw new InputError(
        `Cannot read ${file}: ${fileProblem(error) ?? messageOf(error)}. Name a .fair file.`,
      );
    },
  );
  const folder = dirname(path);
  const reading = (name: string): void => {
    monitor.signal.throwIfAborted();
    monitor.progress({ message: `Checking ${name}` });
  };
  const route = relative(directory, folder);
  const within = leadsOutside(route) ? folder : directory;
  const compiled = await compileWithFacts(
    await decodeText(bytes, file),
    file,
    CATALOG,
    {
      table: async (source) => (reading(source.file), tableFacts(source, folder)),
      model: async (model) => (reading(model), modelFacts(model, folder)),
    },
    { within: isAbsolute(file) ? within : relative(directory, within) || "." },
  );
  return { ...compiled, file };
}

function filesOf(specs: readonly Spec[], { directory }: Terminal): string[] {
  return specs.flatMap(({ file, plan }) => [
    file,
    ...[...plan.data, ...plan.models].map((block) => resolve(directory, dirname(file), block.file)),
  ]);
}

function isError({ severity }: Diagnostic): boolean {
  return severity === "error";
}

function lineOf({ severity, location, message }: Diagnostic): string {
  const { file, line, column } = location;
  return printable(
    `${file}:${line}:${column}: ${severity === "warning" ? "warning: " : ""}${message}`,
  );
}
