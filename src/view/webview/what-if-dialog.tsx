import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { formatNumber } from "../../contract/format";
import type { WhatIfAnswer, WhatIfRequest } from "../../contract/what-if";
import { Icon } from "../page/marks";
import type { OpenWhatIf } from "./panel";
import { WhatIfGrid } from "./what-if-grid";

interface Props {
  readonly whatIf: OpenWhatIf;
  ask(request: WhatIfRequest, title: string): void;
  close(): void;
}

export function WhatIfDialog({ whatIf, ask, close }: Props): JSX.Element {
  const { title, request, answer, error, waiting } = whatIf;
  const dialog = useRef<HTMLDialogElement>(null);
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  // Starting from another row removes the button that did it.
  useLayoutEffect(() => heading.current?.focus(), [title]);
  const edit = (edits: WhatIfRequest["edits"]): void => ask({ ...request, edits }, title);
  return (
    <dialog ref={dialog} class="rows what-if" aria-label="What if" onClose={close}>
      <header>
        <h2 ref={heading} tabIndex={-1}>
          What if: {title}
        </h2>
        <div class="actions">
          <button
            type="button"
            aria-disabled={request.edits.length === 0}
            onClick={() => request.edits.length > 0 && edit([])}
          >
            Undo edits
          </button>
          <button type="button" onClick={() => dialog.current?.close()}>
            Close
          </button>
        </div>
      </header>
      {error !== undefined && <p role="alert">{error}</p>}
      {error === undefined && (
        <div class="result" role="status" aria-busy={waiting && answer !== undefined}>
          {answer ? <Result answer={answer} /> : "Reading the model and the rows…"}
        </div>
      )}
      {answer && (
        <>
          <WhatIfGrid
            answer={answer}
            title={title}
            edits={request.edits}
            waiting={waiting}
            edit={edit}
            startFrom={(row) => ask({ ...request, person: { row }, edits: [] }, `Row ${row}`)}
          />
          <p class="legend">
            {answer.nearestNote} An edit changes one input alone, and nothing here is saved.
          </p>
        </>
      )}
    </dialog>
  );
}

function Result({ answer }: { answer: WhatIfAnswer }): JSX.Element {
  const { original, edited, notes } = answer;
  const changed = original.outcome?.decision !== edited.outcome?.decision;
  return (
    <div class="finding">
      <Icon tone={changed || !edited.outcome ? "warning" : "neutral"} />
      <p>
        <strong>{resultOf(answer)}</strong> <span class="detail">{notes.join(" ")}</span>
      </p>
    </div>
  );
}

function resultOf({ original, edited, fields, cutoff }: WhatIfAnswer): string {
  const wrong = fields.find(({ problem }) => problem);
  if (wrong) return `No score until ${wrong.column} is corrected. ${wrong.problem}`;
  const [before, after] = [original.outcome, edited.outcome];
  if (!after) return "The model gives no score for these values.";
  const [was, now] = [before ?? after, after].map(({ numbers }) =>
    formatNumber(numbers[0].value, "number", cutoff === undefined ? [] : [cutoff]),
  );
  const [decided, scored] = [after.decision !== undefined, after.numbers.length === 1];
  const untouched = edited.cells.every((cell, at) => cell === original.cells[at]);
  const sentences =
    untouched || !before
      ? [
          decided && `The decision is ${after.decision}.`,
          scored && `The score is ${now}.`,
          untouched && "Edit any value.",
        ]
      : [
          decided &&
            (before.decision === after.decision
              ? `The decision stays ${after.decision}.`
              : `The decision changes from ${before.decision} to ${after.decision}.`),
          scored &&
            (was === now ? `The score stays at ${now}.` : `The score goes from ${was} to ${now}.`),
        ];
  return sentences.filter(Boolean).join(" ");
}
