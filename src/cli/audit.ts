import { auditPlan, type AuditRequest } from "../contract/audit-request";
import { InputError } from "../contract/errors";
import { CATALOG } from "../methods/catalog";
import { runPlan } from "../review/run";
import { portable } from "../data/paths";
import { columnList, readInputFlags, type InputFlags } from "./flags";
import { Destination, type ReportFlags } from "./output";
import { withProgress, type Terminal } from "./terminal";

type Plain =
  "label" | "favourable" | "model" | "score" | "prediction" | "weight" | "confidence" | "evidence";

export interface AuditFlags extends InputFlags, ReportFlags, Pick<AuditRequest, Plain> {
  protected: string[];
  control?: string[];
  baseline?: string;
  explain?: boolean;
  minGroup?: string;
  require?: string[];
}

export async function audit(file: string, flags: AuditFlags, terminal: Terminal): Promise<number> {
  const plan = auditPlan(await requestOf(file, flags));
  const destination = new Destination(
    flags,
    [file, flags.model ?? [], flags.baseline ?? []].flat(),
    terminal,
  );
  await destination.check();
  const { directory } = terminal;
  const report = await withProgress(terminal, (monitor) => runPlan(plan, { directory, monitor }));
  // Without the first task there is no audit, and an empty report must not replace an earlier one.
  const { error, internal } = report.tasks[0];
  if (error !== undefined) throw internal ? new Error(error) : new InputError(error);
  return destination.report(report);
}

async function requestOf(file: string, flags: AuditFlags): Promise<AuditRequest> {
  const { label, favourable, model, score, prediction, weight, confidence, evidence } = flags;
  if ([model, score, prediction].every((source) => source === undefined)) {
    throw new InputError(
      "Say what to audit: --model FILE, --score COLUMN or --prediction COLUMN. For a table of totals, write a spec with `method: aggregates`.",
    );
  }
  if (model !== undefined && (score ?? prediction) !== undefined) {
    throw new InputError(
      `--model and --${score ? "score" : "prediction"} both say what to audit. Give one.`,
    );
  }
  if (model === undefined && flags.inputs) {
    throw new InputError("--inputs lists a model's columns. Add --model FILE, or remove it.");
  }
  const request: AuditRequest = {
    file: portable(file),
    model: model && portable(model),
    protected: columnList(flags.protected, "--protected"),
    ...{ label, favourable, score, prediction, weight, confidence, evidence },
    control: flags.control && columnList(flags.control, "--control"),
    baseline: flags.baseline && portable(flags.baseline),
    explain: flags.explain,
    ...(await readInputFlags(flags)),
  };
  if (flags.minGroup === undefined && flags.require === undefined) return request;
  // The grammar takes a moment to load, which most audits can do without.
  const { parseMinGroup, parseRequirement } = await import("../spec/index");
  return {
    ...request,
    minGroup: flags.minGroup === undefined ? undefined : parseMinGroup(flags.minGroup),
    requirements: flags.require?.map((text) => parseRequirement(text, CATALOG)),
  };
}
