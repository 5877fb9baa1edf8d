import * as vscode from "vscode";
import type { Progress } from "../../contract/progress";
import type { Report } from "../../contract/report";
import type {
  AuditSetup,
  HostMessage,
  PageMessage,
  PanelState,
  Status,
} from "../../view/webview/messages";
import type { RunOptions } from "../../worker/protocol";
import type { Host } from "../host";
import { ReportPage } from "./page";
import { markCancelled } from "./partial";
import type { ReportOrigin } from "./save";

export interface PanelOwner {
  title(): string;
  origin(): ReportOrigin;
  /** The form's contents, for an audit. */
  setup?(): AuditSetup;
  /** Shown above the run, to say what it is for. */
  readonly note?: string;
  /** The owner's own buttons for a finished report. */
  offers?(report: Report): PanelState["offers"];
  handle(message: PageMessage): void | Promise<void>;
  closed?(): void;
}

export type Work = (
  listeners: Required<Pick<RunOptions, "monitor" | "onPartial">>,
) => Promise<Report>;

/** A panel that shows one run at a time, live. Closing it, or starting another, cancels the run. */
export class RunPanel {
  private readonly panel: vscode.WebviewPanel;
  private readonly page: ReportPage;
  private status: Status = { kind: "running", progress: { message: "Starting" } };
  private current?: AbortController;

  constructor(
    private readonly host: Host,
    private readonly placement: { viewColumn: vscode.ViewColumn; preserveFocus: boolean },
    private readonly owner: PanelOwner,
  ) {
    // Kept while hidden, so that edits to the form survive a look at another tab.
    const options = { enableFindWidget: true, retainContextWhenHidden: true };
    this.panel = vscode.window.createWebviewPanel(
      "evenhand.run",
      owner.title(),
      placement,
      options,
    );
    this.panel.iconPath = host.resource("media/icon.png");
    this.page = new ReportPage(host, this.panel, {
      origin: () => owner.origin(),
      state: () => {
        const { status } = this;
        const setup = owner.setup?.();
        const done = status.kind === "report";
        const save = done || (status.kind === "cancelled" && status.partial !== undefined);
        const offers = { save, retry: true, ...(done && owner.offers?.(status.report)) };
        return { status, setup, note: owner.note, offers };
      },
      handle: (message) => (message.type === "cancel" ? this.cancel() : owner.handle(message)),
    });
    this.panel.onDidDispose(() => {
      this.cancel();
      owner.closed?.();
    });
  }

  /** The finished report on show, if there is one. */
  get report(): Report | undefined {
    return this.status.kind === "report" ? this.status.report : undefined;
  }

  reveal(): void {
    this.panel.reveal(undefined, this.placement.preserveFocus);
  }

  post(message: HostMessage): void {
    this.page.post(message);
  }

  /** Shows `work` as it goes, and gives how it ended. It never rejects. */
  async run(work: Work, controller = new AbortController()): Promise<Status> {
    const previous = this.current;
    this.current = controller;
    previous?.abort();
    this.panel.title = this.owner.title();
    const { signal } = controller;
    let partial: Report | undefined;
    let progress: Progress = { message: "Starting" };
    const show = (status: Status, quietly = false): Status => {
      if (this.current !== controller) return status;
      this.status = status;
      if (quietly) this.page.post({ type: "progress", progress });
      else this.page.refresh();
      return status;
    };
    const soFar = (): Status =>
      signal.aborted
        ? { kind: "cancelled", partial: partial && markCancelled(partial) }
        : { kind: "running", progress, partial };
    // The page says "cancelled" at once; what the engine hands back in its last moments follows.
    const onAbort = (): void => void show(soFar());
    signal.addEventListener("abort", onAbort);
    show(soFar());
    try {
      const where = vscode.ProgressLocation.Window;
      partial = await this.host.track("Evenhand", where, controller, (say) =>
        work({
          monitor: {
            signal,
            progress: (next) => {
              if (signal.aborted) return;
              progress = next;
              say(next.message);
              show(soFar(), true);
            },
          },
          onPartial: (report) => {
            partial = report;
            show(soFar());
          },
        }),
      );
      return show(signal.aborted ? soFar() : { kind: "report", report: partial });
    } catch (error) {
      return show(signal.aborted ? soFar() : { kind: "error", message: this.host.explain(error) });
    } finally {
      signal.removeEventListener("abort", onAbort);
    }
  }

  private cancel(): void {
    this.current?.abort();
  }
}
