import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { auditPlan } from "../../src/contract/audit-request";
import { InputError } from "../../src/contract/errors";
import { Plan } from "../../src/contract/plan";
import { compileSpec, parseRequirement, printSpec } from "../../src/spec";
import { formatSpec } from "../../src/spec/format";
import { catalog, compile, FULL_SPEC } from "./support";

const AWKWARD = [
  "by",
  "overall",
  "require",
  "data",
  "highest",
  "median",
  "true",
  "01",
  "1.0",
  "-1",
  "5%",
  "a b",
  " a",
  'a"b',
  "a\\",
  "#",
  "{",
  "a:",
  "a..b",
  "a.",
  "x-",
  ">50K",
  "é",
  "😀",
  "__proto__",
];
const name = fc.oneof(
  fc.constantFrom(...AWKWARD),
  fc.string({ unit: "grapheme", minLength: 1, maxLength: 4 }),
);
const names = fc.uniqueArray(name, { minLength: 1, maxLength: 3 });
const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const share = fc.double({ min: 1e-9, max: 0.999, noNaN: true });
const op = fc.constantFrom(">=", ">", "<=", "<");
const some = <Fields>(
  fields: { [Key in keyof Fields]: fc.Arbitrary<Fields[Key]> },
  ...requiredKeys: (keyof Fields)[]
) => fc.record(fields, { requiredKeys, noNullPrototype: true });
const keyed = <Item>(item: fc.Arbitrary<Item>, key: keyof Item) =>
  fc.uniqueArray(item, { selector: (each) => each[key], maxLength: 2 });

const threshold = fc.oneof(
  fc.record({ op, value: fc.oneof(number, fc.constant("median")) }),
  fc.record({ end: fc.constantFrom("top", "bottom"), count: fc.integer({ min: 1 }) }),
  fc.record({ end: fc.constantFrom("top", "bottom"), share }),
);
const bounds = fc.array(fc.record({ op, limit: number }), { minLength: 1, maxLength: 2 });
const filters = keyed(
  fc.oneof(
    some({ column: name, values: names, bounds }, "column", "values"),
    fc.record({ column: name, bounds }),
  ),
  "column",
);
const rule = some(
  {
    column: name,
    cuts: fc.array(number, { minLength: 1, maxLength: 3 }),
    merge: keyed(fc.record({ name, values: names }), "name"),
    reference: fc.oneof(fc.constantFrom("highest", "largest"), fc.record({ group: name })),
  },
  "column",
);
const data = some(
  {
    ...{ name, file: name, rows: name, sheet: name, label: name, positive: name, favourable: name },
    ...{ score: name, prediction: name, weight: name, key: name, protected: names, threshold },
    decimal: fc.constantFrom(".", ","),
    columns: keyed(fc.record({ name, pointer: name }), "name"),
    groups: keyed(rule, "column"),
    where: filters,
    exclude: filters,
    join: fc.record({ data: name, on: keyed(fc.record({ left: name, right: name }), "left") }),
  },
  "name",
  "file",
  "protected",
);
const groupings = fc.array(names, { minLength: 1, maxLength: 2 });
const requirement = some(
  {
    text: fc.constant("not what it means"),
    level: fc.constantFrom("require", "warn"),
    measure: fc.constantFrom("accuracy", "difference(auc)"),
    op,
    limit: number,
    by: fc.oneof(groupings, fc.constant([[]])),
  },
  ...(["text", "level", "measure", "op", "limit"] as const),
);
const common = {
  ...{ name, model: name, data: name, by: groupings, confidence: share, seed: fc.integer() },
  minGroup: fc.oneof(fc.record({ count: fc.nat() }), fc.record({ share })),
  evidence: fc.constantFrom("interval", "point"),
  requirements: fc.array(requirement, { maxLength: 2 }),
};
const domain = fc.oneof(
  fc.record({ column: name, values: names }),
  fc.record({ column: name, low: fc.integer({ max: 0 }), high: fc.nat(), integer: fc.boolean() }),
  fc.record({
    column: name,
    low: share,
    high: fc.constantFrom(1, 2.5, 1e30),
    integer: fc.constant(false),
  }),
);
const options = some({
  depth: fc.integer({ min: 1 }),
  exact: fc.boolean(),
  title: name,
  features: names,
  limits: fc.record({ low: number }),
});
const taskOf = (kind: string, method: string, own: Record<string, fc.Arbitrary<unknown>>) =>
  some({ ...common, ...own }, "name").map((task) => ({ ...task, kind, method }));
const task = fc.oneof(
  taskOf("audit", "probe", { options }),
  taskOf("certify", "individual", {
    protected: names,
    domain: keyed(domain, "column"),
    budget: share,
  }),
  taskOf("train", "plain", { test: name, margin: share, inputs: names, output: name }),
);
const model = some({ name, file: name, threshold, inputs: names }, "name", "file");
const plans = fc.record({
  data: keyed(data, "name"),
  models: keyed(model, "name"),
  tasks: keyed(task, "name"),
});

function without(plan: Plan, ...keys: string[]) {
  return JSON.parse(JSON.stringify(plan, (key, value) => (keys.includes(key) ? undefined : value)));
}

test("a printed plan compiles back to itself, and is already formatted", () => {
  fc.assert(
    fc.property(plans, (drawn) => {
      const plan = Plan.parse(drawn);
      const text = printSpec(plan);
      const compiled = compileSpec(text, "a.fair", catalog).plan;
      expect(without(compiled, "location", "text")).toEqual(without(plan, "text"));
      expect(printSpec(compiled)).toBe(text);
      expect(formatSpec(text)).toBe(text);
    }),
    { numRuns: 80 },
  );
});

test("requirements keep their wording", () => {
  const { plan } = compile(FULL_SPEC);
  const again = compile(printSpec(plan));
  expect(again.diagnostics).toEqual([]);
  expect(without(again.plan, "location")).toEqual(without(plan, "location"));
});

test("an audit is saved as a tidy spec", () => {
  const requirements = [parseRequirement("impact_ratio >= 80%", catalog)];
  const plan = auditPlan({
    file: "t.csv",
    protected: ["sex", "home town"],
    label: "y",
    positive: ">50K",
    model: "m.onnx",
    minGroup: { share: 0.07 },
    requirements,
  });
  expect(printSpec(plan)).toBe(`data table {
  file: "t.csv"
  label: y
  positive: ">50K"
  protected: sex, "home town"
}

model candidate {
  file: "m.onnx"
}

audit groups {
  model: candidate
  data: table
  min_group: 7%
  require impact_ratio >= 80%
}
`);
});

test("a name with a line break is refused rather than written as something else", () => {
  expect(() => printSpec(auditPlan({ file: "t.csv", protected: ["a\nb"] }))).toThrow(InputError);
});

describe("formatting", () => {
  test("a tidy spec stays as it is", () => {
    expect(formatSpec(FULL_SPEC)).toBe(FULL_SPEC);
  });

  test("spacing is tidied, and comments and one-line sections are kept", () => {
    const messy = `

# top
data d{   # why

file:"a  #b.csv" label :y


      # alone
 where{age:>=18 x:1 .. 2}
protected:a, # first
   b
# last

}
audit a
{ data:d
require difference( auc )<=5% by a*b } # done`;
    const tidy = `# top
data d {  # why
  file: "a  #b.csv"
  label: y

  # alone
  where { age: >= 18  x: 1..2 }
  protected: a,  # first
    b
  # last
}

audit a {
  data: d
  require difference(auc) <= 5% by a * b
}  # done
`;
    expect(formatSpec(messy)).toBe(tidy);
    expect(formatSpec(tidy)).toBe(tidy);
    expect(formatSpec(messy.replaceAll("\n", "\r\n"))).toBe(tidy.replaceAll("\n", "\r\n"));
  });

  test.each([
    "data d {file:",
    'data d {file:"a\n}',
    "data d {a b}",
    "audit a {require  x}",
    "data d {a:1,}",
  ])("%s is left alone", (text) => {
    expect(formatSpec(text)).toBe(text);
  });
});
