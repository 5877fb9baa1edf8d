/** The likeliest table's weight. Starting high keeps every p-value that a double can hold. */
const PEAK = 1e280;
const NEGLIGIBLE = 1e-60;
/** Tables whose probabilities differ by less than this share are equally likely. */
const TIE = 1e-11;

/**
 * Fisher's exact test of the table [[a, b], [c, d]] of whole numbers, two-sided: the chance, given
 * its margins, of a table no likelier than it. Each table's weight comes from its neighbour's, since
 * differences of log factorials lose their digits when counts run to millions.
 */
export function fisherExact(a: number, b: number, c: number, d: number): number {
  const [row, column, total] = [a + b, a + c, a + b + c + d];
  const mode = Math.floor(((row + 1) * (column + 1)) / (total + 2));
  // The chance that the first cell is x + 1, over the chance that it is x.
  const ratio = (x: number): number => ((row - x) * (column - x)) / ((x + 1) * (d - a + x + 1));
  const walk = (visit: (x: number, weight: number) => void): void => {
    for (let x = mode, weight = PEAK; weight > NEGLIGIBLE; weight *= ratio(x++)) visit(x, weight);
    for (let x = mode - 1, weight = PEAK; x >= Math.max(0, a - d) && weight > NEGLIGIBLE; x--) {
      visit(x, (weight /= ratio(x)));
    }
  };
  let [observed, all, rare] = [0, 0, 0];
  walk((x, weight) => {
    if (x === a) observed = weight;
    all += weight;
  });
  walk((_, weight) => {
    if (weight <= observed * (1 + TIE)) rare += weight;
  });
  return Math.min(1, rare / all);
}
