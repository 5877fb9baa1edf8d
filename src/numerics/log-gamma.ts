/** ln Γ(x) for x > 0, by Stirling's series after raising x to where it is good to about 1e-14. */
export function logGamma(x: number): number {
  let product = 1;
  for (; x < 16; x++) product *= x;
  const square = 1 / (x * x);
  const series = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}
