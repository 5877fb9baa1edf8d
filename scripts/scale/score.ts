// Prints the rows that a model scores in a second: score.ts MODEL TABLE GRAPH. For an ONNX model it
// writes GRAPH, the same file without ZipMap, whose dictionaries would slow the peer down.
import { readFileSync, writeFileSync } from "node:fs";
import { openDatabase } from "../../src/data/database";
import { openTable } from "../../src/data/table";
import { bindModel } from "../../src/models/bind";
import { codingOf, columnOf } from "../../src/models/coded-text";
import { inputColumns } from "../../src/models/feed";
import { loadModel } from "../../src/models/load";
import { outputOf } from "../../src/models/onnx/outputs";
import { readOnnx } from "../../src/models/onnx/read";
import { withOnlyOutputs } from "../../src/models/onnx/runtime";

const [ROWS, SECONDS] = [300_000, 3];
const [file, tableFile, graph] = process.argv.slice(2);

if (file.endsWith(".onnx")) {
  const onnx = await readOnnx(file, readFileSync(file));
  writeFileSync(graph, withOnlyOutputs(onnx, [outputOf(file, onnx).name]));
}

const database = await openDatabase();
const table = await openTable(database, { file: tableFile }, ".");
const model = await loadModel(file, ".");
const inputs = model.named ? undefined : table.columns.slice(0, model.inputs.length);
const scorer = bindModel(model, { columns: table.columns, plan: { name: "m", file, inputs } });
// Text is coded, as it is when it comes from a table.
const columns = (await inputColumns(scorer, table)).map((column) => {
  const repeated = Array.from({ length: ROWS }, (_, row) => column[row % column.length]);
  return columnOf(
    column instanceof Float64Array ? Float64Array.from(repeated) : codingOf(repeated as string[]),
  );
});
await database.close();

async function rate(): Promise<number> {
  const start = performance.now();
  let rows = 0;
  for (; performance.now() - start < 1000 * SECONDS; rows += ROWS) await model.predict(columns);
  return rows / ((performance.now() - start) / 1000);
}
await rate();
console.log(await rate());
await model.close();
