/** A person's values, the boxes that edit them, and the nearest rows, side by side. */
import type { JSX } from "preact";
import { formatNumber } from "../../contract/format";
import type { WhatIfAnswer, WhatIfCase, WhatIfField, WhatIfRequest } from "../../contract/what-if";

interface Props {
  readonly answer: WhatIfAnswer;
  readonly title: string;
  /** As typed, which the answer may not have caught up with. */
  readonly edits: WhatIfRequest["edits"];
  readonly waiting: boolean;
  edit(edits: WhatIfRequest["edits"]): void;
  startFrom(row: number): void;
}

const MISSING = "(missing)";

export function WhatIfGrid(props: Props): JSX.Element {
  const { answer, title, edits, waiting, edit, startFrom } = props;
  const { fields, original, edited, nearest, cutoff } = answer;
  const cases = [original, edited, ...nearest];
  const longest = fields.reduce((most, { column }) => Math.max(most, column.length), 0);
  const sample = cases.find(({ outcome }) => outcome)?.outcome;
  const line = (name: string, text: (each: WhatIfCase) => string | undefined): JSX.Element => (
    <tr key={name} class="outcome">
      <th scope="row">{name}</th>
      {cases.map((each) => (
        <td class={each === edited ? "edited" : undefined}>{text(each) ?? "none"}</td>
      ))}
    </tr>
  );
  const number = (value: number | undefined): string | undefined =>
    value === undefined ? value : formatNumber(value, "number", [cutoff ?? 0]);
  return (
    <div class="scroll" role="group" aria-label="Values" tabIndex={0} aria-busy={waiting}>
      <table>
        <thead>
          <tr>
            <th scope="col" style={{ width: `min(${Math.max(16, longest + 4)}ch, 28vw)` }}>
              Column
            </th>
            <th scope="col">{title}</th>
            <th scope="col">What if</th>
            {nearest.map(({ row, distance }) => (
              <th scope="col">
                <button
                  type="button"
                  class="link"
                  title="Start from this row"
                  onClick={() => startFrom(row!)}
                >
                  Row {row}
                </button>
                <span class="aside">distance {formatNumber(distance, "number")}</span>
              </th>
            ))}
            {nearest.length === 0 && <td />}
          </tr>
        </thead>
        <tbody>
          {sample?.decision !== undefined && line("Decision", ({ outcome }) => outcome?.decision)}
          {sample?.numbers.map(({ name }, at) =>
            line(name, ({ outcome }) => number(outcome?.numbers[at].value)),
          )}
        </tbody>
        <tbody>
          {fields.map((field, at) => {
            const { column, read } = field;
            const others = edits.filter((each) => each.column !== column);
            const start = original.cells[at];
            return (
              <tr key={column}>
                <th scope="row">
                  {column} {field.protected && <span class="tag">protected</span>}
                </th>
                <td>{read || original.row !== undefined ? start || MISSING : ""}</td>
                <td class="edited">
                  {read ? (
                    <Editor
                      id={`what-if-${at}`}
                      field={field}
                      start={start}
                      text={edits.find((each) => each.column === column)?.text ?? start}
                      set={(text) => edit(text === start ? others : [...others, { column, text }])}
                    />
                  ) : (
                    <span class="quiet">not an input</span>
                  )}
                </td>
                {nearest.map(({ cells }) => (
                  <td class={read && cells[at] !== edited.cells[at] ? "differs" : "quiet"}>
                    {cells[at] || MISSING}
                  </td>
                ))}
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}

interface EditorProps {
  readonly id: string;
  readonly field: WhatIfField;
  readonly start: string;
  readonly text: string;
  set(text: string): void;
}

function Editor({ id, field, start, text, set }: EditorProps): JSX.Element {
  const { column, choices, problem, caution } = field;
  const remark = problem ?? caution;
  const common = {
    value: text,
    class: text === start ? undefined : "changed",
    "aria-label": column,
    "aria-invalid": problem !== undefined,
    "aria-describedby": remark && id,
    onInput: (event: { currentTarget: { value: string } }) => set(event.currentTarget.value),
  };
  return (
    <>
      {choices ? (
        <select {...common}>
          {[...new Set([...choices, start, ""])].map((choice) => (
            <option value={choice}>{choice || MISSING}</option>
          ))}
        </select>
      ) : (
        <input type="text" placeholder={MISSING} spellcheck={false} {...common} />
      )}
      {remark && (
        <small id={id} class={problem ? "bad" : "quiet"}>
          {remark}
        </small>
      )}
    </>
  );
}
