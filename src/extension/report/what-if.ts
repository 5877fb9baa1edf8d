import * as vscode from "vscode";
import { InputError } from "../../contract/errors";
import type { Report } from "../../contract/report";
import type { WhatIfRequest } from "../../contract/what-if";
import type { HostMessage } from "../../view/webview/messages";
import type { WhatIfClient } from "../../worker/client";
import type { Host } from "../host";

/** Answers one page's edits. Those that are overtaken by further typing are skipped. */
export class WhatIfDesk {
  private readonly client: WhatIfClient;
  private waiting?: Parameters<WhatIfClient["ask"]>;
  private busy = false;
  private dropped = false;

  constructor(
    private readonly host: Host,
    private readonly post: (message: HostMessage) => void,
  ) {
    this.client = host.engine.whatIf();
  }

  async ask({ plan, inputs }: Report, request: WhatIfRequest, directory: string): Promise<void> {
    this.waiting = [{ plan, inputs }, request, directory];
    if (this.busy) return;
    this.busy = true;
    while (this.waiting) {
      const question: Parameters<WhatIfClient["ask"]> = this.waiting;
      [this.waiting, this.dropped] = [undefined, false];
      const asked = { type: "whatIf", request: question[1] } as const;
      try {
        if (!vscode.workspace.isTrusted) {
          throw new InputError("No model runs in an untrusted workspace. Trust it to try edits.");
        }
        this.post({ ...asked, answer: await this.client.ask(...question) });
      } catch (error) {
        if (!this.dropped) this.post({ ...asked, error: this.host.explain(error) });
      }
    }
    this.busy = false;
  }

  /** Stops any work in hand. An idle model stays open for the next row. */
  cancel(): void {
    if (this.busy) this.dispose();
  }

  dispose(): void {
    [this.waiting, this.dropped] = [undefined, true];
    this.client.stop();
  }
}
