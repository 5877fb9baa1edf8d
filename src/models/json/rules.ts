/** Rule sets in conjunctive normal form: positive when every clause has a test that holds. */
import type { ModelInput } from "../../contract/facts";
import { didYouMean, quoted } from "../../contract/words";
import type { Feature, Lifted, Tree } from "../lifted";
import { buildTree, justBelow } from "../trees";
import { plainFeature } from "./model";
import type { Refuse } from "./own";
import type { OwnInput, Test } from "./own-schema";

type Clauses = readonly (readonly Test[])[];

/** Log-odds whose sigmoid is exactly 1 in doubles, and whose negative's is exactly 0. */
const CERTAIN = 1000;

/** An input that is compared with text is text, whether or not the file lists it. */
export function inputsOfRules(
  clauses: Clauses,
  declared: readonly OwnInput[] | undefined,
): OwnInput[] {
  const tests = clauses.flat();
  const inputs: readonly OwnInput[] =
    declared ?? [...new Set(tests.map((test) => test.input))].map((name) => ({ name }));
  return inputs.map((input) => {
    const values = tests.flatMap((test) => (test.input === input.name ? test.value : []));
    const text =
      !input.type && !input.categories && values.some((value) => typeof value === "string");
    return text ? { ...input, type: "text" } : input;
  });
}

/** A tree per clause, a chain of its tests. One broken clause outweighs the base. */
export function liftRules(clauses: Clauses, inputs: readonly ModelInput[], refuse: Refuse): Lifted {
  const features: Feature[] = [];
  const places = new Map<string, number>();
  const placeOf = (key: unknown[], feature: Feature): number => {
    const name = JSON.stringify(key);
    const place = places.get(name) ?? features.push(feature) - 1;
    places.set(name, place);
    return place;
  };

  const trees = clauses.map((clause, clauseIndex) => {
    const splits = clause.map((test, index) => {
      const input = checkTest(test, inputs, `clauses[${clauseIndex}][${index}]`, refuse);
      if (test.op === "<" || test.op === "<=" || test.op === ">" || test.op === ">=") {
        const limit = test.op === "<" || test.op === ">=" ? justBelow(test.value) : test.value;
        return {
          feature: placeOf([input], plainFeature(input)),
          test: limit,
          holdsLeft: test.op[0] === "<",
        };
      }
      const values = [test.value]
        .flat()
        .map((value) => (inputs[input].type === "text" ? String(value) : value));
      const codes = new Map(values.map((value) => [value, 1]));
      const feature = placeOf([input, values], { kind: "coded", input, codes, otherwise: 0 });
      return { feature, test: 0.5, holdsLeft: test.op === "!=" || test.op === "not in" };
    });
    const met = -1;
    return buildTree(0, {
      root: 0,
      limit: Infinity,
      read: (at) => {
        if (at === met || at === splits.length) return at === met ? 0 : -2 * CERTAIN;
        const { feature, test, holdsLeft } = splits[at];
        const [left, right] = holdsLeft ? [met, at + 1] : [at + 1, met];
        return { feature, test, missingLeft: !holdsLeft, left, right };
      },
    }) as Tree;
  });
  return {
    features,
    body: { kind: "trees", base: [CERTAIN], trees },
    link: "sigmoid",
    precision: "float64",
  };
}

/** The position of the input that a test reads. */
function checkTest(
  test: Test,
  inputs: readonly ModelInput[],
  place: string,
  refuse: Refuse,
): number {
  const names = inputs.map((input) => input.name);
  const index = names.indexOf(test.input);
  const name = quoted(test.input);
  if (index < 0) refuse(place, `${name} is not among the inputs.${didYouMean(test.input, names)}`);
  const { type, categories } = inputs[index];
  const ordered = /[<>]/.test(test.op);
  if (ordered && type === "text")
    refuse(place, `${name} is text, so it cannot be compared with ${test.op}.`);
  for (const value of ordered ? [] : [test.value].flat()) {
    const text = String(value);
    if (type !== "text" && typeof value === "string")
      refuse(place, `${name} is a number, but ${quoted(text)} is text.`);
    if (categories && !categories.includes(text)) {
      refuse(
        place,
        `${quoted(text)} is not among the categories of ${name}.${didYouMean(text, categories)}`,
      );
    }
  }
  return index;
}
