// The protocol's bad days, against a mock on loopback. `npm run test:trino` uses a real server.
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { openDatabase } from "../../src/data/database";
import { readConnection } from "../../src/data/trino/connection";
import { runStatement } from "../../src/data/trino/protocol";
import { momentsOf } from "../../src/measures/moments";
import { sweepScores } from "../../src/measures/ranks/sweep";
import { rankByWindows } from "../../src/measures/ranks/windows";

type Answer = number | string | Record<string, unknown>;

async function ask(answers: (url: string) => Answer[], during?: (cancel: AbortController) => void) {
  const seen: IncomingMessage[] = [];
  const cancel = new AbortController();
  const server = createServer((request, response) => {
    seen.push(request);
    const answer = request.method === "DELETE" ? 204 : script.shift();
    if (answer === undefined) during?.(cancel);
    else if (typeof answer === "number") response.writeHead(answer).end();
    else response.end(typeof answer === "string" ? answer : JSON.stringify({ id: "q", ...answer }));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const script = answers(url);
  const connection = readConnection("my-lake", {
    EVENHAND_TRINO_MY_LAKE_URL: url,
    EVENHAND_TRINO_MY_LAKE_USER: "tester",
    EVENHAND_TRINO_MY_LAKE_PASSWORD: "hunter2",
  });
  const result = await runStatement(connection, "SELECT 1", cancel.signal).catch(String);
  return { result, seen };
}

const columns = [
  { name: "n", type: "bigint" },
  { name: "x", type: "double" },
];

test("pages are followed to the end, through a busy gateway", async () => {
  const { result, seen } = await ask((url) => [
    503,
    { nextUri: `${url}/1` },
    { nextUri: `${url}/2`, columns, data: [[1, 0.5]] },
    429,
    { columns, data: [[null, "-Infinity"]] },
  ]);
  expect(result).toEqual([
    { n: 1, x: 0.5 },
    { n: null, x: -Infinity },
  ]);
  expect(seen.map(({ method }) => method).join()).toBe("POST,POST,GET,GET,GET");
  expect(seen[4].headers.authorization).toBe(`Basic ${btoa("tester:hunter2")}`);
});

test.each<[(url: string) => Answer[], string]>([
  [() => [401], "Check its user and its password"],
  [() => [302], "HTTP status 302"],
  [() => ["<html>"], "did not answer as Trino does"],
  [(url) => [{ nextUri: url.replace("http", "https") }], "pointed to another address"],
  [() => [{ columns, data: [[2 ** 53 + 2, 0]] }], "above 2^53"],
  [
    (url) => [
      { nextUri: url, columns, data: [[1, 1]] },
      { error: { errorName: "DENIED", message: `hunter2 is wrong at ${url}/x` } },
    ],
    "DENIED: … is wrong at …",
  ],
])("a failure is an error without secrets, never a partial result (%#)", async (answers, text) => {
  const { result } = await ask(answers);
  expect(result).toContain(text);
  expect(result).not.toMatch(/hunter2|127\.0/);
});

test("cancelling deletes the query", async () => {
  const { result, seen } = await ask(
    (url) => [{ nextUri: `${url}/1` }],
    (cancel) => cancel.abort(),
  );
  expect(result).toContain("AbortError");
  expect(seen.at(-1)).toMatchObject({ method: "DELETE", url: "/1" });
});

test.each([
  [{}, "EVENHAND_TRINO_W_URL"],
  [{ URL: "https://me:pw@lake.example" }, "with no user"],
  [{ URL: "https://lake.example" }, "EVENHAND_TRINO_W_USER"],
  [{ URL: "http://lake.example", TOKEN: "t" }, "unencrypted"],
])("a connection is checked before anything is sent: %j", (parts, message) => {
  const named = Object.entries(parts).map(([part, value]) => [`EVENHAND_TRINO_W_${part}`, value]);
  expect(() => readConnection("w", Object.fromEntries(named))).toThrow(message);
});

test("a warehouse's windows rank as the sorted pass does", async () => {
  const database = await openDatabase();
  onTestFinished(() => database.close());
  const upTo = (max: number) => fc.integer({ min: 0, max });
  const row = fc.tuple(upTo(12), upTo(3), upTo(2), upTo(3));
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 60, size: "max" }), async (rows) => {
      const values = rows.map(([score, id, y, w]) => `(${score}e-1, ${id}, ${y}, ${w}e0)`);
      const relation = `(SELECT * FROM (VALUES ${values}) AS t(score, id, label, weight))`;
      const layouts = [1, 2, 4].map((size) => ({
        size,
        groupOf: new Map([0, 1, 2, 3].map((id) => [id, id % size])),
        totals: Array.from({ length: 3 * size }, (_, slot) => {
          const own = rows.filter(([, id, label]) => 3 * (id % size) + label === slot);
          const weights = own.map((each) => each[3]);
          return momentsOf(weights, weights);
        }),
      }));
      const [swept, windowed] = await Promise.all(
        [sweepScores, rankByWindows].map(async (rank) => {
          const ranked = await rank(database, { relation, weighted: true, keys: 4 }, layouts);
          return ranked.flatMap(({ sums, lead, percentiles }) => [
            ...sums,
            ...lead,
            ...percentiles,
          ]);
        }),
      );
      expect(windowed).toEqual(swept.map((value) => expect.closeTo(value, 10)));
    }),
    { numRuns: 12 },
  );
});
