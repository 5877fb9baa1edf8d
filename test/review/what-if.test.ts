import { appendFileSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Plan } from "../../src/contract/plan";
import type { Person } from "../../src/contract/views";
import { whyNoWhatIf } from "../../src/contract/what-if";
import { seededRandom } from "../../src/numerics/random";
import { runPlan } from "../../src/review/run";
import { WhatIfSession } from "../../src/review/what-if/session";
import { evenhand } from "../support/cli";
import { folderWith } from "../support/folder";

const fixture = (path: string) => readFileSync(join(import.meta.dirname, "../fixtures", path));
const PEOPLE = fixture("models/people.csv").toString();
const ROWS = fixture("models/fitted/rows.csv").toString();
const LOANS = fixture("format-1/loans.csv").toString();

function records(csv: string) {
  const [header, ...lines] = csv
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  return lines.map((cells) => Object.fromEntries(header.map((name, at) => [name, cells[at]])));
}

async function open(path: string, table: string, { data = {}, model = {}, task = {} } = {}) {
  const file = path.replace(/.*\//, "");
  const directory = folderWith({ [file]: fixture(path), "d.csv": table });
  const plan = Plan.parse({
    data: [{ name: "d", file: "d.csv", protected: [table === PEOPLE ? "city" : "sex"], ...data }],
    models: [{ name: "m", file, ...model }],
    tasks: [{ name: "t", kind: "audit", method: "groups", data: "d", model: "m", ...task }],
  });
  const report = await runPlan(plan, { directory });
  expect(report.tasks[0].error).toBeUndefined();
  const session = new WhatIfSession();
  onTestFinished(() => session.close());
  const ask = (person: Person | number, typed: Record<string, string> = {}) => {
    const edits = Object.entries(typed).map(([column, text]) => ({ column, text }));
    const who = typeof person === "number" ? { row: person } : person;
    return session.ask(report, { task: "t", person: who, edits }, directory);
  };
  /** What `evenhand score` gives these rows. */
  const scored = async (rows: Record<string, string>[]) => {
    const lines = [Object.keys(rows[0]), ...rows.map(Object.values)];
    writeFileSync(join(directory, "e.csv"), lines.map((cells) => `${cells}\n`).join(""));
    const { stdout, stderr } = await evenhand(directory, ["score", file, "e.csv"]);
    expect(stdout, stderr).not.toBe("");
    return records(stdout);
  };
  const people = report.tasks[0].views.flatMap((view) =>
    view.type === "table" && view.columns.some(({ person }) => person) ? [view] : [],
  );
  return { ask, scored, directory, people };
}

const binary = (row: Record<string, string>) => (row.prediction === "1" ? "positive" : "negative");
const chances = ({ p_positive, p_defer }: Record<string, string>) => {
  const all = { positive: +p_positive, negative: 1 - +p_positive - +p_defer, deferred: +p_defer };
  const some = Object.entries(all).filter(([, chance]) => chance > 1e-9);
  const share = (chance: number) => (some.length > 1 ? `${(100 * chance).toFixed(1)}% ` : "");
  return some.map(([name, chance]) => share(chance) + name).join(", ");
};

test.each([
  ["models/sklearn-logistic.onnx", PEOPLE, "age", binary],
  ["models/lightgbm-multiclass.txt", PEOPLE, "age", (row) => row.prediction],
  ["models/lightgbm-regression.txt", PEOPLE, "age", () => undefined],
  ["models/fitted/drawn.json", ROWS, "score", chances],
  ["models/fitted/moved.json", ROWS, "score", binary],
] as [string, string, string, typeof binary][])(
  "edits score as `evenhand score` scores the edited rows: %s",
  async (path, table, column, decisionOf) => {
    const { ask, scored } = await open(path, table, {
      data: path.endsWith(".onnx") ? { positive: "hired" } : {},
    });
    const rows = records(table).slice(0, 24);
    const edited = rows.map((row, at) => ({ ...row, [column]: rows[(at + 7) % 24][column] }));
    const expected = await scored(edited);
    const seen = new Set();
    for (const [at, row] of expected.entries()) {
      const { outcome } = (await ask(at + 1, { [column]: edited[at][column] })).edited;
      const values = outcome?.numbers.map(({ value }) => value);
      expect(values && Math.max(...values)).toEqual(
        row.score === "" ? undefined : expect.closeTo(Number(row.score), 6),
      );
      if (outcome) expect(outcome.decision).toBe(decisionOf(row));
      seen.add(outcome?.decision ?? row.score);
    }
    expect(seen.size).toBeGreaterThan(1);
  },
);

test("the nearest rows are those that trying every row finds", async () => {
  const where = [{ column: "age", bounds: [{ op: ">=", limit: 30 }] }];
  const { ask, scored } = await open("format-1/credit.json", LOANS, { data: { where } });
  const all = records(LOANS);
  const decisions = (await scored(all)).map(binary);
  const kept = all
    .map((row, at) => ({ ...row, at }) as Record<string, never>)
    .filter(({ age }) => age >= 30);
  const width = (name: string) =>
    Math.max(...kept.map((row) => row[name])) - Math.min(...kept.map((row) => row[name]));
  const random = seededRandom(3);
  for (const start of kept.slice(0, 25)) {
    const typed = { income: String(Math.round(100 * random())), job: kept[start.at % 9].job };
    const { edited, nearest, fields } = await ask(start.at + 1, typed);
    const person = { ...start, ...typed } as Record<string, never>;
    const distance = (row: Record<string, never>) =>
      fields
        .filter(({ read }) => read)
        .map(({ column }) =>
          isNaN(row[column])
            ? Number(row[column] !== person[column])
            : Math.abs(row[column] - person[column]) / width(column),
        )
        .reduce((sum, part) => sum + part);
    const expected = kept
      .filter(({ at }) => at !== start.at && decisions[at] !== edited.outcome!.decision)
      .sort((a, b) => distance(a) - distance(b))
      .slice(0, 3);
    expect(nearest.map(({ row, distance, cells }) => [row, distance, cells])).toEqual(
      expected.map((row) => [row.at + 1, distance(row), fields.map(({ column }) => row[column])]),
    );
  }
  const dropped = all.findIndex(({ age }) => Number(age) < 30) + 1;
  await expect(ask(dropped)).rejects.toThrow(`Row ${dropped} is not among those`);
});

test("an edit that cannot be scored says why, and gets no score", async () => {
  const { ask } = await open("format-1/credit.json", LOANS);
  const remark = async (column: string, text: string) => {
    const { fields, edited, nearest } = await ask(1, { [column]: text });
    const { problem, caution } = fields.find((field) => field.column === column)!;
    expect([edited.outcome === undefined, nearest.length]).toEqual(
      problem ? [true, 0] : [false, 3],
    );
    return problem ?? caution;
  };
  for (const text of ["1,234", "abc", "0x10", "1e999", "12%"])
    expect(await remark("income", text)).toContain(`"${text}" is not a plain number`);
  expect(await remark("income", " ")).toMatch(/cannot score a missing value/);
  expect(await remark("job", "clerck")).toMatch(/does not know "clerck". Did you mean "clerk"/);
  expect(await remark("age", "200")).toMatch(/^The table has only \d+ to \d+\.$/);
  expect(await remark("age", " 40 ")).toBeUndefined();
});

test("a cutoff that comes from the table stays where the audit put it", async () => {
  const model = { threshold: { end: "top", count: 5 } };
  const { ask, scored } = await open("format-1/credit.json", LOANS, { model });
  const scores = (await scored(records(LOANS))).map(({ score }) => Number(score));
  const order = [...scores.keys()].sort((a, b) => scores[b] - scores[a]);
  const [last, next] = [await ask(order[4] + 1), await ask(order[5] + 1)];
  expect([last, next].map(({ edited }) => edited.outcome!.decision)).toEqual([
    "positive",
    "negative",
  ]);
  expect(last.cutoff).toBeCloseTo(scores[order[4]], 6);
  expect(last.notes.join(" ")).toMatch(/edits do not move it/);
});

test("a counterexample opens without a table, and its other half is one edit away", async () => {
  const domain = ["age", "income"].map((column) => ({ column, low: 21, high: 70, integer: true }));
  const task = {
    kind: "certify",
    method: "individual",
    data: undefined,
    protected: ["sex"],
    domain,
    budget: 5,
    options: { threads: 1 },
  };
  const { ask, people } = await open("format-1/credit.json", LOANS, { task });
  const [{ columns, rows }] = people;
  const { original, edited, nearest, nearestNote } = await ask(columns[1].person!, {
    sex: String(rows[2].cells[1]).at(-1)!,
  });
  [original, edited].forEach(({ outcome }, at) => {
    const [, decision, score] = /(\w+) \((.*)\)/.exec(String(rows[1 + 2 * at].cells[1]))!;
    expect(outcome).toEqual({
      decision,
      numbers: [{ name: "Score", value: expect.closeTo(Number(score), 3) }],
    });
  });
  expect([nearest, nearestNote]).toEqual([[], expect.stringMatching(/has no data/)]);
});

test("the worst pairs open their rows, until a file is no longer the report's", async () => {
  const { ask, people, directory } = await open("format-1/credit.json", LOANS, {
    task: { method: "pairs" },
  });
  const [{ columns, rows }] = people;
  const { original } = await ask(columns[2].person!);
  expect(`Row ${original.row}`).toBe(columns[2].title);
  expect(rows[0].cells[2]).toMatchObject({ text: original.outcome!.numbers[0].value.toFixed(3) });
  utimesSync(join(directory, "d.csv"), 1, 1);
  expect((await ask(columns[2].person!)).original).toEqual(original);
  appendFileSync(join(directory, "credit.json"), "\n");
  await expect(ask(1)).rejects.toThrow("credit.json has changed since this report was made");
});

test("without a model file there is no what-if, and the reason is given", () => {
  const task = (name: string, kind: string, model?: string) => ({ name, kind, method: "x", model });
  const plan = Plan.parse({
    data: [],
    models: [{ name: "m", file: "m.json" }],
    tasks: [
      task("a", "audit", "m"),
      task("b", "audit"),
      task("fix", "repair", "m"),
      task("c", "audit", "fix"),
    ],
  });
  expect(plan.tasks.map(({ name }) => whyNoWhatIf(plan, name))).toEqual([
    undefined,
    expect.stringMatching(/there is none/),
    ...Array(2).fill(expect.stringMatching(/no report holds what fix fitted/)),
  ]);
});
