// The first seeds of each campaign. `npm run fuzz` goes on from here, and watches for hangs.
import { expect, test } from "vitest";
import { attempt, TARGETS } from "./targets";

const SEEDS = {
  spec: 250,
  dialect: 200,
  "json-table": 400,
  "json-model": 200,
  "text-model": 200,
  onnx: 160,
  report: 25,
};

test.each(Object.keys(TARGETS))("damaged input never crashes the %s parser", async (target) => {
  let accepted = 0;
  for (let seed = 0; seed < SEEDS[target]; seed++) {
    const again = `npm run fuzz -- ${target} --seed ${seed} --seconds 0`;
    accepted += Number(
      await attempt(target, seed).catch((cause) => Promise.reject(new Error(again, { cause }))),
    );
  }
  // Damage that is always refused at once would leave most of a parser untried.
  expect(accepted).toBeGreaterThan(SEEDS[target] / 10);
});
