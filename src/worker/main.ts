/** The child process that runs the engine for the editor. Each part loads when it is first needed. */
import { exitWithParent } from "./lifetime";
import { serve } from "./serve";

exitWithParent();
serve({
  run: async (plan, options) => (await import("../review/run")).runPlan(plan, options),
  rows: async (...args) => (await import("../review/rows")).rowsBehind(...args),
  tableFacts: async (source, directory) =>
    (await import("../data/facts")).tableFacts(source, directory),
  modelFacts: async (file, directory) =>
    (await import("../models/facts")).modelFacts(file, directory),
});
