/** Section 5.2 of the paper: choose a model on validation rows, so that it can be audited on others. */
import { InputError } from "../../contract/errors";
import { formatNumber } from "../../contract/format";
import type { Slice } from "../../contract/report";
import type { Cell, View } from "../../contract/views";
import { groupingName, plural } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { readOutcomes } from "../../measures/read-outcomes";
import type { Scorer } from "../../models/types";
import { samplePositions, seededRandom } from "../../numerics/random";
import { measureCell } from "../cells";
import type { MethodContext } from "../types";
import type { SwapOptions } from "./declaration";
import { riseFormat } from "./findings";
import { testDelta } from "./inference";
import { lossOf, readPeople } from "./people";
import { studyMeasures, studySwaps, toMeasure, type Study, type StudySettings } from "./study";

export interface Selection {
  readonly scorer: Scorer;
  /** The rows that had no part in the choice. */
  readonly data: Dataset;
  readonly views: View[];
  readonly slices: Slice[];
  readonly warnings: string[];
}

export interface Candidate {
  /** Its mean loss on the validation rows. */
  readonly error: number;
  readonly rejected: boolean;
}

interface Trial extends Candidate {
  readonly name: string;
  readonly study: Study;
}

const VALIDATION_SHARE = 0.4;

/** The most accurate candidate that was not rejected; of equals, the first. */
export function bestSurvivor<T extends Candidate>(candidates: readonly T[]): T | undefined {
  return candidates.filter(({ rejected }) => !rejected).sort((a, b) => a.error - b.error)[0];
}

export async function selectModel(
  context: MethodContext<SwapOptions>,
  settings: StudySettings,
  delta: number | undefined,
): Promise<Selection> {
  const { task, options } = context;
  if (delta === undefined) {
    throw new InputError(
      `To choose among \`candidates\`, ${task.name} needs a tolerance. Add \`delta:\`, such as \`delta: 3%\`.`,
    );
  }
  const [validation, data] = await splitRows(context);
  const trials: Trial[] = [];
  const warnings: string[] = [];
  for (const name of new Set([task.model!, ...options.candidates!])) {
    const scorer = name === task.model ? context.scorer! : await context.scorerOf(name);
    const outcomes = await readOutcomes(validation, scorer, context);
    const study = await studySwaps(await readPeople(outcomes, scorer, options.loss), settings);
    if (study.labelled.length === 0) {
      throw new InputError(
        `Choosing among \`candidates\` needs labels in ${validation.path}. Add \`label:\` to its data block.`,
      );
    }
    if (trials.some((trial) => trial.study.people.loss !== study.people.loss)) {
      throw new InputError(
        `${name} and ${task.model} predict different kinds of outcome. Remove one from ${task.name}.`,
      );
    }
    const rejected = study.results.some(
      ({ rise }) =>
        rise!.value === null || testDelta(rise!, delta, 1 - task.confidence).outcome === "violated",
    );
    trials.push({ name, study, rejected, error: meanLoss(study) });
    const notes = [...scorer.notes, ...outcomes.warnings, ...study.warnings];
    warnings.push(...notes.map((note) => `Validating ${name}: ${note}`));
  }
  const chosen = bestSurvivor(trials);
  return {
    scorer: (chosen ?? trials[0]).study.people.scorer,
    data,
    warnings,
    views: selectionViews(trials, chosen, data, task.confidence),
    slices: trials.map(({ name, study }) => ({
      at: { candidate: name, rows: "validation" },
      measures: studyMeasures(study, task.confidence),
    })),
  };
}

async function splitRows(context: MethodContext<SwapOptions>): Promise<[Dataset, Dataset]> {
  const { task, options } = context;
  const data = context.data!;
  if (options.validation === task.data) {
    throw new InputError(
      `${task.name} would choose and audit a model on the same rows. Name other data as \`validation\`, or remove it for a seeded split.`,
    );
  }
  if (options.validation !== undefined) return [await context.dataset(options.validation), data];
  const size = Math.round(VALIDATION_SHARE * data.rowCount);
  const chosen = new Set(samplePositions(data.rowCount, size, seededRandom(task.seed)));
  const rest = Array.from({ length: data.rowCount }, (_, row) => row).filter(
    (row) => !chosen.has(row),
  );
  return [await data.subset([...chosen]), await data.subset(rest)];
}

function meanLoss({ people, labelled }: Study): number {
  let [loss, weight] = [0, 0];
  for (const person of labelled) {
    loss += people.weights[person] * lossOf(people, person, people, person);
    weight += people.weights[person];
  }
  return loss / weight;
}

function selectionViews(
  trials: readonly Trial[],
  chosen: Trial | undefined,
  data: Dataset,
  confidence: number,
): View[] {
  const { people, results } = trials[0].study;
  const format = riseFormat(people);
  const survivors = trials.filter(({ rejected }) => !rejected).length;
  const fate = (trial: Trial): Cell => {
    if (trial.study.results.some(({ rise }) => rise!.value === null))
      return { text: "not measured", tone: "unsure" };
    return trial.rejected
      ? { text: "rejected", tone: "bad" }
      : trial === chosen
        ? "chosen"
        : "not rejected";
  };
  const audited = `The figures and verdicts here are those of ${(chosen ?? trials[0]).name} on ${plural(data.rowCount, "other row")}.`;
  return [
    {
      type: "finding",
      text: chosen
        ? `${chosen.name} is chosen: of ${plural(trials.length, "candidate")} the test leaves ${survivors}, ` +
          `and it errs least (${formatNumber(chosen.error, format)}).`
        : `No candidate is chosen: the test leaves none of ${plural(trials.length, "candidate")}.`,
      detail: `${audited}${chosen ? " Not being rejected does not show that the tolerance holds." : ""}`,
      tone: chosen ? "neutral" : "bad",
    },
    {
      type: "table",
      title: `Candidates on ${plural(people.outcomes.data.rowCount, "validation row")}`,
      caption: "These intervals served to choose, so they do not hold for the model chosen.",
      columns: [
        "Candidate",
        "Error",
        ...results.map(({ by }) => `Rise by ${groupingName(by)}`),
        "Outcome",
      ].map((title) => ({ title })),
      rows: trials.map((trial) => ({
        cells: [
          trial.name,
          { value: trial.error, format },
          ...trial.study.results.map(({ by, rise }) =>
            measureCell(toMeasure("", by, rise!, confidence), format),
          ),
          fate(trial),
        ],
      })),
    },
  ];
}
