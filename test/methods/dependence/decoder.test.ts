import { expect, test } from "vitest";
import { matrixFromColumns } from "../../../src/learn/matrix";
import { train } from "../../../src/learn/train";
import { decoderOf } from "../../../src/methods/dependence/decoder";
import { seededRandom } from "../../../src/numerics/random";
import { peopleWith } from "./support";

/** The decoder's last error, on three inputs of variance 1: two numbers, and the group itself. */
async function errorWith(units: number) {
  const random = seededRandom(0);
  const draw = () => Array.from({ length: 400 }, () => Math.sqrt(12) * (random() - 0.5));
  const [first, second] = [draw(), draw()];
  const group = first.map((_, row) => row % 2);
  const matrix = matrixFromColumns([first, second, group.map((code) => 2 * code - 1)]);
  const targets = Float64Array.from(first, (value) => Number(value > 0));
  const { history } = await train(
    { matrix, targets },
    {
      ...{ hidden: [units], activation: "tanh", epochs: 150, lossWeight: 0.01 },
      optimiser: { rate: 0.01 },
      hooks: (run) => {
        const decode = decoderOf(peopleWith(first, group), run);
        return { penalty: ({ hidden, inputs, rows }) => decode(hidden, inputs, rows) };
      },
    },
  );
  return history.at(-1)!.penalty;
}

test("a layer needs a unit for each number, and none for the attribute", async () => {
  expect(await errorWith(2)).toBeLessThan(0.02);
  expect(await errorWith(1)).toBeCloseTo(1 / 3, 1);
});
