/** One person's inputs, edited and scored again. Answers are made on request, and no report holds them. */
import * as z from "zod";
import type { Plan } from "./plan";
import { Person } from "./views";

export const WhatIfRequest = z.object({
  task: z.string(),
  person: Person,
  /** As typed. An empty text is a missing value. */
  edits: z.array(z.object({ column: z.string(), text: z.string() })),
});
export type WhatIfRequest = z.infer<typeof WhatIfRequest>;

export interface WhatIfField {
  readonly column: string;
  /** False for a column that is only shown, such as the label. */
  readonly read: boolean;
  readonly protected: boolean;
  /** The values to pick from, if they are few. */
  readonly choices?: readonly string[];
  /** Why the edit cannot be scored. */
  readonly problem?: string;
  /** What to bear in mind about an edit that can. */
  readonly caution?: string;
}

export interface WhatIfCase {
  /** Counts from 1, without the header. Absent for values that are in no table. */
  readonly row?: number;
  /** One for each field. An empty text is a missing value. */
  readonly cells: readonly string[];
  /** Absent where the model gives no score. */
  readonly outcome?: WhatIfOutcome;
}

export interface WhatIfOutcome {
  /** In words. Absent for amounts that have no cutoff. */
  readonly decision?: string;
  /** The score, then any probabilities of classes or of deferring. The same names in every case. */
  readonly numbers: readonly { readonly name: string; readonly value: number }[];
}

export interface WhatIfAnswer {
  /** How a score becomes a decision, and what to know about the model. */
  readonly notes: readonly string[];
  readonly cutoff?: number;
  readonly fields: readonly WhatIfField[];
  readonly original: WhatIfCase;
  /** Has no outcome while an edit has a problem. */
  readonly edited: WhatIfCase;
  /** To the edited values, nearest first. */
  readonly nearest: readonly (WhatIfCase & { readonly distance: number })[];
  /** What `nearest` holds, or why it is empty. */
  readonly nearestNote: string;
}

/** Undefined if a task's model can score edited values. */
export function whyNoWhatIf({ tasks, models }: Plan, name: string): string | undefined {
  const task = tasks.find((each) => each.name === name);
  const fitter = task?.kind === "repair" || task?.kind === "train" ? name : task?.model;
  if (fitter === undefined) return "What-if needs a model to score the edits, and there is none.";
  if (fitter === task?.model && models.some((model) => model.name === fitter)) return undefined;
  return `What-if needs a model file, and no report holds what ${fitter} fitted. If it can write a model with \`output\`, audit that file.`;
}
