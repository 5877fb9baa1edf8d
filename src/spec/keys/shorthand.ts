/** Shorthand for the tables of keys. */
import type { Key, Named, Shape } from "../shapes";

export const name = (of: Named): Shape => ({ type: "name", of });
export const list = (item: Shape): Shape => ({ type: "list", item });
export const record = (key: Named, value: Shape): Shape => ({ type: "record", key, value });
export const section = (...keys: Key[]): Shape => ({ type: "section", keys });
export const COLUMN = name("column");
