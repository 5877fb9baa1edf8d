import type { ComponentChildren, JSX } from "preact";
import { Icon } from "../page/marks";
import { summaryOf } from "../verdicts";
import type { PageMessage, PanelState, Status } from "./messages";

interface StatusProps {
  readonly state: PanelState;
  send(message: PageMessage): void;
}

export function StatusBar({ state: { status, offers, note }, send }: StatusProps): JSX.Element {
  const retry = offers.retry && (
    <button type="button" onClick={() => send({ type: "retry" })}>
      Try again
    </button>
  );
  return (
    <>
      <p class="unseen" role="status">
        {announcementOf(status)}
      </p>
      {note && (
        <div class="notice" role="note">
          <Icon tone="neutral" />
          <div>{note}</div>
        </div>
      )}
      {status.kind === "running" && (
        <div class="running">
          <div>
            <p>{status.progress.message}</p>
            {/* Keyed, because a bar that has had a value cannot go back to having none. */}
            {status.progress.fraction === undefined ? (
              <progress key="open" aria-label="Progress" />
            ) : (
              <progress key="known" aria-label="Progress" value={status.progress.fraction} />
            )}
          </div>
          <button type="button" onClick={() => send({ type: "cancel" })}>
            Cancel
          </button>
        </div>
      )}
      {status.kind === "cancelled" && (
        <div class="notice">
          <Icon tone="neutral" />
          <div>
            <strong>Cancelled.</strong>{" "}
            {status.partial ? "What follows is incomplete." : "There are no results."}
          </div>
          {retry}
        </div>
      )}
      {status.kind === "error" && (
        <Failure title="There is no report to show." message={status.message}>
          {retry}
        </Failure>
      )}
    </>
  );
}

interface FailureProps {
  readonly title: string;
  readonly message: string;
  readonly children?: ComponentChildren;
}

export function Failure({ title, message, children }: FailureProps): JSX.Element {
  return (
    <div class="notice bad">
      <Icon tone="bad" />
      <div role="alert">
        <strong>{title}</strong>
        <p class="message">{message}</p>
      </div>
      {children}
    </div>
  );
}

/** For screen readers: each change of status, but not every step of progress. */
function announcementOf(status: Status): string {
  if (status.kind === "report") return `Report ready. ${summaryOf(status.report.tasks).label}.`;
  return { running: "Running.", cancelled: "The run was stopped.", error: "" }[status.kind];
}
