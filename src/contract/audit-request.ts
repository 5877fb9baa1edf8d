import type { Requirement, TableSource, TaskPlan, Threshold } from "./plan";
import { Plan } from "./plan";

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
}

/** The plan that a spec with the same settings would give. Its first task is `groups`. */
export function auditPlan(request: AuditRequest): Plan {
  const { model, inputs, threshold, minGroup, confidence, evidence, requirements, ...data } =
    request;
  const hasModel = model !== undefined;
  return Plan.parse({
    data: [{ name: "table", ...data, threshold: hasModel ? undefined : threshold }],
    models: hasModel ? [{ name: "candidate", file: model, threshold, inputs }] : [],
    tasks: [
      {
        name: "groups",
        kind: "audit",
        method: "groups",
        data: "table",
        model: hasModel ? "candidate" : undefined,
        minGroup,
        confidence,
        evidence,
        requirements,
      },
    ],
  });
}
