/** What theory promises of the rule's selection rates on new rows, before any is seen. */
import { formatShare } from "../../contract/format";
import type { Cell, TableView } from "../../contract/views";

export interface BoundInputs {
  /** The highest selection rate minus the lowest, on the fitting rows. */
  readonly gap: number;
  /** Each group's fitting rows. */
  readonly sizes: readonly number[];
  /** The chance that a bound fails. */
  readonly delta: number;
}

/**
 * Every rule here is a mixture of cutoffs, so the Dvoretzky-Kiefer-Wolfowitz inequality bounds the
 * error of each group's rate. The gap can grow by the two largest errors.
 */
export function cutoffBound({ gap, sizes, delta }: BoundInputs): number {
  const errors = sizes.map((size) => Math.sqrt(Math.log((2 * sizes.length) / delta) / (2 * size)));
  const [largest, second] = errors.sort((a, b) => b - a);
  return gap + largest + second;
}

/** Theorem 1, with Euler's number where it prints epsilon, and N the smallest group's size. */
export function paperBound({ gap, sizes, delta }: BoundInputs): number {
  const n = Math.min(...sizes);
  const complexity = 8 * Math.sqrt((2 * Math.log((Math.E * n) / 2)) / n);
  return gap + complexity + 2 * Math.sqrt(Math.log((2 * sizes.length) / delta) / n);
}

/** Theorem 2, without the base model's own distance from the true probabilities. */
function excessErrorBound({ sizes, delta }: BoundInputs, gamma: number): number {
  const n = sizes.reduce((sum, size) => sum + size, 0);
  const sampling = 4 * Math.sqrt((2 * sizes.length + 2 * Math.log(2 / delta)) / n);
  return 2 * gamma + (8 * (2 + 1 / gamma)) / Math.cbrt(n) + sampling;
}

/** `gamma` is the ramp's, where the rule is one. */
export function guaranteeView(inputs: BoundInputs, section: string, gamma?: number): TableView {
  const row = (name: string, value: number): { cells: Cell[] } => ({
    cells: [
      name,
      value < 1
        ? { value, format: "points" }
        : { text: "says nothing", note: "With these few rows, the bound is over 100 points." },
    ],
  });
  const ramp = (width: number): { cells: Cell[] }[] => [
    row("Gap on new rows, by Theorem 1 of Alabdulmohsin and Lucic", paperBound(inputs)),
    row(
      "Error above the best fair rule's and the scores' own, by their Theorem 2",
      excessErrorBound(inputs, width),
    ),
  ];
  return {
    type: "table",
    section,
    title: "Bounds on the gap in selection rate",
    caption:
      `Each bound holds with ${formatShare(1 - inputs.delta)} confidence if the fitting rows are a random sample ` +
      "that the base model was not trained on. Verdicts rest on the test rows, not on these.",
    columns: [{ title: "Quantity" }, { title: "At most" }],
    rows: [
      row("Gap on the fitting rows", inputs.gap),
      row("Gap on new rows, by the Dvoretzky-Kiefer-Wolfowitz inequality", cutoffBound(inputs)),
      ...(gamma === undefined ? [] : ramp(gamma)),
    ],
  };
}
