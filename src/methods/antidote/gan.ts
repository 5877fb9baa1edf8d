/** Trains the paper's generator on real pairs, and decodes what it makes. */
import { setImmediate } from "node:timers/promises";
import { InputError } from "../../contract/errors";
import type { Monitor } from "../../contract/progress";
import { Optimiser } from "../../learn/optimiser";
import type { Tensor } from "../../learn/tape";
import type { Random } from "../../numerics/random";
import type { People } from "../pairs/people";
import type { GenerationOptions } from "./declaration";
import {
  clipped,
  groupCount,
  otherGroup,
  wholeColumns,
  type Generator,
  type Pair,
} from "./generators";
import { decodeNumber, encodeNumber, fitModes } from "./modes";
import { Adversaries, type Couples, type Head } from "./networks";

const MOST_WIDTH = 2000;
const CHECKS = 10;

/** `check` is called a few times along the way, with the generator as it then is. */
export async function trainGan(
  people: People,
  pairs: readonly Pair[],
  options: GenerationOptions,
  random: Random,
  monitor: Monitor,
  check: (step: number, generator: Generator) => void,
): Promise<Generator> {
  const { numbers, categories } = people;
  const [groups, whole] = [groupCount(people), wholeColumns(people)];
  const modes = numbers.map(({ values }) => fitModes(values));
  let width = 0;
  const head = (kind: Head["kind"], size: number): Head => ({
    kind,
    start: width,
    end: (width += size),
  });
  const numeric = modes.map((own) => [head("offset", 1), head("mode", own.length)]);
  const coded = categories.map(({ values }) => head("category", values.length));
  const group = head("group", groups);
  if (width > MOST_WIDTH) {
    throw new InputError(
      `The columns have ${width} categories and modes in all, and \`gan\` takes ${MOST_WIDTH}. Leave some out with \`ignore\`, or use \`transplant\`.`,
    );
  }
  const networks = new Adversaries(
    [...numeric.flat(), ...coded, group],
    options.gan_width,
    options.gan_guidance,
    random,
  );
  const { tape } = networks;

  const encoded = (persons: readonly number[]): Tensor => {
    const values = new Float32Array(persons.length * width);
    persons.forEach((person, at) => {
      const row = values.subarray(at * width);
      numeric.forEach(([offset, mode], column) => {
        const drawn = encodeNumber(modes[column], numbers[column].values[person], random);
        row[offset.start] = drawn.offset;
        row[mode.start + drawn.mode] = 1;
      });
      coded.forEach(({ start }, column) => (row[start + categories[column].codes[person]] = 1));
      row[group.start + people.group[person]] = 1;
    });
    return tape.tensor(values, persons.length, width);
  };
  const batch = (size: number): Couples => {
    const drawn = Array.from({ length: size }, () => pairs[Math.floor(random() * pairs.length)]);
    return {
      rows: encoded(drawn.map(([from]) => from)),
      partners: encoded(drawn.map(([, to]) => to)),
    };
  };
  const generator: Generator = (sources) =>
    tape.scope(() => {
      const wanted = new Float32Array(sources.length * groups);
      sources.forEach(
        (source, at) =>
          (wanted[at * groups + otherGroup(people.group[source], groups, random)] = 1),
      );
      const made = networks
        .generate(encoded(sources), tape.tensor(wanted, sources.length, groups), random)
        .made.read();
      return sources.map((source, at) => {
        const row = made.subarray(at * width);
        const chosen = ({ start, end }: Head): number =>
          row
            .subarray(start, end)
            .reduce((best, value, code, all) => (value > all[best] ? code : best), 0);
        const decoded = numeric.map(([offset, mode], column) => {
          const value = decodeNumber(modes[column][chosen(mode)], row[offset.start]);
          return clipped(
            numbers[column],
            source,
            numbers[column].reach === 0
              ? numbers[column].values[source]
              : whole[column]
                ? Math.round(value)
                : value,
          );
        });
        return { source, group: chosen(group), codes: coded.map(chosen), numbers: decoded };
      });
    });

  const { gan_rate: rate, gan_steps: steps } = options;
  const critic = new Optimiser(networks.criticParameters, { rate });
  const maker = new Optimiser(networks.generatorParameters, { rate, weightDecay: 1e-6 });
  for (let step = 1; step <= steps; step++) {
    if (step % 10 === 1)
      monitor.progress({
        message: `Training the generator: step ${step} of ${steps}`,
        fraction: step / steps,
      });
    await setImmediate();
    monitor.signal.throwIfAborted();
    tape.scope(() => {
      const couples = batch(options.gan_batch);
      tape.scope(() => critic.minimise(networks.criticLoss(couples, random)));
      const loss = networks.generatorLoss(couples, random);
      if (!Number.isFinite(loss.item()))
        throw new InputError(
          `The generator diverged in step ${step}. Lower \`gan_rate\`, or use \`transplant\`.`,
        );
      maker.minimise(loss);
    });
    if (step % Math.ceil(steps / CHECKS) === 0) check(step, generator);
  }
  networks.freeze(batch(2048), random);
  return generator;
}
