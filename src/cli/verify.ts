import { resolve } from "node:path";
import { VERSION } from "../contract/version";
import { listOf, plural } from "../contract/words";
import { readReport } from "../review/saved-report";
import { verifyReport } from "../review/verify";
import { printable } from "../view/escape";
import { EXIT, withProgress, type Terminal } from "./terminal";

const MOST_LISTED = 20;

export async function verify(file: string, terminal: Terminal): Promise<number> {
  const path = resolve(terminal.directory, file);
  const report = await readReport(path, file);
  const { differences, measures, timed } = await withProgress(terminal, (monitor) =>
    verifyReport(report, path, terminal.directory, monitor),
  );

  const unlisted = differences.length - MOST_LISTED;
  const lines =
    differences.length === 0
      ? [
          `${file} is verified: ${plural(report.inputs.length, "input hash", "input hashes")} and ${plural(measures, "measure")} agree.`,
          timed.length > 0 &&
            `A time budget ends ${listOf(timed)}, so its limits were checked to overlap, not to be equal.`,
        ]
      : [
          `${file} does not verify.`,
          ...differences.slice(0, MOST_LISTED).map((difference) => `  ${difference}`),
          unlisted > 0 && `  And ${plural(unlisted, "more difference")}.`,
          report.tool.version !== VERSION &&
            `It was made by version ${report.tool.version}, and this is ${VERSION}.`,
        ];
  for (const line of lines) if (line) terminal.stdout.write(`${printable(line)}\n`);
  return differences.length === 0 ? EXIT.ok : EXIT.failed;
}
