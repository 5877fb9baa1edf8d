import { isAbsolute, sep } from "node:path";

/** With forward slashes, so that a report made on Windows can be verified anywhere. */
export function portable(path: string): string {
  return path.split(sep).join("/");
}

/** Of what `relative` gives, which is an absolute path between two of Windows' drives. */
export function leadsOutside(route: string): boolean {
  return route.split(sep)[0] === ".." || isAbsolute(route);
}
