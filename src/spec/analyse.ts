import type { Catalog } from "../contract/method";
import { readBlocks } from "./blocks";
import { checkCells } from "./checks/cells";
import { checkColumns, checkFile } from "./checks/columns";
import { checkComparisons, checkProbabilities } from "./checks/comparisons";
import { checkWarehouse, checkWarehouseTask } from "./checks/warehouse";
import { checkModel, checkModelUse } from "./checks/models";
import { checkNeeds } from "./checks/needs";
import { checkOutcomes } from "./checks/outcomes";
import { checkReferences } from "./checks/references";
import { checkRequirements } from "./checks/requirements";
import { checkTask } from "./checks/tasks";
import { isTaskKind } from "./keys";
import { Problems } from "./problems";
import type { FactLookup } from "./scope";
import { NO_FACTS, Scope } from "./scope";
import { Source } from "./source";
import { parse } from "./syntax/parse";
import type { Tree } from "./syntax/tree";

/** A spec with all that is known of it. The compiler and the language server both start here. */
export interface Analysis {
  readonly source: Source;
  readonly tree: Tree;
  readonly scope: Scope;
  readonly problems: Problems;
}

export interface CheckOptions {
  /** The folder that outputs must stay in. By default, the spec's own. */
  readonly within?: string;
}

/** Parses a spec and reads its blocks, without checking them against each other or their files. */
export function readSpec(
  text: string,
  file: string,
  catalog: Catalog,
  facts: FactLookup = NO_FACTS,
): Analysis {
  const source = new Source(text, file);
  const problems = new Problems(source);
  const tree = parse(problems);
  const scope = new Scope(readBlocks(tree, catalog, problems), catalog, facts);
  return { source, tree, scope, problems };
}

export function checkSpec({ scope, problems }: Analysis, options: CheckOptions = {}): void {
  for (const block of scope.blocks) {
    checkReferences(block, scope, problems);
    checkFile(block, scope, problems);
    checkColumns(block, scope, problems);
    checkCells(block, scope, problems);
    if (block.kind === "data") checkOutcomes(block, scope, problems);
    if (block.kind === "data") checkProbabilities(block, scope, problems);
    if (block.kind === "data") checkWarehouse(block, scope, problems);
    if (block.kind === "model") checkModel(block, scope, problems);
    if (isTaskKind(block.kind)) {
      checkModelUse(block, scope, problems);
      checkNeeds(block, scope, problems);
      checkTask(block, scope, problems, options.within);
      checkComparisons(block, scope, problems);
      checkWarehouseTask(block, scope, problems);
      checkRequirements(block, scope, problems);
    }
  }
}
