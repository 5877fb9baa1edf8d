/** Estimated influences beside real gradient steps (Pang et al., appendix C.1). */
import type { CurveView } from "../../contract/views";
import { plural } from "../../contract/words";
import type { Jacobian } from "./derivatives";
import { realStep } from "./influences";
import type { Labelled, Validation } from "./objectives";

/** Each row's influences under its own label, and the rows by rank. */
interface Estimates {
  readonly order: readonly number[];
  readonly accuracy: Float64Array;
  readonly fairness: Float64Array;
  readonly step: number;
}

const CHECKED_ROWS = 12;

/** `miss` is the error in the influences on the gap, as a share of their size. */
export function checkEstimates(
  model: Jacobian,
  validation: Validation,
  rows: Labelled,
  estimates: Estimates,
): { view: CurveView; miss: number } {
  const { order, step } = estimates;
  const ranks = Array.from({ length: CHECKED_ROWS }, (_, at) =>
    Math.round((at * (order.length - 1)) / (CHECKED_ROWS - 1)),
  );
  const checked = [...new Set(ranks.map((rank) => order[rank]))];
  const real = checked.map((row) =>
    realStep(model, validation, rows.matrix, { row, label: rows.targets[row], step }),
  );
  const [gap, loss] = (["fairness", "accuracy"] as const).map((key) =>
    checked.map((row, at): [number, number] => [1e6 * estimates[key][row], 1e6 * real[at][key]]),
  );
  const ends = [Math.min, Math.max].map((end) => end(...[...gap, ...loss].map(([x]) => x)));
  return {
    miss:
      gap.reduce((sum, [x, y]) => sum + Math.abs(y - x), 0) /
      gap.reduce((sum, [x]) => sum + Math.abs(x), 0),
    view: {
      type: "curve",
      title: "Estimated influence against a real step",
      caption: `For ${plural(checked.length, "row")} across the ranking, in millionths. Dots on the line are exact estimates.`,
      x: { label: "Estimated change", format: "number" },
      y: { label: "Real change", format: "number" },
      series: [
        { name: "Gap", style: "dots", points: gap },
        { name: "Loss", style: "dots", points: loss },
        { name: "Exact", style: "dashed", points: ends.map((each) => [each, each]) },
      ],
    },
  };
}
