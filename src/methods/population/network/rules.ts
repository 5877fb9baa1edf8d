import { InputError } from "../../../contract/errors";
import { plural, quoted } from "../../../contract/words";
import { findCycle } from "./order";
import { settingCount, type Structure } from "./types";

const MOST_TABLE_ENTRIES = 10_000_000;
const MOST_GROUPS = 2000;

/** Refuses a declared graph that is no Bayesian network, or on which groups cannot be compared. */
export function checkStructure(
  structure: Structure,
  names: readonly string[],
  where: string,
): void {
  const { sizes, parents, protectedCount } = structure;
  const cycle = findCycle(parents);
  if (cycle) {
    const path = cycle.map((variable) => quoted(names[variable])).join(" → ");
    throw new InputError(`${where} has a cycle: ${path}. Remove one of those edges.`);
  }
  parents.forEach((own, variable) => {
    const name = quoted(names[variable]);
    const unprotected = own.find((parent) => parent >= protectedCount);
    if (variable < protectedCount && unprotected !== undefined) {
      throw new InputError(
        `${where} has an edge from ${quoted(names[unprotected])} into the protected ${name}. ` +
          "A protected variable may depend only on other protected ones: reverse the edge or remove it.",
      );
    }
    const entries = settingCount([...own, variable], sizes);
    if (entries > MOST_TABLE_ENTRIES) {
      throw new InputError(
        `${where} gives ${name} a table of ${plural(entries, "entry", "entries")}, too many to hold. ` +
          "Give it fewer parents, or use fewer bins.",
      );
    }
  });
}

export function checkGroupCount(count: number, names: readonly string[]): void {
  if (count <= MOST_GROUPS) return;
  throw new InputError(
    `${names.map(quoted).join(" × ")} makes ${plural(count, "group")}, ` +
      `and certify population takes up to ${plural(MOST_GROUPS, "group")}. ` +
      "Band or merge values in the data's groups section, or protect fewer columns in one task.",
  );
}
