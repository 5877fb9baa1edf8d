import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Report } from "../../contract/report";
import type { ExportFormat, PageMessage, PanelState } from "./messages";

interface ToolbarProps {
  readonly report: Report;
  readonly offers: PanelState["offers"];
  send(message: PageMessage): void;
}

const EXPORTS: readonly [ExportFormat, string][] = [
  ["html", "HTML"],
  ["markdown", "Markdown"],
  ["csv", "CSV"],
];

export function Toolbar({ report, offers, send }: ToolbarProps): JSX.Element {
  const [asked, setAsked] = useState(false);
  const hasPeople = report.tasks.some(({ views }) => views.some((view) => view.individual));
  const individual = asked && hasPeople;
  return (
    <div class="toolbar" role="group" aria-label="Report actions">
      {offers.save && (
        <button type="button" class="primary" onClick={() => send({ type: "save", individual })}>
          Save report
        </button>
      )}
      {offers.saveCheck && (
        <button type="button" onClick={() => send({ type: "saveCheck" })}>
          Save as CI check
        </button>
      )}
      {offers.saveSpec && (
        <button type="button" onClick={() => send({ type: "saveSpec" })}>
          Save as spec
        </button>
      )}
      {offers.fixes && (
        <button type="button" onClick={() => send({ type: "fixes" })}>
          Compare fixes
        </button>
      )}
      {offers.compare && (
        <button type="button" onClick={() => send({ type: "compare" })}>
          Compare another model
        </button>
      )}
      <span class="exports">
        <span aria-hidden>Export</span>
        {EXPORTS.map(([format, name]) => (
          <button
            type="button"
            aria-label={`Export ${name}`}
            onClick={() => send({ type: "export", format, individual })}
          >
            {name}
          </button>
        ))}
      </span>
      {hasPeople && (
        <label class="choice">
          <input type="checkbox" checked={asked} onChange={() => setAsked(!asked)} />
          Include individual rows in saved files
        </label>
      )}
    </div>
  );
}
