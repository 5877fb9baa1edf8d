/** The files that a task writes. None leaves its folder or replaces an input. */
import { resolve } from "node:path";
import type { MethodDeclaration } from "../contract/method";
import type { TaskPlan } from "../contract/plan";
import type { TaskReport } from "../contract/report";
import { checkOutput, writeOutput, type OutputGuard } from "../data/output";
import type { MethodResult } from "../methods/types";
import type { Resources } from "./resources";

export class Outputs {
  constructor(
    private readonly resources: Resources,
    private readonly within?: string,
  ) {}

  /** Refuses a bad place before any work is done. */
  async check(task: TaskPlan, method: MethodDeclaration): Promise<void> {
    for (const file of [task.output ?? [], ...optionFiles(task, method).values()].flat()) {
      await checkOutput(resolve(this.resources.directory, file), await this.guard());
    }
  }

  async write(file: string, content: string | Uint8Array): Promise<void> {
    await writeOutput(resolve(this.resources.directory, file), content, await this.guard());
  }

  /** Writes what a method made for the options that name a file to write. */
  async writeFiles(
    task: TaskPlan,
    method: MethodDeclaration,
    files: MethodResult["files"] = {},
  ): Promise<TaskReport["settings"]> {
    const made = [...optionFiles(task, method)].filter(([option]) => option in files);
    for (const [option, file] of made) await this.write(file, files[option]);
    return made.map(([option, file]) => ({ name: `Written for ${option}`, value: file }));
  }

  /** Files that a later task of the plan will read are inputs too. */
  private async guard(): Promise<OutputGuard> {
    const { plan, directory, inputs } = this.resources;
    const files = [
      ...[...plan.data, ...plan.models].map(({ file }) => file),
      ...(await inputs.list()).map(({ path }) => path),
    ];
    return { within: this.within, inputs: files.map((file) => resolve(directory, file)) };
  }
}

function optionFiles({ options }: TaskPlan, method: MethodDeclaration): Map<string, string> {
  return new Map(
    Object.entries(options).flatMap(([option, file]) =>
      typeof file === "string" && method.options.shape[option]?.meta()?.names === "output"
        ? [[option, file]]
        : [],
    ),
  );
}
