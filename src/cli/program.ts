/** The commands and their flags. Each loads its own code, so that `--help` starts at once. */
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { InputError, messageOf } from "../contract/errors";
import { VERSION } from "../contract/version";
import { FORMATS } from "../view/render";
import { EXIT, say, type Terminal } from "./terminal";

const EXIT_HELP = `
Exit status:
  0  nothing failed          3  inconclusive, and nothing failed
  1  a requirement failed    4  an error of Evenhand's own
  2  bad input or usage`;

/** Runs `evenhand` with these arguments, and returns its exit status. */
export async function runCommand(argv: readonly string[], terminal: Terminal): Promise<number> {
  let status = EXIT.ok;
  const program = new Command("evenhand")
    .description("Audit and certify the fairness of models and their decisions.")
    .version(VERSION)
    .addHelpText("after", EXIT_HELP)
    .showHelpAfterError("Add --help to see the options.")
    .exitOverride()
    .configureOutput({
      writeOut: (text) => terminal.stdout.write(text),
      writeErr: (text) => terminal.stderr.write(text),
    });

  const audit = program
    .command("audit")
    .description("compare groups in a table of decisions, scores or model inputs")
    .argument("<data>", "a CSV, TSV, Parquet, xlsx, JSON or JSONL file")
    .requiredOption("--protected <a,b>", "the columns whose groups are compared", repeated)
    .option("--label <column>", "the true outcome")
    .option("--positive <value>", "the outcome that scores predict (default: 1, true or yes)")
    .option("--favourable <value>", "the outcome that a person wants (default: the positive one)")
    .option("--model <file>", "an ONNX, XGBoost, LightGBM or Evenhand model")
    .option("--score <column>", "scores, instead of a model")
    .option("--prediction <column>", "decisions or predicted amounts, instead of a model")
    .option("--weight <column>", "row weights")
    .option("--control <a,b>", "compare groups within each value of these columns too", repeated)
    .option("--baseline <file>", "a model or a saved report to measure change(...) from")
    .option("--no-explain", "leave out a model's drivers and swaps")
    .option("--min-group <n>", "list smaller groups without comparing them: 100, or 2%")
    .option("--confidence <level>", "of every interval (default: 0.95)", confidence)
    .addOption(
      new Option("--evidence <kind>", "what verdicts judge (default: interval)").choices([
        "interval",
        "point",
      ]),
    )
    .option("--require <requirement>", 'such as "impact_ratio >= 0.8"; may be repeated', repeated)
    .action(async (data, flags) => {
      status = await (await import("./audit")).audit(data, flags, terminal);
    });
  withReportFlags(withInputFlags(audit));

  const run = program
    .command("run")
    .description("run the tasks of .fair files")
    .argument("<spec...>")
    .option("--task <name>", "run only this task; may be repeated", repeated)
    .action(async (specs, flags) => {
      status = await (await import("./specs")).run(specs, flags, terminal);
    });
  withReportFlags(run);

  program
    .command("check")
    .description("check .fair files against their tables and models, without running them")
    .argument("<spec...>")
    .addOption(format(["text", "json"]))
    .addOption(output())
    .action(async (specs, flags) => {
      status = await (await import("./specs")).check(specs, flags, terminal);
    });

  const score = program
    .command("score")
    .description("print a model's score and prediction for each row")
    .argument("<model>")
    .argument("<data>")
    .option("--positive <value>", "the class to score")
    .option(
      "--key <column>",
      "names each row, for a model that draws at random (default: its number)",
    )
    .option(
      "--seed <n>",
      "for such a model's draws (default: the seed it was fitted with)",
      wholeNumber,
    )
    .addOption(format(["csv", "json"]))
    .addOption(output())
    .action(async (model, data, flags) => {
      await (await import("./score")).score(model, data, flags, terminal);
    });
  withInputFlags(score);

  program
    .command("verify")
    .description("rerun a saved report; exits 1 if an input or a measure has changed")
    .argument("<report>")
    .action(async (report) => {
      status = await (await import("./verify")).verify(report, terminal);
    });

  program
    .command("methods")
    .description("list the methods and the papers behind them")
    .addOption(format(["text", "json"]))
    .addOption(output())
    .action(async (flags) => (await import("./methods")).methods(flags, terminal));

  try {
    await program.parseAsync(argv, { from: "user" });
    return status;
  } catch (error) {
    return statusOf(error, terminal);
  }
}

function withInputFlags(command: Command): Command {
  return command
    .option(
      "--inputs <c1,c2>",
      "the model's input columns in order, if it holds no names",
      repeated,
    )
    .option("--threshold <t>", 'such as 0.5, "<= 620", "> median" or "top(10%)"')
    .option("--sheet <name>", "the worksheet of an xlsx file")
    .option("--rows <pointer>", "where the rows of a JSON file are, such as /results")
    .addOption(new Option("--decimal <mark>", "the decimal mark, if in doubt").choices([".", ","]));
}

function withReportFlags(command: Command): Command {
  return command
    .addOption(format(FORMATS))
    .addOption(output())
    .option("--individual", "include views that show individual people's rows")
    .addOption(
      new Option("--inconclusive <level>", "with warn, inconclusive exits 0").choices([
        "error",
        "warn",
      ]),
    )
    .addHelpText("after", EXIT_HELP);
}

function format(choices: readonly string[]): Option {
  const description = `(default: by the output's extension, else ${choices[0]})`;
  return new Option("--format <format>", description).choices(choices);
}

function output(): Option {
  return new Option("-o, --output <file>", "write here instead of to stdout");
}

function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function confidence(text: string): number {
  const level = text.endsWith("%") ? Number(`${text.slice(0, -1)}e-2`) : Number(text);
  if (level > 0 && level < 1) return level;
  throw new InvalidArgumentError("Give a level between 0 and 1, such as 0.95 or 95%.");
}

function wholeNumber(text: string): number {
  if (/^-?\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number, such as 7.");
}

function statusOf(error: unknown, terminal: Terminal): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.input;
  if (terminal.signal.aborted) {
    say(terminal, "evenhand: Cancelled.");
    return EXIT.cancelled;
  }
  if (error instanceof InputError) {
    say(terminal, `evenhand: ${error.message}`);
    return EXIT.input;
  }
  const detail =
    process.env.EVENHAND_DEBUG && error instanceof Error ? error.stack : messageOf(error);
  say(terminal, `evenhand: An error of our own, not of your input: ${detail}`);
  return EXIT.internal;
}
