/** JSON Pointers, as in RFC 6901. */
import { InputError } from "../../contract/errors";
import { quoted } from "../../contract/words";
import { type Json, JsonObject } from "./parse";

export function parsePointer(path: string, pointer: string): string[] {
  if (pointer !== "" && !pointer.startsWith("/")) {
    throw new InputError(
      `${path}: ${quoted(pointer)} is not a JSON Pointer. Did you mean ${quoted(`/${pointer.replaceAll(".", "/")}`)}?`,
    );
  }
  return pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

export function pointerTo(steps: readonly string[]): string {
  return steps.map((step) => `/${step.replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

export function follow(root: Json, steps: readonly string[]): Json | undefined {
  let value: Json | undefined = root;
  for (const step of steps) {
    if (value instanceof JsonObject) value = value.get(step);
    else value = Array.isArray(value) && /^\d+$/.test(step) ? value[Number(step)] : undefined;
  }
  return value;
}
