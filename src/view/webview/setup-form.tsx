import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { plural } from "../../contract/words";
import { Checkboxes, Lines, Select, Text } from "./fields";
import type { Answers, AuditSetup, PageMessage } from "./messages";

interface FormProps {
  readonly setup: AuditSetup;
  readonly problem?: string;
  onEdit(setup: AuditSetup): void;
  send(message: PageMessage): void;
}

const SOURCES = [
  ["model", "A model"],
  ["score", "Scores in the table"],
  ["prediction", "Decisions in the table"],
] as const;
type Source = (typeof SOURCES)[number][0];

/** Settings that mean something only for the source that they were given with. */
const NO_SOURCE = {
  model: undefined,
  score: undefined,
  prediction: undefined,
  threshold: undefined,
  inputs: undefined,
};
const MOST_OUTCOMES = 30;

export function SetupForm({ setup, problem, onEdit, send }: FormProps): JSX.Element {
  const { answers, choices } = setup;
  const [picked, setPicked] = useState<Source>(choices.models.length > 0 ? "model" : "score");
  const [unprotected, setUnprotected] = useState(false);
  const source = SOURCES.find(([key]) => answers[key] !== undefined)?.[0] ?? picked;
  const facts = choices.table?.columns ?? [];
  const columns = facts.map(({ name }) => name);
  const numeric = facts.filter(({ type }) => type !== "text").map(({ name }) => name);

  const edit = (changes: Partial<Answers>): void =>
    onEdit({ ...setup, answers: { ...answers, ...changes } });
  const choose = (changes: Partial<Answers>): void => {
    edit(changes);
    send({ type: "choose", answers: tidied({ ...answers, ...changes }) });
  };
  const bound = <Key extends keyof Answers>(
    key: Key,
  ): { value: Answers[Key]; onChange(value: Answers[Key]): void } => ({
    value: answers[key],
    onChange: (value) => edit({ [key]: value }),
  });
  const submit = (event: Event): void => {
    event.preventDefault();
    setUnprotected(answers.protected.length === 0);
    if (answers.protected.length > 0) send({ type: "run", answers: tidied(answers) });
  };
  const outcomes = outcomesOf(setup);
  const Outcome = outcomes.length > 0 ? Select : Text;
  const complaint =
    unprotected && answers.protected.length === 0 ? "Tick at least one protected column." : problem;

  return (
    <form aria-label="Audit settings" onSubmit={submit}>
      <fieldset class="field wide">
        <legend>What to audit</legend>
        <div class="choices">
          {SOURCES.map(([key, name]) => (
            <label class="choice">
              <input
                type="radio"
                name="source"
                checked={source === key}
                onChange={() => {
                  setPicked(key);
                  edit(NO_SOURCE);
                }}
              />
              {name}
            </label>
          ))}
        </div>
      </fieldset>
      <Select
        label="Table"
        hint={choices.table && plural(choices.table.rowCount, "row")}
        options={choices.tables}
        value={answers.table}
        onChange={(table) => table && choose({ table, control: undefined })}
      />
      {source === "model" && (
        <Select
          label="Model"
          hint={choices.models.length === 0 ? "No model file was found." : choices.model?.format}
          options={choices.models}
          value={answers.model}
          onChange={(model) => choose({ model, inputs: undefined })}
        />
      )}
      {source === "score" && <Select label="Score column" options={numeric} {...bound("score")} />}
      {source === "prediction" && (
        <Select label="Prediction column" options={columns} {...bound("prediction")} />
      )}
      {source !== "prediction" && (
        <Text label="Threshold" hint="Such as 0.5, <= 620 or top(10%)." {...bound("threshold")} />
      )}
      <Checkboxes label="Protected columns" options={columns} {...bound("protected")} />
      <Select
        label="Label"
        hint="The column of what really happened."
        none="None"
        options={columns}
        value={answers.label}
        onChange={(label) => edit({ label, positive: undefined, favourable: undefined })}
      />
      <Outcome
        label="Positive value"
        hint="The outcome that is predicted."
        none="1, true or yes"
        options={outcomes}
        {...bound("positive")}
      />
      <Outcome
        label="Favourable value"
        hint="The outcome that a person wants."
        none="The positive value"
        options={outcomes}
        {...bound("favourable")}
      />
      <Select label="Weight" none="None" options={numeric} {...bound("weight")} />
      <Select
        label="Control column"
        hint="Groups are compared within each of its values too."
        none="None"
        options={columns.filter((name) => !answers.protected.includes(name))}
        value={answers.control?.[0]}
        onChange={(control) => edit({ control: control === undefined ? undefined : [control] })}
      />
      <Select
        label="Compare with"
        none="Nothing"
        options={[...new Set([...choices.models, answers.baseline ?? []].flat())]}
        {...bound("baseline")}
      />
      <Text
        label="Minimum group size"
        hint="Such as 30 or 2%. Smaller groups are listed, not compared."
        {...bound("minGroup")}
      />
      {source === "model" && (choices.model?.named !== true || answers.inputs) && (
        <Lines label="Model input order" hint={inputsHint(setup)} {...bound("inputs")} />
      )}
      <Lines
        label="Requirements"
        hint="One to a line, such as impact_ratio >= 0.8 or difference(false_positive_rate) <= 5%."
        {...bound("requirements")}
      />
      <div class="wide actions">
        <button type="submit" class="primary">
          Run audit
        </button>
        {complaint && (
          <p class="message bad" role="alert">
            {complaint}
          </p>
        )}
      </div>
    </form>
  );
}

/** The values that an outcome can take, where the label, the decisions or the model list them all. */
function outcomesOf({ answers, choices }: AuditSetup): string[] {
  const columns = (choices.table?.columns ?? []).filter(
    ({ name, distinct, values }) =>
      (name === answers.label || name === answers.prediction) &&
      distinct <= Math.min(values.length, MOST_OUTCOMES),
  );
  const found = columns.flatMap(({ values }) => values.map(({ value }) => value));
  const classes = (answers.model !== undefined && choices.model?.classes) || [];
  return [...new Set(found.length > 0 ? found : classes)];
}

function inputsHint({ choices: { model } }: AuditSetup): string {
  const reads = model ? ` The model reads ${plural(model.inputs.length, "input")}.` : "";
  return `One column to a line, for a model whose inputs have no names.${reads}`;
}

/** Without blank lines, padding or empty fields. */
function tidied(answers: Answers): Answers {
  const lines = (list: readonly string[] = []): string[] | undefined => {
    const kept = list.map((line) => line.trim()).filter(Boolean);
    return kept.length > 0 ? kept : undefined;
  };
  const tidy: Answers = {
    ...answers,
    threshold: answers.threshold?.trim() || undefined,
    minGroup: answers.minGroup?.trim() || undefined,
    inputs: lines(answers.inputs),
    requirements: lines(answers.requirements),
  };
  return JSON.parse(JSON.stringify(tidy)) as Answers;
}
