import { expect, it, onTestFinished } from "vitest";
import { openDatabase } from "../../src/data/database";
import { openTable } from "../../src/data/table";
import { encode, fitEncoding, readInputs } from "../../src/learn/encoding";
import { fitLogistic } from "../../src/learn/logistic";
import { train } from "../../src/learn/train";
import { evaluateLifted } from "../../src/models/evaluate";
import { folderWith } from "../support/folder";
import { describeShared, shared } from "../support/shared";

async function open(file: string, folder: string) {
  const database = await openDatabase();
  onTestFinished(() => database.close());
  return openTable(database, { file }, folder);
}

const tableOf = (lines: string[]) =>
  open("t.csv", folderWith({ "t.csv": `${lines.join("\n")}\n` }));

it("standardises numbers, spreads text, and says how it reads what is missing", async () => {
  const table = await tableOf(["age,job,flat", "20,nurse,0.1", "40,clerk,0.1", ",,0.1"]);
  const encoding = await fitEncoding(table, table.columns);
  expect(encoding.inputs[1]).toEqual({ name: "job", type: "text", categories: ["clerk", "nurse"] });
  const { values } = encode(encoding, await readInputs(encoding, table));
  expect([...values]).toEqual([-1, 0, 1, 0, 1, 1, 0, 0, 0, 0, 0, 0]);
  expect(encoding.notes.join()).toMatch(/"age" is missing in 1 row.*mean, 30.*"job".*always 0.1/);
  const unseen = encode(encoding, [Float64Array.of(50), ["pilot"], Float64Array.of(0.1)]);
  expect([...unseen.values]).toEqual([2, 0, 0, 0]);
});

it("caps many categories, and refuses identifiers, empty columns and stray words", async () => {
  const table = await tableOf([
    "number,name,town,pay,blank",
    ...Array.from(
      { length: 600 },
      (_, row) => `${row},p${row},t${row % 120},${row === 7 ? "ten" : row % 40},`,
    ),
  ]);
  const { features, notes } = await fitEncoding(table, ["number", "town"]);
  expect(features).toHaveLength(101);
  expect(notes.join()).toMatch(/row number.*120 different values.*in 100 rows/);
  await expect(fitEncoding(table, ["name"])).rejects.toThrow("looks like an identifier");
  await expect(fitEncoding(table, ["pay"])).rejects.toThrow(/line 9.*"ten"/);
  await expect(fitEncoding(table, ["blank"])).rejects.toThrow("is empty");
});

describeShared("Adult", () => {
  it("reaches accuracy 0.85 on the test file with the default network and logistic model", async () => {
    const fitting = await open("adult-train.csv", shared("data/adult"));
    const test = await open("adult-test.csv", shared("data/adult"));
    const encoding = await fitEncoding(fitting, fitting.columns.slice(0, -1));
    const matrix = encode(encoding, await readInputs(encoding, fitting));
    const targets = (await fitting.texts("income")).map((income) => Number(income === ">50K"));
    const [columns, incomes] = [await readInputs(encoding, test), await test.texts("income")];
    for (const body of [(await train({ matrix, targets })).body, fitLogistic(matrix, targets)]) {
      const { features } = encoding;
      const [, scores] = evaluateLifted(
        { features, body, link: "sigmoid", precision: "float64" },
        columns,
      );
      const right = scores.filter((score, row) => score >= 0.5 === (incomes[row] === ">50K"));
      expect(right.length / scores.length).toBeGreaterThan(0.85);
    }
  });
});
