import { relative, resolve } from "node:path";
import type { Plan } from "../contract/plan";
import { portable } from "../data/paths";

/** The way from a folder to `target`, with forward slashes so that it holds on every platform. */
export function pathFrom(folder: string, target: string): string {
  return portable(relative(folder, target)) || ".";
}

/** The tables and models that a plan names, as absolute paths. */
export function filesOf(plan: Plan, directory: string): string[] {
  return [...plan.data, ...plan.models].map(({ file }) => resolve(directory, file));
}
