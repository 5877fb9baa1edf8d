import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { LIMITS, sizeText } from "../../src/contract/limits";
import { modelFacts } from "../../src/models/facts";
import { evenhand } from "../support/cli";
import { folderWith } from "../support/folder";

type Name = keyof typeof LIMITS;

const fixture = (path: string) => readFileSync(join(import.meta.dirname, "../fixtures", path));
const rows = (count: number) =>
  Array.from({ length: count }, (_, i) => `v${i},${i % 2},c${i % 2}\n`);
const TABLE = `g,p,c\n${rows(60).join("")}`;
const NESTED = '{"learner": [[[[1]]]]}';
const AUDIT = "audit in --protected g --prediction p";
const SCORE = "score in t.csv";

test("docs/limits.md states every limit", () => {
  const page = readFileSync(join(import.meta.dirname, "../../docs/limits.md"), "utf8");
  const stated = page.matchAll(/^\|[^|]+\| ([\d,.]+(?: [KMG]B)?) +\| `(\w+)`/gm);
  expect(Object.fromEntries(Array.from(stated, ([, amount, name]) => [name, amount]))).toEqual(
    Object.fromEntries(
      Object.entries(LIMITS).map(([name, most]) => [
        name,
        name.endsWith("Bytes") ? sizeText(most) : most.toLocaleString("en-US"),
      ]),
    ),
  );
});

/** Until the test ends, so that small files are past them. */
function lower(limits: Partial<Record<Name, number>>) {
  const usual = { ...LIMITS };
  onTestFinished(() => void Object.assign(LIMITS, usual));
  Object.assign(LIMITS, limits);
}

test.each<[Partial<Record<Name, number>>, string, string | Uint8Array, string]>([
  [{ columns: 2 }, AUDIT, TABLE, "over 2 columns"],
  [{ columns: 2 }, AUDIT, '[{"g": 1, "p": 1, "c": 1}]', "over 2 columns"],
  [{ columns: 2 }, AUDIT, fixture("data/people.parquet"), "over 2 columns"],
  [{ columns: 2 }, AUDIT, fixture("data/people.xlsx"), "over 2 columns"],
  [{ groups: 55 }, AUDIT, TABLE, "over 55 different values"],
  [{ comparedGroups: 55 }, AUDIT, TABLE, "at most 55 can be compared"],
  [{ controlledGroups: 100 }, `${AUDIT} --control c`, TABLE, "too many to compare 61 groups"],
  [{ lineBytes: 1000 }, AUDIT, `g,p\n${"a".repeat(1001)}`, "a line of over 1 KB"],
  [{ lineBytes: 1000 }, AUDIT, `[\n${'{"g": 1},\n'.repeat(200)}`, "document of over 1 KB"],
  [{ gzipBytes: 1000, gzipRatio: 2 }, AUDIT, gzipSync(TABLE.repeat(9)), "unpacks to over 1 KB"],
  [{ workbookBytes: 9000 }, AUDIT, fixture("data/people.xlsx"), "unpacks to over 9 KB"],
  [{ workbookCells: 10 }, AUDIT, fixture("data/people.xlsx"), "over 10 cells"],
  [{ jsonDepth: 3 }, AUDIT, NESTED, "nested over 3 deep"],
  [{ jsonDepth: 3 }, "verify in", NESTED, "nested over 3 deep"],
  [{ modelDepth: 3 }, SCORE, NESTED, "nested over 3 deep"],
  [{ modelDepth: 1 }, SCORE, fixture("models/lightgbm-codes.txt"), "over 1 level"],
  [{ textBytes: 1000 }, SCORE, fixture("models/xgboost-hinge.json"), "limit of 1 KB"],
  [{ modelClasses: 2 }, SCORE, fixture("models/lightgbm-multiclass.txt"), "over 2 classes"],
  [{ modelClasses: 2 }, SCORE, fixture("models/network-three-logits.onnx"), "2 classes"],
  [{ batchCells: 8 }, SCORE, fixture("models/network-batch-of-eight.onnx"), "over 8 cells"],
  [{ specDepth: 2 }, "run in", "audit a { b { c { } } }", "more than 2 deep"],
])("input past %j is refused (case %#)", async (limits, command, content, message) => {
  lower(limits);
  const folder = folderWith({ in: content, "t.csv": TABLE });
  const { status, stderr } = await evenhand(folder, command.split(" "));
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("a layer past liftedWidth is scored, but not certified", async () => {
  lower({ liftedWidth: 2 });
  const directory = join(import.meta.dirname, "../fixtures/models");
  expect((await modelFacts("sklearn-network.onnx", directory)).opaque).toContain("over 2 units");
  const { status } = await evenhand(directory, ["score", "sklearn-network.onnx", "people.csv"]);
  expect(status).toBe(0);
});

test.each<[Name, string]>([
  ["specBytes", "check in"],
  ["textBytes", "verify in"],
])("a file past %s is refused unread", async (name, command) => {
  const folder = folderWith({ in: "" });
  truncateSync(join(folder, "in"), LIMITS[name] + 1);
  const { status, stderr } = await evenhand(folder, command.split(" "));
  expect([status, stderr]).toEqual([2, expect.stringContaining(sizeText(LIMITS[name]))]);
});
