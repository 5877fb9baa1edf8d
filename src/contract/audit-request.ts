import type { Requirement, TableSource, TaskPlan, Threshold } from "./plan";
import { Plan } from "./plan";
import { REPORT_SUFFIX } from "./report";

/** The answers behind `evenhand audit` and the Audit fairness command. */
export interface AuditRequest extends TableSource {
  protected: string[];
  label?: string;
  positive?: string;
  favourable?: string;
  /** A model file. One of `model`, `score` and `prediction` says what is audited. */
  model?: string;
  inputs?: string[];
  score?: string;
  prediction?: string;
  threshold?: Threshold;
  weight?: string;
  minGroup?: TaskPlan["minGroup"];
  confidence?: number;
  evidence?: TaskPlan["evidence"];
  requirements?: Requirement[];
  control?: string[];
  /** Another model file, or a saved report, to compare with. */
  baseline?: string;
  /** Adds the audits that explain a model's gap to the first screen. */
  explain?: boolean;
}

/** The plan that a spec with the same settings would give. Its first task is `groups`. */
export function auditPlan(request: AuditRequest): Plan {
  const { model, inputs, threshold, baseline, explain, ...rest } = request;
  const { minGroup, confidence, evidence, requirements, control, ...data } = rest;
  const hasModel = model !== undefined;
  const savedReport = baseline?.endsWith(REPORT_SUFFIX);
  const common = {
    kind: "audit",
    data: "table",
    model: hasModel ? "candidate" : undefined,
    minGroup,
    confidence,
  };
  const companions = hasModel && explain ? ["swaps", "drivers"] : [];
  return Plan.parse({
    data: [{ name: "table", ...data, threshold: hasModel ? undefined : threshold }],
    models: [
      ...(hasModel ? [{ name: "candidate", file: model, threshold, inputs }] : []),
      // A threshold for a score column is on another scale than the baseline model's.
      ...(baseline && !savedReport
        ? [{ name: "baseline", file: baseline, ...(hasModel && { threshold, inputs }) }]
        : []),
    ],
    tasks: [
      {
        ...common,
        name: "groups",
        method: "groups",
        evidence,
        requirements,
        control,
        baseline: baseline && (savedReport ? { report: baseline } : { model: "baseline" }),
      },
      ...companions.map((method) => ({ ...common, name: method, method, companion: true })),
    ],
  });
}
