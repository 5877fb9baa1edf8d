import { InputError } from "../../contract/errors";
import { UNMONITORED } from "../../contract/progress";
import type { Report } from "../../contract/report";
import { whyNoWhatIf, type WhatIfAnswer, type WhatIfRequest } from "../../contract/what-if";
import { Resources, named } from "../resources";
import { checkSameInputs } from "../rows";
import { answerWhatIf } from "./answer";
import { openBench, type Bench } from "./bench";

/** Keeps the last task's model and rows open, so that an edit is answered at once. Ask one at a time. */
export class WhatIfSession {
  private open?: { key: string; resources: Resources; bench: Bench };

  async ask(
    { plan, inputs }: Pick<Report, "plan" | "inputs">,
    request: WhatIfRequest,
    directory: string,
  ): Promise<WhatIfAnswer> {
    const key = JSON.stringify([plan, inputs, request.task, directory]);
    const untouched = await this.open?.resources.inputs.checkUnchanged().then(
      () => true,
      () => false,
    );
    if (this.open?.key !== key || !untouched) {
      await this.close();
      const task = named(plan.tasks, request.task, "task");
      const refusal = whyNoWhatIf(plan, task.name);
      if (refusal) throw new InputError(refusal);
      await checkSameInputs(inputs, directory, "nothing can be scored as the report was");
      const resources = new Resources(plan, directory, UNMONITORED);
      try {
        const bench = await openBench(task, resources, UNMONITORED);
        await resources.inputs.checkUnchanged();
        this.open = { key, resources, bench };
      } catch (error) {
        await resources.close();
        throw error;
      }
    }
    return answerWhatIf(this.open.bench, request);
  }

  async close(): Promise<void> {
    await this.open?.resources.close();
    this.open = undefined;
  }
}
