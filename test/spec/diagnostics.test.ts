import { describe, expect, test } from "vitest";
import { applied, compile, underlined } from "./support";

const DATA = `data d { file: "t.csv"  label: y  prediction: p  protected: sex }\n`;
const data = (items: string) => `data d { file: "t.csv"  ${items} }`;
const audit = (items: string) => `${DATA}audit a { data: d  ${items} }`;
const probe = (options: string) => audit(`method: probe  options { ${options} }`);
const withModel = (items: string, task = "audit a { model: m  data: d }") =>
  `${DATA}model m { ${items} }\n${task}`;
const certify = (items: string) => withModel(`file: "m.onnx"`, `certify c { model: m  ${items} }`);
const repair = (items: string) =>
  withModel(`file: "m.onnx"`, `repair r { method: tune  model: m  data: d  ${items} }`);
const joined = (items: string) => `data people { file: "people.csv" }\n${data(items)}`;

/**
 * «An error» or ‹a warning›, words of its message, and what its first quick fix leaves in the text.
 * That fix must leave nothing to report.
 */
type Case = [marked: string, message?: string, fixed?: string];

function cases(name: string, list: Case[]) {
  describe(name, () => {
    test.each(list)("%s", (...[marked, message, fixed]) => {
      const text = marked.replace(/[«»‹›]/g, "");
      const { diagnostics } = compile(text);
      expect(underlined(text), diagnostics.map((each) => each.message).join("\n")).toBe(marked);
      if (message !== undefined) expect(diagnostics[0].message).toContain(message);
      if (fixed === undefined) return;
      const result = applied(text, diagnostics[0].fixes[0]);
      expect(result).toContain(fixed);
      expect(underlined(result)).toBe(result);
    });
  });
}

cases("syntax", [
  [audit("require accuracy >= «80 %»"), "no space", ">= 80%"],
  [audit("require accuracy >= «0,8»"), "decimal point", ">= 0.8"],
  [audit("require accuracy >= 0.8 by «sex × race»"), "a star", "sex * race"],
  [audit("require «0.8 <= accuracy»"), "comes first", "accuracy >= 0.8"],
  [audit("«require»: accuracy >= 0.8"), "no colon", "require accuracy"],
  [data("where { age: «>= 18 and < 65» }"), "commas", ">= 18, < 65"],
  [data("where { «sex == Male» }"), "a colon", "sex: Male"],
  [audit("require accuracy «=>» 0.8"), "Write >=", ">= 0.8"],
  [audit("require accuracy «>=»"), "A number is missing"],
  [audit("require «accuracy»"), "A limit is missing"],
  [audit("«require»"), "A measure is missing"],
  [audit("require accuracy >= «high»"), "not high"],
  [audit("require accuracy >= 0.8 «by»"), "A column is missing", "0.8  }"],
  [audit("require «difference(accuracy» <= 0.1"), "never closed", "(accuracy) <="],
  [audit("\n«requir accuracy >= 0.8»"), '"require"', "require accuracy"],
  [audit("«by»:"), "has no value"],
  [audit("by: sex«,»"), "missing beside this comma", "by: sex }"],
  [audit("by: sex «*»"), "missing beside this star"],
  [audit("by: «[sex, race]»"), "no brackets", "by: sex, race"],
  [audit("«seed = 3»"), '"seed:"', "seed: 3"],
  [audit("\n«// why»\n"), "starts with", "# why"],
  [data("where { race: «Pacific Islander» }"), "double quotes", '"Pacific Islander"'],
  [data("label: outcome  positive: «'hired'»"), "double quotes", '"hired"'],
  [data("«where:» { sex: Male }"), "no colon", "where {"],
  [data("«require accuracy >= 0.8»"), "cannot hold a requirement"],
  [`data d {\n  file: «"t.csv»\n}`, "closing quote", '"t.csv"'],
  [`data d «{»\n  file: "t.csv"\n\nmodel m { file: "m.onnx" }`, "never closed", '"t.csv"\n}'],
  [`data d {\n  where «{»\n    sex: Male\n  file: "t.csv"\n}`, "never closed", "Male\n  }"],
  [`${DATA}«}»`, "closes nothing"],
  [`${DATA}«require accuracy >= 0.8»`, "outside every block"],
  [`${DATA}«adit» a { data: d }`, '"audit"', "audit a"],
  [`${DATA}«audit» { data: d }`, "needs a name", "audit main {"],
  ["version: «2»", "version 1", "version: 1"],
  [`\uFEFFdata d {\r\n  file: "t.csv"\r\n  label: «yy»\r\n}\r\n`],
  [
    `data data { file: t.csv  label: y }\nmodel model { file: m.onnx }\naudit audit { by: sex  model: model\ndata: data\noptions {} }`,
  ],
]);

cases("keys and values", [
  [audit("«min_grup»: 30"), '"min_group"', "min_group: 30"],
  [audit("method: «grups»"), '"groups"', "method: groups"],
  [audit("method: «individual»"), "a method of certify"],
  [audit("method: «astrology»"), "not available in this version"],
  [audit("«label»: y"), "block that has: data"],
  [audit("seed: 1  «seed»: 2"), "already given on line 2", "seed: 1"],
  [audit("seed: 1, «2»"), "takes one value", "seed: 1 }"],
  [audit("seed: «1.5»"), "a whole number"],
  [audit("confidence: «95»"), "95%", "95%"],
  [audit("min_group: «0.02»"), "2%", "min_group: 2%"],
  [audit("by: sex * race, «race * sex»"), "already in this list", "race }"],
  [audit("evidence: «points»"), '"point"', "point }"],
  [`«data d» { label: y }`, 'needs "file"'],
  [`data d { «fil»: "t.csv" }`, '"file"', "file:"],
  [data("score: risk  threshold: «median»"), "> median", "> median"],
  [data("score: risk  threshold: «top(0)»"), "top(100)"],
  [data("score: risk  threshold: «tpo»(5)"), '"top"', "top(5)"],
  [data("groups { age { cuts: «40, 25» } }"), "ascending", "25, 40"],
  [data("where { age: «18..30, 40..50» }"), "No number meets"],
  [certify("data: d  budget: «10»"), "needs a unit", "10s"],
  [certify("data: d  domain { age: «90..18» }"), "empty", "18..90"],
  [certify("data: d  evidence: «point»"), "proved limits", "data: d"],
]);

const remote = (items = "") =>
  `data d { trino { connection: w  table: "a.b.c" }  prediction: p  protected: sex  ${items} }\n`;

cases("a warehouse", [
  [`${remote()}audit a { data: d }`],
  [remote('«file»: "t.csv"'), "in a warehouse", "protected: sex"],
  ['data d { trino { connection: w  table: «"loans"» } }', "catalog.schema.table"],
  [`${remote()}model m { file: "m.onnx" }\naudit a { model: m  data: «d» }`, "A model needs rows"],
  [`${remote()}audit a { method: probe  data: «d» }`, "audit probe needs rows"],
  [`${remote()}data e { file: "t.csv"  «join» { data: d  on { sex: sex } } }`, "A join needs rows"],
]);

cases("what this version lacks", [
  [`${DATA}«train» t { data: d }`, "not available in this version"],
]);

cases("options", [
  [probe("depth: 2  rate: 5%  exact: true  features: age, sex  limits { low: 1 }  costs { a: 1 }")],
  [probe("«dept»: 2"), '"depth"', "depth: 2"],
  [probe("depth: «0»"), "at least 1"],
  [probe('depth: «"2"»'), "Did you mean 2", "depth: 2"],
  [probe("exact: «maybe»"), '"true" or "false"', "true"],
  [probe("mode: «thorugh»"), '"thorough"', "thorough"],
  [probe("features: age, «rase»"), '"race"', "age, race"],
  [probe("features: «age, sex, race, id»"), "is not valid"],
  [probe("edges: «e»"), "no data block", "edges: d"],
  [probe("«limits» { high: 1 }"), 'needs "low"'],
  [probe("costs { a: «b» }"), "a number"],
  [audit("method: probe  «options» { exact: true  mode: fast }"), "cannot be exact"],
  [audit("method: probe  «depth»: 2"), "an option", "options { depth: 2 }"],
]);

cases("references", [
  [`${DATA}audit a { data: «dd» }`, '"d"', "data: d }"],
  [audit("model: «d»"), "is a data block, not a model"],
  [`${DATA}«audit a» { by: sex }`, "needs data", "data: d"],
  [`${audit("")}\naudit «a» { data: d }`, "already called", "a_2"],
  [`${DATA}model d { file: "m.onnx" }\naudit d { model: d  data: d }`],
  [data("join { data: «d»  on { id: id } }"), "cycle"],
  [
    `${DATA}repair a { method: tune  data: d  model: «b» }\nrepair b { method: tune  data: d  model: «a» }`,
    "cycle",
  ],
  [repair('output: «"../x.onnx"»'), "outside", '"x.onnx"'],
  [repair('output: «"..\\x.onnx"»'), "outside"],
  [repair('output: «"/tmp/x.onnx"»'), "outside"],
  [repair('output: «"C:\\x.onnx"»'), "outside"],
  [repair('output: «"out/../m.onnx"»'), "overwrite", "m-r.onnx"],
  [repair('output: «"x.pkl"»'), ".onnx or .json", "x.onnx"],
  [repair('output: "..models/x.json"')],
]);

cases("tables", [
  [`data d { file: «"t.cvs"»  label: anything }`, "Cannot read"],
  [`data d { file: «"t.cvs"» }`, '"t.csv"', '"t.csv"'],
  [audit("by: «rase»"), 't.csv has no column "rase". Did you mean "race"?', "by: race"],
  [audit("by: Race, hours_per_week  require accuracy >= 0.8 by sex * id")],
  [audit("by: ‹age›"), "too many to compare", "groups { age { cuts:"],
  [joined("join { data: people  on { id: person } }  protected: region, people.age")],
  [joined("join { data: people  on { id: «persn» } }"), "people.csv has no", "person"],
  [joined("join { data: people  on { «person»: person } }"), "t.csv has no"],
  [
    joined("join { data: people  on { id: person } }  where { region: «Nort» }"),
    '"North"',
    "North",
  ],
  [data("where { sex: «male» }"), '"Male"', "Male"],
  [data("where { race: White, ‹Martian› }"), "has no value"],
  [data('exclude { race: ‹Martian›, ""  y: 1.0 }')],
  [data("where { debt: «0..2» }"), "holds fractions", "0.0..2.0"],
  [data("where { sex: «>= 1» }"), "holds text"],
  [data("groups { race { merge { Other: ‹Asain› } } }"), '"Asian"', "Asian"],
  [data("groups { race { merge { A: Asian  B: «Asian» } } }"), "already merged"],
  [data("groups { race { reference: «Wite» } }"), '"White"', "White"],
  [
    data("groups { race { merge { Other: Asian }  reference: «Asian» } }"),
    "merged into",
    "reference: Other",
  ],
  [data('groups { age { cuts: 25, 40  reference: "25 to < 40" } }')],
  [data("groups { sex { cuts: «1» } }"), "cannot be cut"],
  [data("weight: «debt»"), "negative"],
  [
    withModel(
      'file: "wide.onnx"  inputs: age, debt',
      "certify c { model: m  data: d  domain { debt: «0..5» } }",
    ),
    "holds fractions",
    "0.0..5.0",
  ],
]);

cases("outcomes", [
  [data("label: «outcome»"), '"hired" and "rejected"', "positive: hired"],
  [data("prediction: «outcome»"), "Say which is positive", "positive: hired"],
  [data("label: outcome  positive: «hird»"), '"hired"', "hired"],
  [data("label: outcome  positive: HIRED  favourable: «reject3d»"), '"rejected"', "rejected"],
  [data("label: y  positive: yes  favourable: false")],
  [data("score: «risk»"), "0.5", "threshold: 0.5"],
  [data("score: «fico»"), "580 to 710", "threshold: 650"],
  [data("score: fico  threshold: ‹0.5›"), "same decision"],
  [data("score: fico  prediction: p")],
  [data("score: «sex»"), "holds text"],
  [data("label: y  prediction: «risk»"), "scores rather than decisions"],
  [data("prediction: p  threshold: «0.5»"), "nothing to decide", "prediction: p"],
  [
    `${data("label: price  prediction: debt")}\naudit a { data: d  by: sex  require mean_absolute_error <= 5 }`,
  ],
  [
    `${data("label: price  prediction: debt")}\naudit a { data: d  by: sex  require «impact_ratio» >= 0.8 }`,
    "needs decisions",
  ],
  [
    `${data("score: fico  protected: sex")}\nmodel m { file: "m.onnx" }\naudit a { data: d  model: m }\naudit b { data: «d» }`,
    "need a threshold",
  ],
  [`${data("protected: sex")}\n«audit a» { data: d }`, "Nothing says what to audit"],
]);

cases("models", [
  [certify("data: d  domain { «race»: White }"), "The model has no input"],
  [withModel('file: "m.onnx"')],
  [withModel('file: "m.onnx"  threshold: «50»'), "50%", "50%"],
  [
    withModel('file: "wide.onnx"', "audit a { model: «m»  data: d }"),
    '"debts"',
    "inputs: age, debt",
  ],
  [withModel('file: "unnamed.onnx"', "audit a { model: «m»  data: d }"), "holds no column names"],
  [withModel('file: "unnamed.onnx"  inputs: «age»'), "takes 2 inputs"],
  [withModel('file: "unnamed.onnx"  inputs: age, «dept»'), '"debt"', "age, debt"],
  [withModel('file: "opaque.onnx"')],
  [
    withModel('file: "opaque.onnx"', "certify c { model: «m»  data: d }"),
    "Conv. To test it on real rows instead, use audit swaps",
  ],
  [certify("protected: sex  domain { age: 18..90  hours-per-week: 1..99  sex: 0, 1 }")],
  [
    certify("protected: «sx»  domain { age: 18..90  hours-per-week: 1..99  sex: 0, 1 }"),
    '"sex"',
    "protected: sex",
  ],
  [
    withModel('file: "m.onnx"', "certify c { model: «m»  protected: sex  domain { sex: 0, 1 } }"),
    '"age" and "hours_per_week"',
  ],
]);

cases("requirements", [
  [audit("require «impact_ration» >= 0.8"), '"impact_ratio"', "impact_ratio >="],
  [audit("require difference(«acuracy») <= 0.1"), '"accuracy"', "(accuracy)"],
  [audit("require «diference»(accuracy) <= 0.1"), '"difference"', "difference("],
  [audit("require «difference(impact_ratio)» <= 0.1"), "Require it directly"],
  [audit("require «unfair_share» <= 1%"), "certify"],
  [audit("require selection_rate >= «80»"), "Did you mean 80%?", ">= 80%"],
  [audit("require impact_ratio >= «80»"), "80%", ">= 80%"],
  [audit("require demographic_parity_difference <= ‹5›"), "cannot fail", "<= 5%"],
  [audit("require accuracy >= ‹0›"), "cannot fail"],
  [audit("require accuracy > «1»"), "cannot pass"],
  [audit("require accuracy >= 1  require count >= 80  require precision > 0")],
  [audit("require impact_ratio >= 0.8 «overall»"), "no overall value", "0.8 }"],
  [certify("data: d  require unfair_share <= 1% «by sex»"), "whole task", "1% }"],
  [audit("require accuracy >= 0.9  «require accuracy < 0.9 by sex»"), "contradicts", "0.9"],
  [audit("require accuracy >= 0.9  require accuracy <= 0.9  warn accuracy < 0.5")],
  [audit("require selection_rate >= 0.5 by sex  require selection_rate <= 0.4 by race")],
  [audit("require «auc» >= 0.7"), "needs scores"],
  [
    `${data("prediction: p")}\naudit a { data: d  by: sex  require «accuracy» >= 0.8 }`,
    "needs labels",
  ],
  [`${data("prediction: p")}\naudit a { data: d  require «impact_ratio» >= 0.8 }`, "no groups"],
]);

cases("comparisons", [
  [audit("control: race")],
  [audit("control: «sex»"), "also compared"],
  [audit("control: «rase»"), "race", "control: race"],
  [audit("method: probe  «control»: race"), "takes no control", "probe"],
  [audit('baseline: report("v1.fair-report.json", a)  require change(difference(accuracy)) <= 1%')],
  [audit("baseline: «old»"), "no model block"],
  [audit("baseline: «report()»"), 'report("FILE", TASK)'],
  [
    audit('baseline: report("v1.json")  require change(«acuracy») >= -1%'),
    "accuracy",
    "change(accuracy)",
  ],
  [
    withModel(`file: "m.onnx"`, "audit a { data: d  require «change(accuracy)» >= -1% overall }"),
    "has none",
    "baseline: m",
  ],
  [withModel(`file: "m.onnx"  threshold: sweep(0.3, > 0.5, top(10%))`)],
  [withModel(`file: "m.onnx"  threshold: sweep(0.3, 0.5, «0.3»)`), "already", "sweep(0.3, 0.5)"],
  [withModel(`file: "m.onnx"  threshold: «sweep(0.3)»`), "at least two", "threshold: 0.3"],
  [probe("rate: sweep(0.1, 0.5)")],
  [audit("seed: «sweep(1, 2)»"), "Only a threshold"],
  [data("protected: origin  groups { origin { probabilities { A: y  B: p } } }")],
  [data("groups { origin { probabilities { A: y  B: «race» } } }"), "holds text"],
  [data("groups { origin { «probabilities» { A: y } } }"), "at least two"],
  [
    data("groups { origin { probabilities { Black: y  White: p }  reference: «Whte» } }"),
    "White",
    "White }",
  ],
]);
