import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { contents, refusal, table } from "./support";

const CLEAN = "g,p,s\nA,1,5\nB,0,7\nB,1,8\n";
const CELLS = { g: ["A", "B", "B"], p: ["1", "0", "1"], s: ["5", "7", "8"] };

describe("files as people save them", () => {
  it.each<[string, string | Uint8Array, string?]>([
    ["clean", CLEAN],
    ["gzip", gzipSync(CLEAN)],
    ["a byte order mark", `\uFEFF${CLEAN}`],
    ["UTF-16 without a mark", iconv.encode(CLEAN, "utf-16be")],
    ["a sep= line", `sep=:\r\n${CLEAN.replaceAll(",", ":")}`],
    ["mixed line ends", "g,p,s\r\nA,1,5\nB,0,7\rB,1,8"],
    ["padding", 'g , p,\u00A0s\n  "A" ,1\t,5\u00A0\nB\0,0,7\nB,1,8\n\n\n'],
    ["trailing separators", "g,p,s\nA,1,5,\nB,0,7,\nB,1,8,\n"],
    ["Excel's protected codes", CLEAN.replace("A,1", 'A,="1"')],
    ["a repeated column", "g,p,s,p\nA,1,5,1\nB,0,7,0\nB,1,8,1\n"],
    ["titles", `Report,,\nMade:,2024,\n\n${CLEAN}`, '2 title rows (lines 1 and 2: "Report")'],
    ["a comment", CLEAN.replace("B", "# late, by post\nB"), "1 comment (line 3"],
    ["blank rows", CLEAN.replace("B", "\n,,\nB"), "2 blank rows (lines 3 and 4)"],
    ["a repeated header", CLEAN.replace("B", "G,P,S\nB"), "1 repeated header (line 3)"],
    ["units", CLEAN.replace("A", ",(flag),[years]\nA"), "1 units row (line 2"],
    ["a total", `${CLEAN}Total,2,20\n`, "1 total row (line 5"],
    ["a mean", `${CLEAN}Average,0.67,6.67\n`, "1 total row (line 5"],
    ["subtotals", CLEAN.replace("B,1,8", "Subtotal,1,12\nB,1,8\nTotal,2,20"), "2 total rows"],
    ["a footer", `${CLEAN}\nSource: our records, 2024\n`, "1 footer row (line 6"],
    ["a pandas index", ",g,p,s\n4,A,1,5\n0,B,0,7\n9,B,1,8\n", "only numbers the rows"],
  ])("reads %s", async (_, content, note) => {
    const opened = await table(content);
    expect(await contents(opened)).toEqual(CELLS);
    if (note) expect(opened.notes.join()).toContain(note);
    else expect(opened.notes).toEqual([]);
  });

  it("skips an unlabelled row of sums", async () => {
    const opened = await table(`${CLEAN}A,1,1\n,3,21\n`);
    expect([opened.rowCount, opened.notes[0]]).toEqual([4, expect.stringContaining("total row")]);
  });

  it.each([
    ["g,p\nA,1\nB,1\nTotal,0\n", "Total"],
    ["g,p\nA,1\nTotal,1\nB,0\nTotal,1\n", "Total"],
    ["g,p\nGood,1\nPoor,0\nAverage,1\n", "Average"],
    ["g,p\nA,1\nNative American,\n", "Native American"],
    ["g,p,s\nA,1,2\nConfidential,0,\n", "Confidential"],
    ["g,p\nA,1\n#12,0\n", "#12"],
    ["g,p\nA,1\nB,1\n,2\n", null],
  ])("keeps every row of %j", async (text, last) => {
    const groups = await (await table(text)).texts("g");
    expect([groups.length, groups.at(-1)]).toEqual([text.split("\n").length - 2, last]);
  });

  it("finds what comes late in a long file", async () => {
    const rows = "Anne,1\n".repeat(50_000);
    const opened = await table(iconv.encode(`g,p\n${rows}Zoë €,0\n`, "windows-1252"));
    expect((await opened.values("g"))[1]).toEqual({ value: "Zoë €", count: 1 });
    expect(opened.notes.join()).toContain("Windows-1252");
    const short = rows.slice(0, 7 * 500);
    for (const late of ["\n", ",\n", "g,p\n", "# note\n", "Subtotal,500\n"]) {
      const { rowCount, notes } = await table(`g,p\n${short}${late}B,0\n`);
      expect([rowCount, notes]).toEqual([501, [expect.stringContaining("line 502")]]);
    }
  });

  it("keeps codes and odd names as written", async () => {
    const text = '__row,"a""b",Sex,sex\n01,NA,F,?\n1,,T,O\'Neil\n';
    expect(await contents(await table(text, { file: "k=v/r[1]*.csv" }))).toEqual({
      __row: ["01", "1"],
      'a"b': ["NA", null],
      Sex: ["F", "T"],
      sex: ["?", "O'Neil"],
    });
  });

  it("does not choose between columns of one name", async () => {
    const opened = await table("g,p,p,Sex,sex\nA,1,0,F,M\n");
    expect(opened.column("G")).toBe("g");
    expect(() => opened.column("p")).toThrow('"p (column 2)" or "p (column 3)"');
    expect(() => opened.column("SEX")).toThrow('"Sex" or "sex"');
    expect(() => opened.column("sez", "protected")).toThrow(/no protected column "sez". Did you/);
  });

  it.each<[string | Uint8Array, RegExp]>([
    [`${CLEAN}A,1,0,5\nB,1,1\n`, /t.csv, line 5: the row has 4 cells.*"5" is left over/],
    [`${CLEAN}A,1\nB,1,1\n`, /line 5: the row has 2 cells/],
    [`${CLEAN}B`, /line 5: the row has 1 cell/],
    ["g,s\nA,0,5\nB,0,7\n", /line 2: the row has 3 cells/],
    ["s\n0,5\n0,7\n", /line 2: the row has 2 cells/],
    [`${CLEAN}"A,1,5\nB,1,1\n`, /line 5: a cell opens a quote/],
    [`${CLEAN}Total,,99\n`, /line 5: "Total" looks like a row of totals/],
    ["g,p\n", /no rows of data/],
    ["", /is empty/],
    [gzipSync(CLEAN).subarray(0, 30), /gzip data is cut short/],
    [Buffer.from("d0cf11e0a1b11ae1", "hex"), /old xls/],
  ])("refuses bad file %#", async (content, message) => {
    expect(await refusal(table(content))).toMatch(message);
  });
});

it("reads back a random table in a random dialect, and knows each row's line", async () => {
  const letters = fc.constantFrom(...`abé€'",;|= \n`);
  const word = fc.string({ unit: letters, maxLength: 5 }).map((text) => `x${text}y`);
  const number = fc.double({ noNaN: true, noDefaultInfinity: true });
  const row = fc.tuple(fc.option(word), number, fc.option(word), fc.constantFrom(0, 0, 0, 1));
  const dialect = fc.record({
    separator: fc.constantFrom(",", ";", "\t", "|"),
    end: fc.constantFrom("\n", "\r\n", "\r"),
    encoding: fc.constantFrom("utf-8", "utf-8", "utf-16le", "windows-1252"),
    decimal: fc.constantFrom<"." | ",">(".", ","),
    quoteAll: fc.boolean(),
    padding: fc.constantFrom("", "", " ", "\u00A0 "),
    messy: fc.boolean(),
    gzip: fc.boolean(),
  });
  const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), dialect, async (rows, d) => {
    const written = (cell: string) =>
      d.quoteAll || /["\n]/.test(cell) || cell.includes(d.separator)
        ? `"${cell.replaceAll('"', '""')}"`
        : cell;
    const line = (cells: string[]) =>
      cells.map((cell) => d.padding + written(cell)).join(d.separator) + d.end;
    let text = (d.messy ? `Loan report${d.end}` : "") + line(["g", "s", "h"]);
    let lastLine = 0;
    for (const [g, s, h, gap] of rows) {
      if (d.messy && gap) text += d.end;
      lastLine = text.split(/\r\n?|\n/).length;
      text += line([g ?? "", String(s).replace(".", d.decimal), h ?? ""]);
    }
    const bytes = iconv.encode(text, d.encoding, { addBOM: d.encoding === "utf-16le" });
    const opened = await table(d.gzip ? gzipSync(bytes) : bytes, { decimal: d.decimal });
    expect(await opened.texts("g")).toEqual(rows.map(([g]) => g));
    expect(await opened.texts("h")).toEqual(rows.map(([, , h]) => h));
    expect([...(await opened.numbers("s"))]).toEqual(rows.map(([, s]) => s + 0));
    expect(await opened.locate(`__row = ${rows.length - 1}`)).toBe(`line ${lastLine}`);
  });
  await fc.assert(property, {
    numRuns: 40,
    endOnFailure: true,
  });
});
