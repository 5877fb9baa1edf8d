/** Samples a generator and keeps what is comparable (Li, Xia and Liu, section 3.2). */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import type { View } from "../../contract/views";
import { listOf, plural } from "../../contract/words";
import type { Table } from "../../data/types";
import { shuffle } from "../../learn/batches";
import type { InputColumn } from "../../models/types";
import { seededRandom, type Random } from "../../numerics/random";
import { pairsAcross } from "../pairs/gaps";
import { isNear, type People } from "../pairs/people";
import { samplePairs, type Pairing } from "../pairs/search";
import type { GenerationOptions } from "./declaration";
import { trainGan } from "./gan";
import {
  contextOf,
  groupCount,
  randomControl,
  transplant,
  type Generator,
  type Pair,
  type Synthetic,
} from "./generators";

export const SECTION = "Synthetic rows";
const MOST_PAIRS = 200_000;
const BLOCK = 512;
/** Sampling gives up after this many tries for each row that is wanted. */
const PATIENCE = 30;
const TESTS = ["Another group", "Categories near enough", "Numbers near enough", "Kept"];

export class Supply {
  private readonly rows: Synthetic[] = [];
  private readonly passes = TESTS.map(() => 0);
  private queue: number[] = [];
  private asked = 0;
  private made = 0;

  private constructor(
    private readonly people: People,
    private readonly sources: readonly number[],
    private readonly generator: Generator,
    private readonly random: Random,
    readonly description: string,
    private readonly history: readonly (readonly [step: number, rates: number[]])[],
  ) {}

  /** Learns from every pair, and makes rows from the people in `sources`. */
  static async open(
    people: People,
    pairing: Pairing,
    sources: readonly number[],
    options: GenerationOptions,
    seed: number,
    monitor: Monitor,
  ): Promise<Supply> {
    const random = seededRandom(seed);
    const pairs: Pair[] = [];
    samplePairs(pairsAcross(people, pairing, []), MOST_PAIRS, random, (a, b) =>
      pairs.push([a, b], [b, a]),
    );
    if (groupCount(people) < 2 || sources.length === 0) {
      throw new InputError(
        `Synthetic rows need real ones from two groups or more. ${people.warnings.join(" ") || "Check `by:` and the data's filters."}`,
      );
    }
    const history: [number, number[]][] = [];
    const open = (generator: Generator, description: string): Supply =>
      new Supply(people, sources, generator, random, description, history);
    if (options.generator === "random") return open(randomControl(people, random), "random edits");
    if (pairs.length === 0) {
      throw new InputError(
        `No two of the ${plural(people.count, "row")} are comparable, so there is no edit to learn. Leave out identifiers and sampling weights with \`ignore\`, raise \`tolerance\` or \`max_changes\`, or use the \`random\` generator.`,
      );
    }
    const from = plural(pairs.length / 2, "real pair");
    if (options.generator === "transplant") {
      const context = contextOf(people, options.context);
      return open(
        transplant(people, pairs, context, random),
        `edits copied from ${from}, between rows alike in ${listOf(["group", ...context.map(({ name }) => name)])}`,
      );
    }
    const generator = await trainGan(people, pairs, options, random, monitor, (step, current) => {
      const results = current(
        Array.from({ length: BLOCK }, () => sources[Math.floor(random() * sources.length)]),
      ).map((row) => testsOf(people, row));
      history.push([step, TESTS.map((_, at) => results.filter((each) => each[at]).length / BLOCK)]);
    });
    return open(generator, `a network trained on ${from}`);
  }

  /** The first `count` rows of one sequence, in which sources take turns. Fewer if the generator fails too often. */
  async take(count: number, monitor: Monitor): Promise<Synthetic[]> {
    while (this.rows.length < count && this.asked < PATIENCE * count) {
      if (this.queue.length === 0) this.queue = shuffle([...this.sources], this.random);
      const block = this.queue.splice(-BLOCK);
      this.asked += block.length;
      for (const row of this.generator(block)) {
        const results = testsOf(this.people, row);
        this.made++;
        results.forEach((passed, at) => (this.passes[at] += Number(passed)));
        if (results[3]) this.rows.push(row);
      }
      monitor.progress({
        message: "Making comparable rows",
        fraction: Math.min(1, this.rows.length / count),
      });
      await setImmediate();
      monitor.signal.throwIfAborted();
    }
    if (count > 0 && this.rows.length === 0)
      throw new InputError(
        "The generator made no comparable row. Raise `gan_steps`, or use `transplant`.",
      );
    return this.rows.slice(0, count);
  }

  views(): View[] {
    if (this.made === 0) return [];
    const table: View = {
      type: "table",
      section: SECTION,
      title: `Which of ${plural(this.made, "candidate")} were comparable`,
      caption: `They came from ${this.description}.`,
      columns: [{ title: "Test" }, { title: "Passed" }],
      rows: TESTS.map((test, at) => ({
        cells: [test, { value: this.passes[at] / this.made, format: "percent" }],
      })),
    };
    const curve: View = {
      type: "curve",
      section: SECTION,
      title: "Comparable candidates as the generator learns",
      x: { label: "Step", format: "count" },
      y: { label: "Passed", format: "percent", domain: [0, 1] },
      series: TESTS.map((name, at) => ({
        name,
        style: "line",
        points: this.history.map(([step, rates]) => [step, rates[at]]),
      })),
    };
    return this.history.length > 0 ? [table, curve] : [table];
  }
}

/** In the order of `TESTS`. */
function testsOf(people: People, { source, group, codes, numbers }: Synthetic): boolean[] {
  const changed = people.categories.filter((column, at) => column.codes[source] !== codes[at]);
  const results = [
    group !== people.group[source],
    changed.length <= people.maxChanges && !changed.some(({ exact }) => exact),
    people.numbers.every(({ values, reach }, at) => isNear(values[source], numbers[at], reach)),
  ];
  return [...results, results.every(Boolean)];
}

/**
 * The synthetic rows' cells, given the real ones of the columns `names` in `table`. A group or a
 * category takes the cell of a real person who has it, so bands and codes stay as a model reads them.
 */
export function syntheticColumns(
  people: People,
  rows: readonly Synthetic[],
  table: Table,
  names: readonly string[],
  real: readonly InputColumn[],
): InputColumn[] {
  const holders = (codes: Int32Array): number[][] => {
    const found: number[][] = [];
    codes.forEach((code, person) => (found[code] ??= []).push(person));
    return found;
  };
  const members = holders(people.group);
  return names.map((name, input) => {
    const place = (columns: readonly { name: string }[]): number =>
      columns.findIndex((each) => table.column(each.name) === table.column(name));
    const [attribute, category, number] = [
      people.attributes,
      people.categories,
      people.numbers,
    ].map(place);
    const column = real[input];
    if (number >= 0 && column instanceof Float64Array)
      return Float64Array.from(rows, ({ numbers }) => numbers[number]);
    const examples = category >= 0 ? holders(people.categories[category].codes) : [];
    const positions = rows.map(({ source, group, codes }) => {
      const donor = members[group][source % members[group].length];
      const moved =
        attribute >= 0 &&
        people.attributes[attribute].codes[donor] !== people.attributes[attribute].codes[source];
      return people.positions[
        moved ? donor : category >= 0 ? examples[codes[category]][0] : source
      ];
    });
    return column instanceof Float64Array
      ? Float64Array.from(positions, (at) => column[at])
      : positions.map((at) => column[at]);
  });
}
