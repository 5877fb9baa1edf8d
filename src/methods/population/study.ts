import { InputError } from "../../contract/errors";
import { matchingColumns } from "../../contract/names";
import type { TaskReport } from "../../contract/report";
import { didYouMean, listOf, quoted } from "../../contract/words";
import type { Lifted } from "../../models/lifted";
import type { Scorer } from "../../models/types";
import type { Classifier } from "./inference/classifier";
import type { DecisionRule } from "./inference/cutoff";
import type { Population } from "./network/types";

/** The model under study. */
export interface Subject extends DecisionRule {
  readonly lifted: Lifted;
  readonly inputs: Scorer["inputs"];
}

/** A model and a population, ready for inference. */
export interface Study {
  /** `edges`: declared, with tables fitted to data. `tables`: declared wholly. */
  readonly origin: "learned" | "edges" | "tables";
  readonly population: Population;
  readonly classifier: Classifier;
  /** The variables that the model reads. */
  readonly features: readonly number[];
  /** Those whose label is positive, and those whose label is negative. */
  readonly byLabel?: readonly [Population, Population];
  /** The variables with states in which the value matters to a linear model. */
  readonly binned: readonly number[];
  /** Whether limits must hold wherever in their bins those values lie. */
  readonly anywhere: boolean;
  /** For each compound group, the share of rows whose decision survives binning. */
  readonly agreement?: readonly number[];
  readonly warnings: readonly string[];
  readonly settings: TaskReport["settings"];
}

/** The position of the variable that `name` means. `role` is like "mediator". */
export function variableNamed(name: string, names: readonly string[], role: string): number {
  const matches = matchingColumns(name, names);
  if (matches.length === 1) return names.indexOf(matches[0]);
  throw new InputError(
    matches.length > 1
      ? `The ${role} ${quoted(name)} could be ${listOf(matches.map(quoted), "or")}. Spell it exactly.`
      : `The ${role} ${quoted(name)} is not in the network, which has ${listOf(names.map(quoted), "and", 30)}.` +
          (didYouMean(name, names) || " Use one of those, or add it to the network."),
  );
}
