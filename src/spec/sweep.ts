/** `sweep(a, b, c)`, which may stand for a threshold or for the value of a method's option. */
import type { Place } from "./reading";
import type { Shape } from "./shapes";
import type { Section, Setting } from "./syntax/tree";
import { readValues } from "./values";

/** The points of a swept setting, each undefined if it cannot be read. Undefined if it is no sweep. */
export function readSweep(
  item: Setting | Section,
  shape: Shape,
  place: Place,
): unknown[] | undefined {
  const isOption = place.path.length === 2 && place.path[0] === "options";
  if (item.kind !== "setting" || item.values.length !== 1) return undefined;
  const [call] = item.values;
  if (call.kind !== "call" || call.callee.text !== "sweep") return undefined;
  if (shape.type !== "threshold" && !isOption) return undefined;

  const { problems } = place;
  if (call.args.length < 2) {
    const only = call.args[0] && problems.change(call, problems.source.slice(call.args[0]));
    problems.error(call, "A sweep needs at least two values, as in sweep(0.3, 0.5, 0.7).", only);
    return [undefined];
  }
  const seen = new Set<string>();
  return call.args.map((argument, index) => {
    const point = readValues([argument], shape, place);
    if (point !== undefined && seen.has(JSON.stringify(point))) {
      const span = { start: call.args[index - 1].end, end: argument.end };
      const message = `${problems.source.slice(argument)} is already in this sweep. Remove it.`;
      problems.error(argument, message, { title: "Remove it", span, text: "" });
    }
    seen.add(JSON.stringify(point));
    return point;
  });
}
