// Tries one seed after another on one parser. scripts/fuzz.ts starts it, and watches for a hang.
import { writeFileSync } from "node:fs";
import { attempt, inputFor } from "./targets";

const [target, first, seconds, current] = process.argv.slice(2);
const end = Date.now() + 1000 * Number(seconds);
const failures = new Set<string>();
let [tried, accepted] = [0, 0];
do {
  const seed = Number(first) + tried++;
  const input = inputFor(target, seed);
  writeFileSync(current, input);
  await new Promise((resolve) => process.send!(seed, resolve));
  try {
    accepted += Number(await attempt(target, seed, input));
  } catch (error) {
    const stack = String((error as Error).stack);
    const place = /^ +at .*[\\/](src|test)[\\/].*$/m.exec(stack)?.[0] ?? "";
    if (failures.has(place)) continue;
    failures.add(place);
    writeFileSync(`${current}-${seed}`, input);
    console.log(`${target}, seed ${seed}: ${String(error).slice(0, 300)}\n${place}`);
  }
} while (Date.now() < end);
console.log(`${target}: ${tried} inputs, ${accepted} accepted, ${failures.size} kinds of failure`);
process.exit(failures.size > 0 ? 3 : 0);
