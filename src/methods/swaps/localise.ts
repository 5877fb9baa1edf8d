/** The paper's transport map: where the worst plan takes people from, and where it puts them. */
import { InputError } from "../../contract/errors";
import type { HeatMapView } from "../../contract/views";
import { groupName, groupingName, plural } from "../../contract/words";
import { take } from "../../learn/matrix";
import { sum } from "../../numerics/vectors";
import type { Value } from "./axes";
import { coded, inputNamed } from "./carriers";
import type { SwapOptions } from "./declaration";
import { groupsAfter } from "./figures";
import type { People } from "./people";
import type { Move } from "./search";
import type { Study, SwapResult } from "./study";
import { Transport } from "./transport";

/** An input's values, or quarters of them where a number has many. */
interface Facet {
  readonly input: number;
  readonly size: number;
  nameOf(value: Value): string;
}

const MOST_LINES = 24;
const MOST_NAMED_LINES = 200;
const MOST_LEVELS = 10;

/** A map for each label, of the change in the count of each group and kind of person. */
export function transportMaps(
  study: Study,
  result: SwapResult,
  options: SwapOptions,
): HeatMapView[] {
  const { people, labelled } = study;
  const { offers, moves } = result.effects;
  const sources = labelled.filter((person) => offers[person].length > 0);
  const [mass, everyone] = [take(people.weights, sources), sum(take(people.weights, labelled))];
  if (sources.length === 0) return [];
  const budget = ((options.cost_budget ?? 0) * everyone) / sum(mass);
  const plan = new Transport(sources.map((person) => offers[person])).plan(mass, budget);
  const facets = facetsFor(study, result, sources, options.locate);
  const lineOf = (person: number, move: Move): string =>
    facets
      .map((facet) => {
        const step = move.find(({ axis }) => axis.inputs.includes(facet.input));
        const moved = step?.target.values[step.axis.inputs.indexOf(facet.input)];
        return facet.nameOf(moved ?? people.inputs[facet.input][person]);
      })
      .join(", ") || "everyone";

  const changes = new Map<string, Map<string, number>>();
  const [groups, lines] = [new Set<string>(), new Set<string>()];
  for (const { source, move, share } of plan) {
    const person = sources[source];
    const label = labelOf(people, person);
    if (!changes.has(label)) changes.set(label, new Map());
    const cells = changes.get(label)!;
    const amount = (share * mass[source] * labelled.length) / everyone;
    for (const [taken, sign] of [
      [[], -1],
      [moves[move], 1],
    ] as const) {
      const [group, line] = [groupName(groupsAfter(result, person, taken)), lineOf(person, taken)];
      const key = JSON.stringify([line, group]);
      cells.set(key, (cells.get(key) ?? 0) + sign * amount);
      groups.add(group);
      lines.add(line);
    }
  }
  const x = { label: groupingName(result.by), values: sorted(groups) };
  const names = facets.map(({ input }) => people.scorer.inputs[input].name);
  const y = { label: names.join(", ") || "Other inputs", values: sorted(lines) };
  return sorted(changes.keys()).map((label) => {
    const cells = y.values.map((line) =>
      x.values.map(
        (group) =>
          Number((changes.get(label)!.get(JSON.stringify([line, group])) ?? 0).toFixed(6)) + 0,
      ),
    );
    const reach = cells.flat().reduce((most, change) => Math.max(most, Math.abs(change)), 1);
    return {
      type: "heatmap",
      title: `The worst moves by ${x.label}${label}`,
      caption:
        "People leave the negative cells for the positive ones, where the model errs more on them.",
      ...{ x, y, cells },
      colour: { label: "Change in people", format: "count", domain: [-reach, reach] },
    };
  });
}

/** The inputs asked for; else all the others if they fit, or the one that best marks out who moves. */
function facetsFor(
  { people, labelled }: Study,
  { attributes }: SwapResult,
  moved: readonly number[],
  asked: readonly string[] | undefined,
): Facet[] {
  const linesOf = (facets: readonly Facet[]): number =>
    facets.reduce((product, { size }) => product * size, 1);
  if (asked) {
    const facets = asked.map((name) => facetOf(people, inputNamed(people, name, "locate")));
    if (linesOf(facets) <= MOST_NAMED_LINES) return facets;
    throw new InputError(
      `\`locate\` gives ${plural(linesOf(facets), "combination")}, and a map holds ${MOST_NAMED_LINES}. Name fewer inputs.`,
    );
  }
  const others = [...people.inputs.keys()]
    .filter((input) => !attributes.some(({ inputs }) => inputs.includes(input)))
    .map((input) => facetOf(people, input));
  if (linesOf(others) <= MOST_LINES) return others;
  const chiSquared = ({ input, nameOf }: Facet): number => {
    const [all, some] = [labelled, moved].map((rows) => {
      const counts = new Map<string, number>();
      for (const person of rows) {
        const name = nameOf(people.inputs[input][person]);
        counts.set(name, (counts.get(name) ?? 0) + 1);
      }
      return counts;
    });
    const rate = moved.length / labelled.length;
    return sum(
      [...all].map(
        ([name, count]) => ((some.get(name) ?? 0) - rate * count) ** 2 / (rate * count) - 1,
      ),
    );
  };
  return others
    .filter(({ size }) => size <= MOST_LINES)
    .map((facet) => ({ facet, merit: chiSquared(facet) }))
    .sort((a, b) => b.merit - a.merit)
    .slice(0, 1)
    .map(({ facet }) => facet);
}

function facetOf(people: People, input: number): Facet {
  const column = people.inputs[input];
  const { values } = coded(column);
  const banded =
    column instanceof Float64Array &&
    values.length > MOST_LEVELS &&
    !people.scorer.inputs[input].categories;
  const ranked = banded ? column.filter((value) => !Number.isNaN(value)).sort() : [];
  const edges = banded
    ? [
        ...new Set(
          [0.25, 0.5, 0.75, 1].map((share) => ranked[Math.ceil(share * ranked.length) - 1]),
        ),
      ]
    : [];
  const bands = edges.map((edge, at) =>
    at === 0 ? `${ranked[0]} to ${edge}` : `${edges[at - 1]} < x ≤ ${edge}`,
  );
  return {
    input,
    size: banded ? edges.length : values.length,
    nameOf(value) {
      if (value === null || Number.isNaN(value)) return "(missing)";
      return banded ? bands[edges.findIndex((edge) => (value as number) <= edge)] : String(value);
    },
  };
}

function labelOf({ kind, truth, outcomes }: People, person: number): string {
  if (outcomes.target) return "";
  if (kind === "class")
    return `, where the label is ${outcomes.multiclass!.classes[truth![person]].name}`;
  return `, where the label is ${truth![person] === 1 ? "" : "not "}${outcomes.names.positive ?? "positive"}`;
}

function sorted(names: Iterable<string>): string[] {
  return [...names].sort(new Intl.Collator("en", { numeric: true }).compare);
}
