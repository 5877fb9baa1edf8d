import * as z from "zod";
import type { ColumnFacts, ModelFacts, TableFacts } from "../../src/contract/facts";
import { GROUP_MEASURES } from "../../src/contract/measures";
import type { Catalog } from "../../src/contract/method";
import type { Location } from "../../src/contract/plan";
import { CATALOG } from "../../src/methods/catalog";
import type { FactLookup, QuickFix } from "../../src/spec";
import { compileSpec } from "../../src/spec";

const method = { summary: "For tests.", papers: [], measures: GROUP_MEASURES };

/** The real catalog, with a method that has every sort of option and one that produces a model. */
export const catalog: Catalog = [
  ...CATALOG.filter(({ kind }) => kind === "audit" || kind === "certify"),
  {
    ...method,
    kind: "repair",
    name: "tune",
    needs: ["data", "labels"],
    produces: "model",
    options: z.strictObject({}),
  },
  {
    ...method,
    kind: "audit",
    name: "probe",
    needs: ["data"],
    options: z
      .strictObject({
        depth: z.int().min(1).default(3).describe("How deep to look."),
        rate: z.number().gt(0).max(1).optional(),
        exact: z.boolean().optional(),
        mode: z.enum(["fast", "thorough"]).optional(),
        title: z.string().optional(),
        features: z.array(z.string()).max(3).optional().meta({ names: "column" }),
        edges: z.string().optional().meta({ names: "data" }),
        levels: z.array(z.union([z.string(), z.number()])).optional(),
        limits: z.strictObject({ low: z.number(), high: z.number().optional() }).optional(),
        costs: z.record(z.string(), z.number()).optional(),
      })
      .refine(({ exact, mode }) => !(exact && mode === "fast"), "A fast probe cannot be exact"),
  },
];

function column(name: string, cells: readonly (string | number)[]): ColumnFacts {
  const values = cells.map((cell) => ({ value: String(cell), count: 10 }));
  const counted = { name, missing: 0, distinct: cells.length, values };
  if (!cells.every((cell) => typeof cell === "number")) return { ...counted, type: "text" };
  const type = cells.every(Number.isInteger) ? "integer" : "real";
  return { ...counted, type, range: [Math.min(...cells), Math.max(...cells)] };
}

function table(columns: Record<string, (string | number)[]>): TableFacts {
  return {
    rowCount: 100,
    columns: Object.entries(columns).map(([name, cells]) => column(name, cells)),
  };
}

const TABLES: Record<string, TableFacts> = {
  "t.csv": table({
    id: [1, 2, 3],
    sex: ["Female", "Male"],
    race: ["White", "Black", "Asian", "Pacific Islander"],
    age: Array.from({ length: 60 }, (_, i) => 18 + i),
    "hours-per-week": [20, 40],
    debt: [0.5, 2.25, -1.5],
    y: [0, 1],
    p: [0, 1],
    outcome: ["hired", "rejected"],
    risk: [0.1, 0.9],
    fico: [580, 710],
    price: [10.5, 20.25, 31.5],
  }),
  "people.csv": table({ person: [1, 2, 3], region: ["North", "South"], age: [30, 40] }),
};

function model(inputs: string[], more: Partial<ModelFacts> = {}): ModelFacts {
  const typed = inputs.map((name) => ({ name, type: "real" as const }));
  return {
    format: "ONNX",
    task: "binary",
    classes: ["0", "1"],
    named: true,
    inputs: typed,
    ...more,
  };
}

const MODELS: Record<string, ModelFacts> = {
  "m.onnx": model(["age", "hours_per_week", "sex"]),
  "wide.onnx": model(["age", "debts"]),
  "unnamed.onnx": model(["x0", "x1"], { named: false }),
  "opaque.onnx": model(["age"], { opaque: "It uses the operator Conv." }),
  "price.onnx": model(["age"], { task: "regression", classes: undefined }),
};

export const facts: FactLookup = {
  table: ({ file }) => TABLES[file] ?? `Cannot read ${file}.`,
  model: (file) => MODELS[file] ?? `Cannot read ${file}.`,
  siblings: () => [...Object.keys(TABLES), ...Object.keys(MODELS)],
};

export function compile(text: string) {
  return compileSpec(text, "/project/a.fair", catalog, facts);
}

function offsets(text: string, { line, column, endLine, endColumn }: Location) {
  const lines = text.split(/(?<=\n)/);
  const offset = (row: number, at: number) => lines.slice(0, row - 1).join("").length + at - 1;
  return [offset(line, column), offset(endLine, endColumn)];
}

export function textAt(text: string, location: Location) {
  return text.slice(...offsets(text, location));
}

/** The text with each diagnostic's range between « and », or ‹ and › for a warning. */
export function underlined(text: string) {
  return compile(text).diagnostics.reduceRight((marked, { location, severity }) => {
    const [start, end] = offsets(text, location);
    const [open, close] = severity === "error" ? "«»" : "‹›";
    return marked.slice(0, start) + open + marked.slice(start, end) + close + marked.slice(end);
  }, text);
}

export function applied(text: string, { edits: [edit] }: QuickFix) {
  const [start, end] = offsets(text, edit.location);
  return text.slice(0, start) + edit.text + text.slice(end);
}

export const FULL_SPEC = `# Everything at once
version: 1

data people { file: "people.csv" }

data holdout {
  file: "t.csv"  # relative to this file
  join { data: people  on { id: person } }
  label: outcome
  positive: hired
  protected: sex, race
  groups {
    age { cuts: 25, 40, 65 }
    race {
      merge { Other: Asian, "Pacific Islander" }
      reference: White
    }
  }
  where { age: >= 18, < 70  region: North, South }
  exclude { debt: -2.0..0.0 }
}

model credit {
  file: "m.onnx"
  threshold: > 0.4
}

audit release {
  model: credit
  data: holdout
  by: sex, race, sex * race
  min_group: 2%
  confidence: 99%
  require impact_ratio >= 0.8 by race
  require difference(false_positive_rate) <= 7%
  warn accuracy >= 0.8 overall
}

certify proof {
  model: credit
  data: holdout
  protected: sex
  domain { age: 18..90  hours-per-week: 1..99  sex: Female, Male }
  budget: 2m
  require unfair_share <= 1%
}
`;
