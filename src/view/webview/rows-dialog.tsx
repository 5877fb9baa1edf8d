import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { ROWS_PER_PAGE, type RowsPage, type RowsRequest } from "../../contract/rows";
import { plural } from "../../contract/words";
import type { OpenRows } from "./panel";

interface Props {
  readonly rows: OpenRows;
  turn(request: RowsRequest): void;
  readonly whyNoWhatIf: string | undefined;
  whatIf(row: number): void;
  close(): void;
}

export function RowsDialog({ rows, turn, whyNoWhatIf, whatIf, close }: Props): JSX.Element {
  const { title, request, page, error, waiting } = rows;
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const step = (name: string, offset: number): JSX.Element => {
    const possible = !waiting && page !== undefined && offset >= 0 && offset < page.total;
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    return (
      <button
        type="button"
        aria-disabled={!possible}
        onClick={() => possible && turn({ ...request, offset })}
      >
        {name}
      </button>
    );
  };
  return (
    <dialog ref={dialog} class="rows" aria-label="Rows behind it" onClose={close}>
      <header>
        <h2>{title}</h2>
        <button type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
      </header>
      {error !== undefined ? (
        <p role="alert">{error}</p>
      ) : (
        page && <Grid page={page} whatIf={whyNoWhatIf ? undefined : whatIf} />
      )}
      {error === undefined && (
        <div class="actions">
          {step("Previous", request.offset - ROWS_PER_PAGE)}
          {step("Next", request.offset + ROWS_PER_PAGE)}
          <span role="status">
            {waiting || !page ? "Reading the rows…" : extent(page, request)}
          </span>
        </div>
      )}
      {page && whyNoWhatIf && <p class="legend">{whyNoWhatIf}</p>}
    </dialog>
  );
}

function Grid({ page, whatIf }: { page: RowsPage; whatIf?: Props["whatIf"] }): JSX.Element {
  return (
    <div class="scroll" role="group" aria-label="Rows" tabIndex={0}>
      <table>
        <thead>
          <tr>
            {page.columns.map((name, at) => (
              <th scope="col" class={at === 0 ? "number" : undefined}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {page.rows.map(([row, ...cells]) => (
            <tr>
              <td class="number">
                {whatIf && (
                  <button
                    type="button"
                    class="link"
                    aria-label={`What if: Row ${row}`}
                    aria-haspopup="dialog"
                    onClick={() => whatIf(Number(row))}
                  >
                    What if…
                  </button>
                )}{" "}
                {row}
              </td>
              {cells.map((cell) => (
                <td>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function extent({ rows, total }: RowsPage, { offset }: RowsRequest): string {
  if (total === 0) return "No row matches.";
  const [first, last] = [offset + 1, offset + rows.length].map((at) => at.toLocaleString("en-US"));
  return `${first} to ${last} of ${plural(total, "row")}. They are not saved or exported.`;
}
