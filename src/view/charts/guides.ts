import * as Plot from "@observablehq/plot";
import { CHARACTER_WIDTH, fitLines, LINE_HEIGHT } from "./drawing";

export interface Guide {
  readonly value: number;
  readonly label: string;
}

export const GUIDE_LINE = { className: "guide", strokeDasharray: "4 3" } as const;

/** Dashed upright lines, named above the frame. Names that would collide move up a line. */
export function uprightGuides(
  guides: readonly Guide[],
  [low, high]: readonly [number, number],
  frame: { readonly left: number; readonly right: number; readonly width: number },
): { marks: Plot.Markish[]; marginTop: number } {
  const ends: number[] = [];
  const marks = guides
    .toSorted((a, b) => a.value - b.value)
    .flatMap(({ value, label }) => {
      const [text] = fitLines(label, frame.width, 1);
      const half = (text.length * CHARACTER_WIDTH) / 2;
      const span = frame.width - frame.left - frame.right;
      const at = frame.left + ((value - low) / (high - low)) * span;
      const centre = Math.min(Math.max(at, half), frame.width - half);
      const free = ends.findIndex((end) => end + 6 < centre - half);
      const line = free < 0 ? ends.length : free;
      ends[line] = centre + half;
      const offset = { dx: centre - at, dy: -10 - line * LINE_HEIGHT };
      return [
        Plot.ruleX([value], GUIDE_LINE),
        Plot.text([text], {
          x: value,
          frameAnchor: "top",
          ...offset,
          className: "guide",
          lineAnchor: "middle",
        }),
      ];
    });
  return { marks, marginTop: 8 + ends.length * LINE_HEIGHT };
}
