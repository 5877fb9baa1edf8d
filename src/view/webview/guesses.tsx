import type { JSX } from "preact";
import type { Answers, AuditSetup } from "./messages";

interface GuessesProps {
  readonly setup: AuditSetup;
  readonly editing: boolean;
  onToggle(): void;
}

const NAMES: readonly [keyof Answers, string][] = [
  ["table", "Table"],
  ["model", "Model"],
  ["score", "Score"],
  ["prediction", "Prediction"],
  ["baseline", "Compared with"],
  ["protected", "Protected"],
  ["control", "Control"],
  ["label", "Label"],
  ["positive", "Positive"],
  ["favourable", "Favourable"],
  ["threshold", "Threshold"],
  ["weight", "Weight"],
  ["minGroup", "Minimum group"],
  ["inputs", "Input order"],
];

/** What the audit ran with, in a line or two, with the guesses marked. */
export function Guesses({ setup, editing, onToggle }: GuessesProps): JSX.Element {
  return (
    <div class="guesses">
      <dl>
        {NAMES.map(([key, name]) => {
          const value = [setup.answers[key] ?? []].flat().join(", ");
          if (value === "") return null;
          return (
            <div>
              <dt>{name}</dt>
              <dd>
                {value}
                {setup.guessed?.includes(key) && <i> (guessed)</i>}
              </dd>
            </div>
          );
        })}
      </dl>
      <button type="button" aria-expanded={editing} onClick={onToggle}>
        Change settings
      </button>
    </div>
  );
}
