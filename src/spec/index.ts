/** The spec language: text to a Plan with diagnostics, and a Plan back to text. */
export type { CheckOptions } from "./analyse";
export type { CompiledSpec, Diagnostic, FactLoaders, QuickFix, Wanted } from "./compile";
export { blockingErrors, compileSpec, compileWithFacts } from "./compile";
export { parseMinGroup, parseRequirement, parseThreshold } from "./fragments";
export { printSpec, thresholdText } from "./print";
export type { FactLookup } from "./scope";
