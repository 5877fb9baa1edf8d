import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { openDatabase } from "../../src/data/database";
import { tableFacts } from "../../src/data/facts";
import { removeAbandonedFolders } from "../../src/data/scratch-folder";
import { sqlText } from "../../src/data/sql";
import { openTable } from "../../src/data/table";
import { folderWith } from "../support/folder";

it("reads only the files it was given, and cannot be unlocked", async () => {
  const folder = folderWith({ "r1.csv": "g,p\nother,1\n", "r[1].csv": "g,p\nmine,1\n" });
  const database = await openDatabase(undefined, [join(folder, "r[1].csv")]);
  onTestFinished(() => database.close());
  expect(await (await openTable(database, { file: "r[1].csv" }, folder)).texts("g")).toEqual([
    "mine",
  ]);
  await expect(database.query(`FROM read_csv(${sqlText(join(folder, "r1.csv"))})`)).rejects.toThrow(
    "Permission",
  );
  await expect(database.execute("SET enable_external_access = true")).rejects.toThrow("locked");
  await expect(openTable(database, { file: "r2.csv" }, folder)).rejects.toThrow('mean "r1.csv"');
});

it("stops on abort, and leaves no folder", async () => {
  const controller = new AbortController();
  const database = await openDatabase(controller.signal);
  const folder = dirname(database.scratchFile("csv"));
  const endless = Array.from({ length: 6 }, () =>
    database.query("SELECT sum(hash(range)) FROM range(1e15::BIGINT)"),
  );
  setTimeout(() => controller.abort("cancelled"), 30);
  expect(await Promise.allSettled(endless)).toEqual(
    Array(6).fill({ status: "rejected", reason: "cancelled" }),
  );
  expect(existsSync(folder)).toBe(true);
  await database.close();
  expect(existsSync(folder)).toBe(false);
});

it("removes the folder of a process that was killed, and no other", async () => {
  const database = await openDatabase();
  onTestFinished(() => database.close());
  const live = dirname(database.scratchFile("csv"));
  const { pid } = spawnSync(process.execPath, ["--version"]);
  const abandoned = live.replace(`-${process.pid}-`, `-${pid}-`);
  mkdirSync(abandoned);
  await removeAbandonedFolders();
  expect([existsSync(live), existsSync(abandoned)]).toEqual([true, false]);
});

it("gives the facts of a table", async () => {
  const rows = Array.from({ length: 300 }, (_, i) =>
    `${i},${"BBA"[i % 3]},${i ? "0,5" : "NA"},\n`.replace("0,5", '"0,5"'),
  );
  const facts = await tableFacts(
    { file: "t.csv" },
    folderWith({ "t.csv": `id,g,s,e\n${rows.join("")}` }),
  );
  expect(facts).toMatchObject({
    rowCount: 300,
    columns: [
      { name: "id", type: "integer", missing: 0, distinct: 300, range: [0, 299] },
      {
        type: "text",
        distinct: 2,
        values: [
          { value: "B", count: 200 },
          { value: "A", count: 100 },
        ],
      },
      { type: "real", missing: 1, range: [0.5, 0.5] },
      { type: "text", missing: 300, distinct: 0, values: [] },
    ],
  });
  expect(facts.columns[0].values).toHaveLength(200);
});
