import type { MethodFunction } from "./types";

/** Each method's function, by "kind name", loaded when a task first needs it. */
export const FUNCTIONS: Record<string, () => Promise<MethodFunction<never>>> = {
  "audit groups": async () => (await import("./groups/audit")).auditGroups,
  "certify individual": async () => (await import("./individual/certify")).certifyIndividual,
  "certify population": async () => (await import("./population/certify")).certifyPopulation,
};
