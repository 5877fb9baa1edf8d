/** The child process that runs the engine for the editor. Each part loads when it is first needed. */
import type { WhatIfSession } from "../review/what-if/session";
import { exitWithParent } from "./lifetime";
import { serve } from "./serve";

let session: WhatIfSession | undefined;

exitWithParent();
serve({
  run: async (plan, options) => (await import("../review/run")).runPlan(plan, options),
  rows: async (...args) => (await import("../review/rows")).rowsBehind(...args),
  whatIf: async (...question) =>
    (session ??= new (await import("../review/what-if/session")).WhatIfSession()).ask(...question),
  tableFacts: async (source, directory) =>
    (await import("../data/facts")).tableFacts(source, directory),
  modelFacts: async (file, directory) =>
    (await import("../models/facts")).modelFacts(file, directory),
});
