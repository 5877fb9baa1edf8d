import { describe, expect, it } from "vitest";
import type { DataPlan } from "../../src/contract/plan";
import { contents, dataset, refusal } from "./support";

const PEOPLE = "id,age,state,w\n1,17,NY,1\n2,25,NJ,2\n3,,NY,0\n4,65,,1\n5,39.5,Texas,1\n";
const ids = async (plan: Partial<DataPlan>) =>
  (await (await dataset(PEOPLE, plan)).texts("id")).join("");

describe("filters", () => {
  it("counts what each leaves out, and rows with no value", async () => {
    const data = await dataset(PEOPLE, {
      where: [{ column: "age", bounds: [{ op: ">=", limit: 18 }] }],
      exclude: [{ column: "state", values: ["NJ", "Texs"] }],
    });
    expect([await data.texts("id"), data.rowCount, data.sourceRowCount]).toEqual([
      ["4", "5"],
      2,
      5,
    ]);
    expect(data.notes).toEqual([
      expect.stringMatching(/"Texs", which is not in.*Did you mean "Texas"/),
      expect.stringContaining("left out 1 of 5 rows, and kept 1 row with no value"),
      expect.stringContaining("left out 2 of 4 rows, including 1 row with no value"),
    ]);
    expect(await data.locate("true")).toBe("line 5");
  });

  it("matches lists, empty cells and bounds together", async () => {
    expect(await ids({ where: [{ column: "state", values: ["NY", ""] }] })).toBe("134");
    expect(
      await ids({ where: [{ column: "age", values: ["17.0"], bounds: [{ op: ">", limit: 40 }] }] }),
    ).toBe("14");
  });

  it("refuses a misspelt value and an empty result", async () => {
    expect(await refusal(ids({ exclude: [{ column: "state", values: ["texas"] }] }))).toContain(
      'mean "Texas"',
    );
    expect(await refusal(ids({ where: [{ column: "state", values: ["Ohio"] }] }))).toContain(
      "none of 5 rows",
    );
  });

  it("checks numbers only in the rows that are kept", async () => {
    const data = await dataset("g,s\nA,0.5\nB,withdrawn\n", {
      exclude: [{ column: "s", values: ["withdrawn"] }],
    });
    expect([...(await data.numbers("s"))]).toEqual([0.5]);
  });
});

describe("joins", () => {
  const join = { data: "people", on: [{ left: "id", right: "person" }] };
  const left = "id,p\n3,1\n1,0\n2.0,1\n9,0\n,1\n1,1\n";

  it("keeps every row once, and guesses nothing", async () => {
    const data = await dataset(
      left,
      { join },
      "person,sex,p\n1,F,7\n1,F,7\n2,M,8\n2,F,8\n3,M,9\n,F,1\n",
    );
    expect(await contents(data)).toMatchObject({
      p: ["1", "0", "1", "0", "1", "1"],
      sex: ["M", "F", null, null, null, "F"],
      "people.p": ["9", "7", "8", null, null, "7"],
    });
    const notes = data.notes.join("\n");
    expect(notes).toMatch(/no match for 1 of 6 rows.*"9"/);
    expect(notes).toContain('"id" is empty in 1 row');
    expect(notes).toContain('Identical rows repeat 1 key ("1")');
    expect(notes).toContain('Rows that disagree share 1 key ("2.0")');
    expect(notes).toContain("1 row with an empty key");
  });

  it("takes the other block's bands, and blames the other file's line", async () => {
    const data = await dataset(left, { join }, "person,age,x\n1,20,1\n3,50,tall\n", {
      groups: [{ column: "age", cuts: [30] }],
    });
    expect([...(await data.groupCodes("age"))]).toEqual([1, 0, -1, -1, -1, 0]);
    expect(await refusal(data.numbers("x"))).toContain("people.csv, line 3");
  });

  it("refuses keys that never match, and circles", async () => {
    expect(await refusal(dataset(left, { join }, "person,sex\n001,F\n"))).toMatch(
      /no row has a match.*"001"/,
    );
    expect(await refusal(dataset(left, { join }, "", { join: { ...join, data: "t" } }))).toContain(
      "t → people → t",
    );
  });
});

describe("groups", () => {
  it("cuts bands that include their lower edge", async () => {
    const data = await dataset(PEOPLE, { groups: [{ column: "Age", cuts: [25, 40, 65] }] });
    expect((await data.groupColumn("age")).values).toEqual(["< 25", "25 to < 40", ">= 65"]);
    expect([...(await data.groupCodes("age"))]).toEqual([0, 1, -1, 2, 1]);
  });

  it("merges values and checks the reference", async () => {
    const grouped = async (group: string) => {
      const merge = [{ name: "East", values: ["NY", "NJ"] }];
      return (
        await dataset(PEOPLE, { groups: [{ column: "state", merge, reference: { group } }] })
      ).groupColumn("state");
    };
    expect(await grouped("East")).toMatchObject({
      values: ["East", "Texas"],
      reference: { group: "East" },
    });
    expect(await refusal(grouped("NY"))).toContain('Choose from "East" or "Texas"');
  });

  it("points out doubtful values without merging them", async () => {
    const data = await dataset("g,p\nMale,1\nmale,1\n>50K,1\n>50K.,1\n<50K,1\n?,1\n10,1\n9,1\n");
    const { values } = await data.groupColumn("g");
    expect([values.length, values[0], values[1]]).toEqual([8, "9", "10"]);
    expect(data.notes.join()).toMatch(
      /">50K" \(1 row\) and ">50K.".*"male".*"Male".*"\?" \(1 row\) may mean unknown/,
    );
  });

  it("says so when two spellings look the same", async () => {
    const data = await dataset("g,p\nZo\u00EB,1\nZoe\u0308,1\nA B,1\nA\u00A0B,1\nM,1\nm,1\n");
    await data.groupColumn("g");
    expect(data.notes.join().match(/an invisible character/g)).toHaveLength(2);
  });

  it("asks for bands for a measurement, and takes many categories", async () => {
    const rows = Array.from(
      { length: 1500 },
      (_, i) => `${18 + (i % 70)},branch ${i},${10000 + (i % 200)}\n`,
    );
    const data = await dataset(`age,branch,zip\n${rows.join("")}`);
    expect(await refusal(data.groupColumn("age"))).toMatch(/70 different values.*age \{ cuts: /);
    expect([...(await data.groupCodes("branch"))]).toEqual(rows.map((_, i) => i));
    expect((await data.groupColumn("zip")).values).toHaveLength(200);
  });
});

it("checks weights", async () => {
  expect(await (await dataset(PEOPLE, { weight: "w" })).weightSql()).toBeDefined();
  expect(await refusal((await dataset(PEOPLE, { weight: "age" })).weightSql())).toMatch(
    /line 4.*is empty/,
  );
  expect(await refusal((await dataset("g,w\nA,1\nB,-2\n", { weight: "w" })).weightSql())).toMatch(
    /line 3.*"-2"/,
  );
});

it("keeps arrays beside their rows through filters and subsets", async () => {
  const data = await dataset(PEOPLE, { exclude: [{ column: "id", values: ["2"] }] });
  const subset = await (await data.subset([1, 2, 3])).subset([0, 2]);
  expect((await subset.groupColumn("id")).values).toEqual(["3", "5"]);
  const { relation, sql } = await subset.withNumbers([new Float64Array([0.1, NaN])]);
  const query = `SELECT ${subset.textSql("id")} AS id, ${sql[0]} AS x FROM ${relation} ORDER BY 1`;
  expect(await data.database.query(query)).toEqual([
    { id: "3", x: 0.1 },
    { id: "5", x: null },
  ]);
  expect(await (await data.subset([])).texts("id")).toEqual([]);
});

it("loads only the columns that will be used, and still finds a total", async () => {
  const open = (text: string, score: string) => dataset(text, { score }, "", {}, ["state"]);
  expect((await open(PEOPLE.replace("39.5", "39"), "W")).columns).toEqual(["state", "w"]);
  // Here only `age` shows the file's decimal mark.
  expect((await open(PEOPLE, "W")).columns).toEqual(["age", "state", "w"]);
  expect((await open(PEOPLE, "typo")).columns).toHaveLength(4);
  expect((await open(`${PEOPLE},Total,,5\n`, "w")).rowCount).toBe(5);
});
