import fc from "fast-check";
import { expect, it } from "vitest";
import type { TableSource } from "../../src/contract/plan";
import { refusal, table } from "./support";

async function numbers(cells: string[], separator = ";", source: Partial<TableSource> = {}) {
  const text = ["s", ...cells]
    .map((cell) => `g${cell === "s" ? "" : 1}${separator}"${cell}"\n`)
    .join("");
  return [...(await (await table(text, source)).numbers("s"))];
}

it.each<[string, number[]]>([
  ["0,5 / 1.234,5 / 1.234 / 7", [0.5, 1234.5, 1234, 7]],
  ["1,234.5 / 1,234 / 12,34,567 / 1e-3", [1234.5, 1234, 1234567, 0.001]],
  ["1 234,5 / 1'234 / 0,125", [1234.5, 1234, 0.125]],
  ["0.125 / 1.234", [0.125, 1.234]],
  ["7% / 57.3 % / 0.2", [0.07, 0.573, 0.2]],
  ["$1,200.50 / ($3) / -$4 / 5 USD", [1200.5, -3, -4, 5]],
  ["−1.5 / 4300- / ５２．５ / 1e-2", [-1.5, -4300, 52.5, 0.01]],
  ["NA / n/a / NaN / null / None / ? / 2", [NaN, NaN, NaN, NaN, NaN, NaN, 2]],
  ["NaN / - / 0,5", [NaN, NaN, 0.5]],
])("reads %s", async (cells, expected) => {
  expect(await numbers(cells.split(" / "))).toEqual(expected);
});

it.each([
  ["7 / 1.234", /line 3: the column "s" has "1.234", which could mean 1.234 or 1234.*--decimal/],
  ["1,234 / 7", /line 2.*could mean 1234 or 1.234/],
  ["0,5 / 0.5", /line 3.*"0.5", but also "0,5"/],
  ["50% / 40", /line 3.*"40", but also "50%"/],
  ["1 / inf", /line 3.*not a finite number/],
  ["1 / 1e999", /line 3.*not a finite number/],
  ["1 / 1_000", /line 3.*not a number/],
  ["1 / 12.03.2024", /line 3.*not a number/],
  ["1 / 18-25", /line 3.*not a number/],
  [`${"1 / ".repeat(300)}high`, /line 302.*"high", which is not a number/],
])("refuses bad column %#", async (cells, message) => {
  expect(await refusal(numbers(cells.split(" / ")))).toMatch(message);
});

it("settles 1.234 by the option, the other columns or the separator", async () => {
  expect(await numbers(["1.234"], ";", { decimal: "," })).toEqual([1234]);
  expect(await numbers(["1.234"], ";", { decimal: "." })).toEqual([1.234]);
  expect(await numbers(["1.234"], ",")).toEqual([1.234]);
  expect(await refusal(numbers(["0.5"], ";", { decimal: "," }))).toContain("the decimal mark is");
  const german = await table("a;s\n0,5;1.234\n");
  expect([...(await german.numbers("s"))]).toEqual([1234]);
  expect(german.notes).toEqual([expect.stringContaining('"1.234" is read as 1234')]);
  expect(await refusal((await table('a,s\n"1,2",1.234\n')).numbers("s"))).toContain("could mean");
});

it("reads amounts as Intl writes them", async () => {
  const locale = fc.constantFrom("en-US", "de-DE", "fr-FR", "de-CH", "sv-SE", "en-IN", "pt-BR");
  const cents = fc.array(fc.integer({ min: -1e9, max: 1e9 }), { minLength: 1 });
  const style = fc.constantFrom<"decimal" | "currency">("decimal", "currency");
  const property = fc.asyncProperty(locale, cents, style, async (locale, cents, style) => {
    const amounts = cents.map((amount) => amount / 100);
    const format = new Intl.NumberFormat(locale, {
      style,
      currency: "EUR",
      minimumFractionDigits: 2,
    });
    expect(await numbers(amounts.map((amount) => format.format(amount)))).toEqual(amounts);
  });
  await fc.assert(property, { numRuns: 20, endOnFailure: true });
});
