// Against a real Trino: `npm run test:trino`.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { readConnection } from "../../src/data/trino/connection";
import { runStatement } from "../../src/data/trino/protocol";
import { evenhand, reportOf } from "../support/cli";
import { folderWith } from "../support/folder";
import { startTrino } from "./server";

let trino: Awaited<ReturnType<typeof startTrino>>;
let csv: string;
const sql = (text: string, signal = new AbortController().signal) =>
  runStatement(readConnection("lake"), text, signal);
const REMOTE = 'trino { connection: lake  table: "memory.default.loans" }';

beforeAll(async () => {
  trino = await startTrino();
  vi.stubEnv("EVENHAND_TRINO_LAKE_URL", trino.url);
  vi.stubEnv("EVENHAND_TRINO_LAKE_USER", "tester");
  await sql(`CREATE TABLE memory.default.loans AS SELECT
      element_at(ARRAY['F', ' M', 'M'], 1 + custkey % 3) AS sex,
      element_at(ARRAY['A', 'B', 'O''Hare', 'É', NULL], 1 + orderkey % 5) AS "home area",
      9007199254740992 + custkey % 2 AS branch, 18 + orderkey % 61 AS age,
      IF(orderkey % 97 > 0, totalprice + 40000 * (orderkey % 7) > 260000) AS repaid,
      IF(orderkey % 89 > 0, totalprice / 500000) AS score,
      CAST(round(totalprice / 500000, 1) AS REAL) AS grade,
      CAST(CAST(totalprice AS BIGINT) AS VARCHAR) AS price, totalprice + orderkey AS amount,
      CAST(orderkey % 4 / 2.0 AS DECIMAL(3, 1)) AS w, orderstatus AS status
    FROM tpch.tiny.orders`);
  const names = (await sql("DESCRIBE memory.default.loans")).map((row) => row.Column);
  const list = names.map((name) => (name === "branch" ? "CAST(branch AS VARCHAR)" : `"${name}"`));
  const rows = await sql(`SELECT ${list} FROM memory.default.loans`);
  csv = [names, ...rows.map(Object.values)].join("\n");
});
afterAll(() => trino?.stop());

function run(source: string, roles: string, task = "") {
  const spec = `data d { ${source}  ${roles} }\naudit a { data: d  ${task} }`;
  return reportOf(folderWith({ "t.csv": csv, "a.fair": spec }), ["run", "a.fair"]);
}

const closeTo = (value: unknown): unknown =>
  JSON.parse(JSON.stringify(value), (_, each) =>
    typeof each === "number" ? expect.closeTo(each, 8) : each,
  );

test.each([
  ['label: repaid  score: score  threshold: 0.3  protected: sex, "home area"', ""],
  [
    `label: repaid  score: grade  threshold: <= 0.3  weight: w  protected: age, "home area"
     groups { age { cuts: 25, 40 }  "home area" { merge { Rest: "O'Hare", É } } }
     where { age: >= 20 }  exclude { status: P }`,
    'by: age, "home area"  control: sex  min_group: 50',
  ],
  ["score: price  threshold: top(10%)  protected: branch", ""],
  ["prediction: repaid  protected: sex", "require impact_ratio >= 0.8"],
  ["label: age  score: score  protected: sex", ""],
  ["score: grade  protected: sex, status", "method: local_law_144"],
])("a warehouse table gives its file's measures: %s", async (roles, task) => {
  const [local, remote] = [await run('file: "t.csv"', roles, task), await run(REMOTE, roles, task)];
  expect([local.task.error, remote.task.error]).toEqual([undefined, undefined]);
  expect(local.task.measures.length).toBeGreaterThan(10);
  expect(remote.task.measures).toEqual(closeTo(local.task.measures));
  expect(remote.task.slices).toEqual(closeTo(local.task.slices));
  expect(remote.task.views).toEqual(closeTo(local.task.views));
  expect(remote.status).toBe(local.status);
  expect(remote.stdout + remote.stderr).not.toContain("127.0.0.1");
});

test("only totals come back, and integers above 2^53 stay apart", async () => {
  let largest = 0;
  const real = fetch;
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (...request) => {
    const response = await real(...request);
    const page = (await response.clone().json()) as { data?: unknown[] };
    largest = Math.max(largest, page.data?.length ?? 0);
    return response;
  });
  const { find } = await run(
    REMOTE,
    "label: repaid  score: score  threshold: 0.3  protected: branch",
  );
  spy.mockRestore();
  expect(find("count", ["branch"], ["9007199254740993"]).value).toBeGreaterThan(7000);
  expect(largest).toBeLessThan(1000);
});

test("results of many pages arrive whole", async () => {
  const rows = await sql("SELECT orderkey, comment FROM tpch.sf1.orders WHERE orderkey <= 400000");
  expect(new Set(rows.map((row) => row.orderkey)).size).toBe(100_000);
});

test.each([
  [REMOTE.replace("loans", "lons"), "score: score  threshold: 0.5", "TABLE_NOT_FOUND"],
  [REMOTE, "score: scor  threshold: 0.5", 'Did you mean "score"'],
  [REMOTE, "score: status  threshold: 0.5", 'the column "status" has "F", which is not a number'],
])("a mistake is named: %s %s", async (source, roles, message) => {
  const { status, task } = await run(source, `${roles}  protected: sex`);
  expect(task.error).toContain(message);
  expect(status).toBe(2);
});

test("cancelling a run cancels its query", async () => {
  const spec = `data d { trino { connection: lake  table: "tpch.sf1000.lineitem" }  prediction: linestatus  protected: shipmode }
    audit a { data: d }`;
  const states = async () =>
    (
      await sql(`SELECT state FROM system.runtime.queries WHERE query LIKE 'SELECT count%sf1000%'`)
    ).map((row) => row.state);
  const cancel = new AbortController();
  const running = evenhand(folderWith({ "a.fair": spec }), ["run", "a.fair"], cancel.signal);
  while (!(await states()).includes("RUNNING")) await sleep(200);
  cancel.abort();
  await running;
  await expect.poll(states, { timeout: 60_000 }).toEqual(["FAILED"]);
});
