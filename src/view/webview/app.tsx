import type { JSX } from "preact";
import { createContext } from "preact";
import { useContext, useErrorBoundary, useLayoutEffect, useMemo } from "preact/hooks";
import { messageOf } from "../../contract/errors";
import type { Report } from "../../contract/report";
import { whyNoWhatIf } from "../../contract/what-if";
import { Masthead, ReportBody } from "../page/report";
import { Surface } from "../page/surface";
import { Guesses } from "./guesses";
import type { PageMessage, Status } from "./messages";
import type { Action, Panel } from "./panel";
import { RowsDialog } from "./rows-dialog";
import { SetupForm } from "./setup-form";
import { Failure, StatusBar } from "./status";
import { Toolbar } from "./toolbar";
import { WhatIfDialog } from "./what-if-dialog";

interface AppProps {
  readonly panel: Panel;
  dispatch(action: Action): void;
  send(message: PageMessage): void;
}

/** Reaches the settings inside the report, so that typing and progress redraw no table or chart. */
const Current = createContext<AppProps | undefined>(undefined);

export function App(props: AppProps): JSX.Element | null {
  const { state, rows, whatIf } = props.panel;
  const surface = useContext(Surface);
  const status = state?.status;
  const report = status && reportOf(status);
  const unfinished = status?.kind !== "report";
  const body = useMemo(
    () => report && <Drawn report={report} unfinished={unfinished} />,
    [report, unfinished],
  );
  // The control that had the focus, such as Cancel or Run audit, goes when the status changes.
  useLayoutEffect(() => {
    if (!document.hasFocus() || document.activeElement !== document.body) return;
    document.querySelector("h1")?.focus({ preventScroll: true });
  }, [status?.kind]);

  if (!state || !status) return null;
  const hasTasks = report !== undefined && report.tasks.length > 0;
  return (
    <Current.Provider value={props}>
      <main class="page">
        <Masthead report={report}>
          {report && status.kind !== "running" && (
            <Toolbar report={report} offers={state.offers} send={props.send} />
          )}
        </Masthead>
        <StatusBar state={state} send={props.send} />
        {!hasTasks && status.kind !== "running" && <Settings />}
        {body}
        {rows && (
          <RowsDialog
            rows={rows}
            turn={(request) => surface.showRows?.(request, rows.title)}
            whyNoWhatIf={report && whyNoWhatIf(report.plan, rows.request.task)}
            whatIf={(row) =>
              surface.whatIf?.(
                { task: rows.request.task, person: { row }, edits: [] },
                `Row ${row}`,
              )
            }
            close={() => props.dispatch({ type: "closeRows" })}
          />
        )}
        {whatIf && (
          <WhatIfDialog
            whatIf={whatIf}
            ask={(request, title) => surface.whatIf?.(request, title)}
            close={() => {
              props.dispatch({ type: "closeWhatIf" });
              props.send({ type: "closeWhatIf" });
            }}
          />
        )}
      </main>
    </Current.Provider>
  );
}

function Drawn({ report, unfinished }: { report: Report; unfinished: boolean }): JSX.Element {
  const [error, reset] = useErrorBoundary();
  useLayoutEffect(() => {
    if (error) reset();
  }, [report]);
  if (error) return <Failure title="This report could not be drawn." message={messageOf(error)} />;
  return (
    <ReportBody report={report} individual unfinished={unfinished}>
      <Settings />
    </ReportBody>
  );
}

/** The guesses and their form. After an error the form is open, since it holds the way forward. */
function Settings(): JSX.Element | null {
  const current = useContext(Current);
  const { state, draft, problem, editing = false } = current?.panel ?? {};
  if (!current || !state?.setup || !draft) return null;
  const { dispatch, send } = current;
  const failed =
    state.status.kind === "error" || reportOf(state.status)?.tasks[0]?.error !== undefined;
  return (
    <section class="settings" aria-label="Settings">
      {!failed && (
        <Guesses
          setup={state.setup}
          editing={editing}
          onToggle={() => dispatch({ type: "editing", editing: !editing })}
        />
      )}
      {(editing || failed) && (
        <SetupForm
          setup={draft}
          problem={problem}
          onEdit={(edited) => dispatch({ type: "edit", draft: edited })}
          send={send}
        />
      )}
    </section>
  );
}

function reportOf(status: Status): Report | undefined {
  if (status.kind === "error") return undefined;
  return status.kind === "report" ? status.report : status.partial;
}
