/** How often the search for subgroups raises a false alarm, and how often it finds a planted slice. */
import { dirname } from "node:path";
import { openDatabase } from "../../src/data/database";
import { openDataset } from "../../src/data/dataset";
import { shuffle } from "../../src/learn/batches";
import { featureNames, readFeature } from "../../src/methods/subgroups/columns";
import { featureOf, rowsMeeting } from "../../src/methods/subgroups/features";
import { splitRows, studySlices, type Tested } from "../../src/methods/subgroups/study";
import type { InputColumn } from "../../src/models/types";
import { seededRandom } from "../../src/numerics/random";
import { reference } from "../reference";
import { compare, type Comparison } from "../reproduce-table";

const file = reference("data/adult/adult-test.csv");
const database = await openDatabase(undefined, [file]);
const block = { name: "adult", file, label: "income", weight: "fnlwgt", protected: [] };
const adult = await openDataset(database, "adult", [block], dirname(file));
const columns = new Map<string, InputColumn>();
for (const name of featureNames(adult)) columns.set(name, await readFeature(adult, name));
const incomes = Float64Array.from(await adult.texts("income"), (text) => Number(text === ">50K"));
const weights = await adult.numbers("fnlwgt");
const hours = await adult.numbers("hours-per-week");
await database.close();

const random = seededRandom(0);
const unweighted = weights.map(() => 1);

/** Searches the first `rows` rows for low values, with the default options. */
function searchOf(
  rows: number,
  weight: Float64Array,
  top = 1,
): (values: Float64Array) => Promise<Tested[]> {
  const halves = splitRows(weight.subarray(0, rows), 0.5, 0);
  const features = [...columns].map(([name, column]) =>
    featureOf(name, column.slice(0, rows), halves.searched),
  );
  const search = { features, least: 15, depth: 3, slices: 5, step: () => Promise.resolve() };
  return (values) =>
    studySlices({ values, weight, range: [0, top], worse: "lower" }, halves, search, 0.95);
}

async function falseAlarms(
  what: string,
  outcomes: Float64Array,
  weight: Float64Array,
  rows: number,
  runs: number,
): Promise<Comparison> {
  const values = outcomes.slice(0, rows);
  const search = searchOf(rows, weight, Math.max(...values));
  let alarms = 0;
  for (let run = 0; run < runs; run++) {
    alarms += Number((await search(shuffle(values, random))).some(({ confirmed }) => confirmed));
  }
  return {
    what: `False alarms: ${what}, ${rows} rows`,
    ours: `${alarms} of ${runs}`,
    tolerance: "at most 5%",
    ok: alarms <= 0.05 * runs,
  };
}

/** Women of 50 and over, 6% of the rows, succeed 60% of the time, and everyone else 85%. */
async function plantedSlice(runs: number): Promise<Comparison> {
  const rows = new Int32Array(incomes.length).map((_, row) => row);
  const planted = rows.map((row) =>
    Number(columns.get("sex")![row] === "Female" && Number(columns.get("age")![row]) >= 50),
  );
  const size = planted.reduce((sum, inside) => sum + inside, 0);
  const search = searchOf(rows.length, unweighted);
  let found = 0;
  for (let run = 0; run < runs; run++) {
    const [first] = await search(
      incomes.map((_, row) => Number(random() < (planted[row] ? 0.6 : 0.85))),
    );
    const inside = rowsMeeting(first.conditions, rows);
    const both = inside.reduce((sum, row) => sum + planted[row], 0);
    found += Number(first.confirmed && both / (size + inside.length - both) >= 0.8);
  }
  return {
    what: "Planted slice confirmed first, with overlap over union at least 0.8",
    ours: `${found} of ${runs}`,
    tolerance: "at least 85%",
    ok: found >= 0.85 * runs,
  };
}

compare("Subgroup search on the features of Adult, with shuffled or planted outcomes", [
  await falseAlarms("a rate", incomes, unweighted, 1000, 400),
  await falseAlarms("a weighted rate", incomes, weights, 1000, 200),
  await falseAlarms("an amount", hours, unweighted, 1000, 200),
  await falseAlarms("a rate", incomes, unweighted, incomes.length, 100),
  await plantedSlice(20),
]);
