import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { contents, fixture, refusal, table } from "./support";

const json = (text: string, source = {}) => table(text, { file: "t.json", ...source });

describe("Parquet and xlsx", () => {
  it.each(["people.parquet", "people.xlsx"])("%s reads like its CSV twin", async (file) => {
    const twin =
      "group,label,score,hired\n01,1,0.7,true\nNA,0,1.234,false\n,,0.1,true\nZoë,1,,false\n";
    const opened = await fixture(file);
    expect(await contents(opened)).toEqual(await contents(await table(twin)));
    // The Parquet scores are float32, in which 0.7 is just under 0.7.
    expect([...(await opened.numbers("score"))]).toEqual([0.7, 1.234, 0.1, NaN]);
  });

  it("keeps Parquet's names, nesting and long integers", async () => {
    const opened = await fixture("odd.parquet");
    expect(await contents(opened)).toMatchObject({
      Sex: ["F", "M"],
      sex: ["1", "2"],
      "output.model.id": ["a", null],
      id: ["9007199254740993", "1"],
    });
    expect([...(await opened.numbers("amount"))]).toEqual([1.1, 2]);
    expect(await refusal(opened.numbers("ratio"))).toMatch(/row 2.*"inf".*finite/);
  });

  it("reads a chosen sheet, and asks which when there are several", async () => {
    expect(await refusal(fixture("years.xlsx"))).toMatch(/"2023" and "2024".*--sheet/);
    expect(await refusal(fixture("years.xlsx", { sheet: "2025" }))).toContain('no sheet "2025"');
    const opened = await fixture("years.xlsx", { sheet: "2024", decimal: "," });
    expect(await opened.texts("day")).toEqual(["2024-01-31", null]);
    expect([...(await opened.numbers("rate"))]).toEqual([1.234, NaN]);
    expect(await opened.locate("__row = 1")).toBe('sheet "2024", row 7');
    expect(opened.notes.join()).toMatch(/1 title row.*1 blank row.*1 total row.*#DIV\/0!.*E7/);
  });

  it("blames a damaged page on the file", async () => {
    const bytes = readFileSync(join(import.meta.dirname, "../fixtures/data/people.parquet"));
    const damaged = await table(bytes.fill(0xff, 4, 12));
    expect(await refusal(damaged.texts("group"))).toContain("A Parquet file is damaged");
  });

  it("names a damaged file", async () => {
    expect(await refusal(table("PAR1\x15\0 cut short"))).toContain("t.csv is not a whole Parquet");
    expect(await refusal(table("PK\x03\x04 cut short"))).toContain("not a whole xlsx");
  });
});

describe("JSON", () => {
  it.each([
    ["records", '[{"g":"A","s":1.0},{"g":"B","s":0.5},{"g":"C","s":NaN}]'],
    ["lines", '{"g":"A","s":1}\n\n{"s":0.5,"g":"B"}\n{"g":"C"}'],
    ["columns", '{"g":{"9":"A","2":"B","5":"C"},"s":{"9":1,"2":0.5,"5":null}}'],
    ["index", '{"9":{"g":"A","s":1},"2":{"g":"B","s":0.5},"5":{"g":"C","s":null}}'],
    ["named index", '{"x":{"g":"A","s":1},"y":{"g":"B","s":0.5},"z":{"g":"C","s":null}}'],
    ["split", '{"columns":["g","s"],"index":[0,1,2],"data":[["A",1],["B",0.5],["C",null]]}'],
    [
      "table",
      '{"schema":{"fields":[{"name":"g"}]},"data":[{"g":"A","s":1},{"g":"B","s":0.5},{"g":"C"}]}',
    ],
    ["lists", '{"g":["A","B","C"],"s":[1,0.5,null]}'],
    ["a wrapper", '{"n":3,"out":{"rows":[{"g":"A","s":1},{"g":"B","s":0.5},{"g":"C"}]}}'],
  ])("reads %s", async (_, text) => {
    expect(await contents(await json(text))).toMatchObject({
      g: ["A", "B", "C"],
      s: ["1", "0.5", null],
    });
  });

  it("follows pointers, flattens objects and keeps long integers", async () => {
    const text = `{"a":[{"x":1}],"b/c":[
      {"id":9007199254740993,"who":{"sex":"F"},"p":[0.2,0.8]},
      {"id":2,"who":null,"p":[]}]}`;
    const columns = [{ name: "risk", pointer: "/p/1" }];
    const opened = await json(text, { rows: "/b~1c", columns });
    expect(await contents(opened)).toEqual({
      id: ["9007199254740993", "2"],
      "who.sex": ["F", null],
      p: ["[0.2,0.8]", "[]"],
      risk: ["0.8", null],
    });
    expect(opened.notes.join()).toContain("missing in 1 row");
    expect(await opened.locate("__row = 1")).toBe("line 3 (row 2)");
    expect(await refusal(json(text))).toMatch(/"\/a" and "\/b~1c".*--rows/);
    expect(await refusal(json(text, { rows: "/b" }))).toContain('no rows at "/b"');
    expect(await refusal(json(text, { rows: "/a", columns }))).toContain('anything at "/p/1"');
  });

  it.each([
    ['[["A",1],["B",0]]', /no names.*orient="records"/],
    ['{"g":"A"}\n{"g":"B"}\n{"g":', /line 3: this is not valid JSON/],
    ['[{"g":"A","g":"B"}]', /"g" twice/],
    ['[{"a.b":1,"a":{"b":2}}]', /two values would be the column "a.b"/],
    ['[{"g":"A"},null]', /row 2: "null" is not a row/],
    ['{"g":["A","B"],"s":[1]}', /"s" has 1 value/],
    ["[".repeat(1000), /nested over 200 deep/],
    ["[]", /no rows/],
  ])("refuses bad document %#", async (text, message) => {
    expect(await refusal(json(text))).toMatch(message);
  });
});
