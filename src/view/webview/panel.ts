/** What the panel shows, and how messages and edits change it. */
import type { RowsPage, RowsRequest } from "../../contract/rows";
import type { WhatIfAnswer, WhatIfRequest } from "../../contract/what-if";
import type { AuditSetup, HostMessage, PanelState } from "./messages";

export interface Panel {
  readonly state?: PanelState;
  /** The form's content. `state.setup` stays what the report on show was made with. */
  readonly draft?: AuditSetup;
  /** Why the files picked in the form could not be read. */
  readonly problem?: string;
  readonly editing: boolean;
  readonly rows?: OpenRows;
  readonly whatIf?: OpenWhatIf;
}

/** While the next page is `waiting`, the last stays on show. */
export interface OpenRows {
  readonly title: string;
  readonly request: RowsRequest;
  readonly waiting: boolean;
  readonly page?: RowsPage;
  readonly error?: string;
}

/** While the answer to an edit is `waiting`, the last stays on show. */
export interface OpenWhatIf {
  readonly title: string;
  readonly request: WhatIfRequest;
  readonly waiting: boolean;
  readonly answer?: WhatIfAnswer;
  readonly error?: string;
}

export type Action =
  | HostMessage
  | { readonly type: "openRows"; readonly request: RowsRequest; readonly title: string }
  | { readonly type: "closeRows" }
  | { readonly type: "askWhatIf"; readonly request: WhatIfRequest; readonly title: string }
  | { readonly type: "closeWhatIf" }
  | { readonly type: "edit"; readonly draft: AuditSetup }
  /** Opens the form, or closes it and drops its edits. */
  | { readonly type: "editing"; readonly editing: boolean };

export const NO_PANEL: Panel = { editing: false };

export function reduce(panel: Panel, action: Action): Panel {
  const { state, draft } = panel;
  switch (action.type) {
    case "state": {
      const { setup, status } = action.state;
      const same = JSON.stringify(setup?.answers) === JSON.stringify(state?.setup?.answers);
      const started = status.kind === "running" && state?.status.kind !== "running";
      const edited = same && draft !== state?.setup;
      return {
        state: action.state,
        draft: edited ? draft : setup,
        problem: edited ? panel.problem : undefined,
        editing: panel.editing && !started,
        rows: started ? undefined : panel.rows,
        whatIf: started ? undefined : panel.whatIf,
      };
    }
    case "progress":
      if (state?.status.kind !== "running") return panel;
      return {
        ...panel,
        state: { ...state, status: { ...state.status, progress: action.progress } },
      };
    case "setup":
      // A slow answer about a table that is no longer the one picked.
      if (action.setup.answers.table !== draft?.answers.table) return panel;
      return { ...panel, draft: action.setup, problem: action.problem };
    case "openRows": {
      const { request, title } = action;
      return { ...panel, rows: { title, request, waiting: true, page: panel.rows?.page } };
    }
    case "rows": {
      const { request, page, error } = action;
      if (JSON.stringify(request) !== JSON.stringify(panel.rows?.request)) return panel;
      return { ...panel, rows: { title: panel.rows!.title, request, waiting: false, page, error } };
    }
    case "closeRows":
      return { ...panel, rows: undefined };
    case "askWhatIf": {
      const { request, title } = action;
      const answer =
        request.person === panel.whatIf?.request.person ? panel.whatIf.answer : undefined;
      return { ...panel, whatIf: { title, request, waiting: true, answer } };
    }
    case "whatIf": {
      const { request, answer, error } = action;
      if (!panel.whatIf || JSON.stringify(request) !== JSON.stringify(panel.whatIf.request))
        return panel;
      return { ...panel, whatIf: { ...panel.whatIf, waiting: false, answer, error } };
    }
    case "closeWhatIf":
      return { ...panel, whatIf: undefined };
    case "edit":
      return { ...panel, draft: action.draft };
    case "editing":
      return { state, draft: state?.setup, editing: action.editing };
    default:
      return panel;
  }
}
