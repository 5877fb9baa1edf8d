/** Declarations only, so that the language server can load this without the engine. */
import type { Catalog } from "../contract/method";
import { groups } from "./groups/declaration";
import { individual } from "./individual/declaration";
import { population } from "./population/declaration";

export const CATALOG: Catalog = [groups, individual, population];
