/**
 * Trino's client protocol: post a statement, then follow `nextUri` to the end. Its own JavaScript
 * client is not used, because that rounds large integers and does not throw a query's error.
 */
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import { InputError } from "../../contract/errors";
import { quoted } from "../../contract/words";
import type { SqlValue } from "../types";
import { withoutSecrets, type Connection } from "./connection";

const Page = z.object({
  id: z.string(),
  nextUri: z.string().optional(),
  columns: z.array(z.object({ name: z.string(), type: z.string() })).optional(),
  data: z.array(z.array(z.union([z.string(), z.number(), z.boolean(), z.null()]))).optional(),
  error: z.object({ message: z.string().optional(), errorName: z.string().optional() }).optional(),
});
type Page = z.infer<typeof Page>;

/** A gateway's answers that mean "ask again". */
const BUSY = [429, 502, 503, 504];
const ATTEMPTS = 8;
/** Trino answers each request within seconds, however long its query runs. */
const ANSWER_MS = 120_000;
const CANCEL_MS = 2000;
/** Far more than the totals of any audit within the limits on groups. */
const MOST_ROWS = 2_000_000;

export async function runStatement(
  connection: Connection,
  sql: string,
  signal: AbortSignal,
): Promise<Record<string, SqlValue>[]> {
  const rows: Record<string, SqlValue>[] = [];
  let next: URL | undefined;
  try {
    signal.throwIfAborted();
    const start = new URL("v1/statement", connection.url.href.replace(/\/?$/, "/"));
    let page = await request(connection, start, signal, sql);
    for (;;) {
      next = nextAddress(connection, page);
      if (page.error) {
        const { errorName = "an error", message = "" } = page.error;
        throw failure(
          connection,
          `answered with ${errorName}: ${withoutSecrets(message, connection).replace(/^line \d+:\d+: /, "")}`,
          "Check the table's name and your rights to it.",
        );
      }
      for (const values of page.data ?? []) rows.push(rowOf(connection, page, values));
      if (rows.length > MOST_ROWS) {
        throw failure(connection, "returned too many totals", "Group by fewer columns.");
      }
      if (!next) return rows;
      page = await request(connection, next, signal);
    }
  } finally {
    if (next)
      await send(connection, next, "DELETE", AbortSignal.timeout(CANCEL_MS)).catch(() => {});
  }
}

async function request(
  connection: Connection,
  url: URL,
  signal: AbortSignal,
  statement?: string,
): Promise<Page> {
  for (let attempt = 1; ; attempt++) {
    let status: number, text: string, wait: number;
    try {
      // A query starts at its first GET, so one whose POST is abandoned never runs.
      const limit = AbortSignal.any([signal, AbortSignal.timeout(ANSWER_MS)]);
      const response = await send(connection, url, statement ? "POST" : "GET", limit, statement);
      [status, text] = [response.status, await response.text()];
      wait = Number(response.headers.get("Retry-After")) * 1000 || 50 * 2 ** (attempt - 1);
    } catch (error) {
      signal.throwIfAborted();
      const code = (error as { cause?: { code?: string } }).cause?.code ?? "no answer";
      throw failure(connection, `could not be reached (${code})`, "Check its address.");
    }
    if (status === 200) return parsePage(connection, text);
    if (!BUSY.includes(status) || attempt === ATTEMPTS) {
      const advice = [401, 403].includes(status)
        ? "Check its user and its password or token."
        : "Check its address, or try again later.";
      throw failure(connection, `answered with HTTP status ${status}`, advice);
    }
    await sleep(Math.min(wait, ANSWER_MS), undefined, { signal }).catch(() =>
      signal.throwIfAborted(),
    );
  }
}

function send(
  { headers }: Connection,
  url: URL,
  method: string,
  signal: AbortSignal,
  body?: string,
): Promise<Response> {
  return fetch(url, { method, headers, body, signal, redirect: "manual" });
}

function parsePage(connection: Connection, text: string): Page {
  try {
    return Page.parse(JSON.parse(text));
  } catch {
    throw failure(connection, "did not answer as Trino does", "Check its address.");
  }
}

/** Secrets go only to the address that the user gave. */
function nextAddress(connection: Connection, { nextUri }: Page): URL | undefined {
  if (nextUri === undefined) return undefined;
  if (URL.canParse(nextUri) && new URL(nextUri).origin === connection.url.origin) {
    return new URL(nextUri);
  }
  throw failure(
    connection,
    "pointed to another address for its results",
    "Behind a proxy, Trino needs http-server.process-forwarded=true.",
  );
}

/** Whole numbers that name something are cast to text in the warehouse, so any here is a count. */
function rowOf(connection: Connection, page: Page, values: SqlValue[]): Record<string, SqlValue> {
  if (page.columns?.length !== values.length) {
    throw failure(connection, "did not answer as Trino does", "Check its address.");
  }
  return Object.fromEntries(
    page.columns.map(({ name, type }, at) => {
      const value = values[at];
      if (type === "bigint" && value !== null && !Number.isSafeInteger(value)) {
        throw failure(connection, "returned a count above 2^53", "Audit fewer rows at a time.");
      }
      // NaN and the infinities arrive as text, and so does every decimal.
      const numeric = typeof value === "string" && /^(double|real|decimal)/.test(type);
      return [name, numeric ? Number(value) : value];
    }),
  );
}

function failure({ name }: Connection, what: string, advice: string): InputError {
  return new InputError(`The Trino connection ${quoted(name)} ${what}. ${advice}`);
}
