import { expect, test } from "vitest";
import { blockingErrors } from "../../src/spec";
import { compile, FULL_SPEC } from "./support";

function meaning(text: string) {
  return JSON.stringify(compile(text).plan, (key, value) =>
    key === "location" || key === "text" ? undefined : value,
  );
}

test("deep nesting is an error, not a crash", () => {
  for (const opener of ["a { ", "k: f(", "f("]) {
    expect(compile(`audit a { k: ${opener.repeat(20_000)}`).diagnostics[0].message).toContain(
      "nest",
    );
  }
});

const TYPED = [
  ['  exclude { race: "Pacific Islander", Asian }', "  label: outcome", "exclude"],
  ["  threshold: top(10%)", "  groups {", "threshold"],
  ["  require ratio(accuracy) >= 0.8 by sex * race, sex", "  by: sex, race", "requirements"],
  ["  options { }", "  confidence", "options"],
  ["version: 1", "model credit", ""],
  ["audit more { data: holdout }", "model credit", ""],
];

test.each(TYPED)("while %s is typed, no other line is lost", (line, before, changing) => {
  const base = FULL_SPEC.replace(/ {2}exclude.*\n/, "");
  const rest = (text: string) => {
    const { plan } = compile(text);
    const tasks = plan.tasks.filter(({ name }) => name !== "more");
    const ignored = ["location", changing];
    const requirements = tasks.map((task) => task.requirements.slice(-3).map(({ text }) => text));
    return [
      JSON.stringify({ ...plan, tasks }, (key, value) =>
        key && ignored.includes(key) ? undefined : value,
      ),
      requirements,
    ];
  };
  const expected = rest(base);
  for (let length = 1; length <= line.length; length++) {
    const text = base.replace(`\n${before}`, `\n${line.slice(0, length)}\n${before}`);
    expect(rest(text), line.slice(0, length)).toEqual(expected);
  }
});

test("a task whose requirement has lost a character keeps it, or is stopped", () => {
  const line = "  require impact_ratio >= 0.8 by race\n";
  for (let at = 0; at < line.length; at++) {
    const compiled = compile(FULL_SPEC.replace(line, line.slice(0, at) + line.slice(at + 1)));
    const kept = compiled.plan.tasks[0].requirements.filter(({ measure }) => measure !== "");
    expect(kept.length === 3 || blockingErrors(compiled, "release").length > 0).toBe(true);
  }
});

test("line breaks carry no meaning", () => {
  const bare = FULL_SPEC.replace(/#.*/g, "");
  for (const space of [" ", "\n"]) {
    const text = bare.replace(/"[^"]*"|\s+/g, (token) => (token[0] === '"' ? token : space));
    expect(compile(text).diagnostics).toEqual([]);
    expect(meaning(text)).toBe(meaning(FULL_SPEC));
  }
});
