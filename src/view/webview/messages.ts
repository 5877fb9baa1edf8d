/** What the host and the page say to each other. Everything here is plain JSON. */
import type { ModelFacts, TableFacts } from "../../contract/facts";
import type { Location } from "../../contract/plan";
import type { Progress } from "../../contract/progress";
import type { Report } from "../../contract/report";
import type { RowsPage, RowsRequest } from "../../contract/rows";
import type { WhatIfAnswer, WhatIfRequest } from "../../contract/what-if";

/**
 * An audit's settings as the form holds them. Text is as typed, in the syntax of a spec, and the
 * host parses it. A field left empty is absent.
 */
export interface Answers {
  /** One of `Choices.tables`. */
  readonly table: string;
  /** At most one of `model` (a file), `score` and `prediction` (columns) is set. */
  readonly model?: string;
  readonly score?: string;
  readonly prediction?: string;
  /** Another model file, or a saved report, to compare with. */
  readonly baseline?: string;
  readonly protected: readonly string[];
  /** Columns within whose values the groups are compared too. */
  readonly control?: readonly string[];
  readonly label?: string;
  readonly positive?: string;
  readonly favourable?: string;
  /** "0.5", "<= 620", "top(10%)". */
  readonly threshold?: string;
  readonly weight?: string;
  /** "30", "2%". */
  readonly minGroup?: string;
  /** Columns in the model's input order. */
  readonly inputs?: readonly string[];
  /** "impact_ratio >= 0.8 by race", with or without a leading `require` or `warn`. */
  readonly requirements?: readonly string[];
}

export interface Choices {
  /** Paths, as they should be shown. */
  readonly tables: readonly string[];
  readonly models: readonly string[];
  /** Of `Answers.table` and `Answers.model`; absent if the file could not be read. */
  readonly table?: TableFacts;
  readonly model?: ModelFacts;
}

export interface AuditSetup {
  readonly answers: Answers;
  readonly choices: Choices;
  /** The answers that the user did not give, which the page marks as guesses. */
  readonly guessed?: readonly (keyof Answers)[];
}

export type ExportFormat = "html" | "markdown" | "csv";

export type Status =
  | { readonly kind: "running"; readonly progress: Progress; readonly partial?: Report }
  | { readonly kind: "cancelled"; readonly partial?: Report }
  | { readonly kind: "error"; readonly message: string }
  | { readonly kind: "report"; readonly report: Report };

export interface PanelState {
  readonly status: Status;
  /** Present for an audit started by the command. Without it there is no form. */
  readonly setup?: AuditSetup;
  /** What the run is for, where the host chose that for the user. */
  readonly note?: string;
  /** Which of these buttons the host can act on. The exports are always offered. */
  readonly offers: {
    readonly save?: boolean;
    readonly saveCheck?: boolean;
    readonly saveSpec?: boolean;
    readonly compare?: boolean;
    readonly fixes?: boolean;
    readonly retry?: boolean;
  };
}

export type HostMessage =
  /** Replaces what is shown. The form keeps the user's edits unless `setup.answers` differs. */
  | { readonly type: "state"; readonly state: PanelState }
  /** Moves the progress bar of a running state without sending its report again. */
  | { readonly type: "progress"; readonly progress: Progress }
  /** Answers `rows`. */
  | {
      readonly type: "rows";
      readonly request: RowsRequest;
      readonly page?: RowsPage;
      readonly error?: string;
    }
  /** Answers `whatIf`, unless a later one overtook it. */
  | {
      readonly type: "whatIf";
      readonly request: WhatIfRequest;
      readonly answer?: WhatIfAnswer;
      readonly error?: string;
    }
  /** Answers `choose`: the facts of those files, and the answers with any new guesses. */
  | { readonly type: "setup"; readonly setup: AuditSetup; readonly problem?: string };

export type PageMessage =
  /** The page has loaded, or reloaded after being hidden, and needs a `state`. */
  | { readonly type: "ready" }
  | { readonly type: "cancel" }
  /** Try again, with the same settings. */
  | { readonly type: "retry" }
  /** Another table or model was picked in the form. Nothing should run yet. */
  | { readonly type: "choose"; readonly answers: Answers }
  | { readonly type: "run"; readonly answers: Answers }
  | { readonly type: "save"; readonly individual: boolean }
  /** "Compare another model". The host asks which. */
  | { readonly type: "compare" }
  | { readonly type: "rows"; readonly request: RowsRequest }
  | { readonly type: "whatIf"; readonly request: WhatIfRequest }
  | { readonly type: "closeWhatIf" }
  | { readonly type: "saveCheck" }
  /** "Compare fixes". The search opens in a panel of its own, which offers `saveSpec`. */
  | { readonly type: "fixes" }
  | { readonly type: "saveSpec" }
  /** `individual` is true when the user asked for the views that show people's rows. */
  | { readonly type: "export"; readonly format: ExportFormat; readonly individual: boolean }
  | { readonly type: "open"; readonly location: Location };
