/** The generator and critic of Li, Xia and Liu (appendix B), and their losses (equations 5 and 6). */
import { randomNormal } from "d3-random";
import * as ops from "../../learn/ops";
import { Tape, type Tensor } from "../../learn/tape";
import type { Random } from "../../numerics/random";

/** A span of the encoded row. The group is the last. */
export interface Head {
  readonly kind: "offset" | "mode" | "category" | "group";
  readonly start: number;
  readonly end: number;
}

/** Encoded rows, and their real partners. */
export interface Couples {
  readonly rows: Tensor;
  readonly partners: Tensor;
}

type Dense = readonly [weights: Tensor, bias: Tensor];
type Statistics = readonly [mean: Tensor, deviation: Tensor];

const [TEMPERATURE, PENALTY, LEAK, DROPOUT] = [0.2, 10, 0.2, 0.5];
/** The log-odds with which a guided generator starts out keeping a category, and a mode. */
const KEEP = { category: 5, group: 5, mode: 10 };
/** A guided generator's offsets start within about this of the row's own. */
const OFFSET_STEP = 0.05;

export class Adversaries {
  readonly tape = new Tape();
  readonly generatorParameters: Tensor[];
  readonly criticParameters: Tensor[];
  private readonly blocks: { weights: Tensor; scale: Tensor; shift: Tensor }[];
  private readonly outputs: Dense[];
  private readonly critic: Dense[];
  private readonly noise: number;
  /** Set by `freeze`. Until then each batch is normalised by its own. */
  private statistics?: Statistics[];

  constructor(
    private readonly heads: readonly Head[],
    units: number,
    private readonly guidance: number,
    random: Random,
  ) {
    const { tape } = this;
    const { start, end: width } = heads[heads.length - 1];
    const dense = (inputs: number, outputs: number): Dense => [
      tape.tensor(
        new Float32Array(inputs * outputs).map(() => (2 * random() - 1) / Math.sqrt(inputs)),
        inputs,
        outputs,
      ),
      tape.filled(0, 1, outputs),
    ];
    this.noise = Math.ceil(units / 2);
    this.blocks = [units, units, width].map((outputs, depth) => {
      const [weights, shift] = dense(2 * width - start + this.noise + depth * units, outputs);
      return { weights, shift, scale: tape.filled(1, 1, outputs) };
    });
    this.outputs = heads.map((head) => dense(head.end - head.start, head.end - head.start));
    this.critic = [dense(3 * width, units), dense(units, units), dense(units, 1)];
    this.generatorParameters = [
      ...this.blocks.flatMap((block) => Object.values(block)),
      ...this.outputs.flat(),
    ];
    this.criticParameters = this.critic.flat();
  }

  /** `wanted` is the one-hot group. `raw` is each head before its activation. */
  generate(
    rows: Tensor,
    wanted: Tensor,
    random: Random,
  ): { made: Tensor; raw: Tensor[]; statistics: Statistics[] } {
    const drawn = (columns: number, draw: () => number): Tensor =>
      this.tape.tensor(new Float32Array(rows.rows * columns).map(draw), rows.rows, columns);
    let values = ops.concatColumns([
      rows,
      wanted,
      drawn(this.noise, randomNormal.source(random)()),
    ]);
    const statistics = this.blocks.map(({ weights, scale, shift }, depth) => {
      const sums = ops.matmul(values, weights);
      const own = this.statistics?.[depth] ?? statisticsOf(sums);
      const next = ops.relu(
        ops.add(ops.multiply(ops.subtract(sums, own[0]), ops.divide(scale, own[1])), shift),
      );
      values = depth < 2 ? ops.concatColumns([next, values]) : next;
      return own;
    });
    const raw = this.heads.map(({ kind, start, end }, at) => {
      const output = applyDense(this.outputs[at], ops.sliceColumns(values, start, end));
      if (this.guidance === 0) return output;
      const copy = kind === "group" ? wanted : ops.sliceColumns(rows, start, end);
      if (kind !== "offset") return ops.add(output, ops.multiply(copy, KEEP[kind]));
      const inverse = copy
        .read()
        .map((offset) => Math.atanh(Math.max(-0.999, Math.min(0.999, offset))));
      return ops.add(ops.multiply(output, OFFSET_STEP), this.tape.tensor(inverse));
    });
    const gumbel = (): number => -Math.log(-Math.log(random() + 1e-20));
    const made = raw.map((each, at) =>
      this.heads[at].kind === "offset"
        ? ops.tanh(each)
        : ops.softmax(ops.multiply(ops.add(each, drawn(each.columns, gumbel)), 1 / TEMPERATURE)),
    );
    return { made: ops.concatColumns(made), raw, statistics };
  }

  generatorLoss(couples: Couples, random: Random): Tensor {
    const { rows, partners } = couples;
    const { made, raw } = this.generate(rows, this.wanted(couples), random);
    let losses = ops.negate(this.judge(criticInput(made, rows), random));
    this.heads.forEach(({ kind, start, end }, at) => {
      if (kind !== "group" && this.guidance === 0) return;
      // A partner's mode is a fresh draw, so numbers are guided by the row's own.
      const target = ops.sliceColumns(
        kind === "offset" || kind === "mode" ? rows : partners,
        start,
        end,
      );
      const loss =
        kind === "offset"
          ? ops.square(
              ops.multiply(
                ops.subtract(ops.tanh(raw[at]), ops.clamp(target, -1, 1)),
                1 / OFFSET_STEP,
              ),
            )
          : ops.subtract(
              ops.logSumExp(raw[at]),
              ops.sum(ops.multiply(raw[at], target), "each row"),
            );
      losses = ops.add(losses, ops.multiply(loss, kind === "group" ? 1 : this.guidance));
    });
    return ops.mean(losses);
  }

  /** With the gradient penalty that the paper's prose asks for and its equation 6 omits. */
  criticLoss(couples: Couples, random: Random): Tensor {
    const { rows, partners } = couples;
    const fake = criticInput(
      ops.detach(this.generate(rows, this.wanted(couples), random).made),
      rows,
    );
    const real = criticInput(partners, rows);
    const shares = this.tape.tensor(new Float32Array(rows.rows).map(random));
    const between = ops.add(real, ops.multiply(ops.subtract(fake, real), shares));
    const [slopes] = ops.gradients(ops.sum(this.judge(between, random)), [between]);
    const norms = ops.sqrt(ops.add(ops.sum(ops.square(slopes), "each row"), 1e-12));
    const penalties = ops.multiply(ops.square(ops.subtract(norms, 1)), PENALTY);
    return ops.mean(
      ops.add(ops.subtract(this.judge(fake, random), this.judge(real, random)), penalties),
    );
  }

  /** Keeps this batch's statistics for all later ones. Call it outside any scope. */
  freeze(couples: Couples, random: Random): void {
    this.statistics = this.generate(couples.rows, this.wanted(couples), random).statistics;
  }

  private wanted({ partners }: Couples): Tensor {
    const { start, end } = this.heads[this.heads.length - 1];
    return ops.sliceColumns(partners, start, end);
  }

  private judge(input: Tensor, random: Random): Tensor {
    const hidden = this.critic.slice(0, 2).reduce((values, layer) => {
      const sums = applyDense(layer, values);
      return ops.dropout(ops.maximum(sums, ops.multiply(sums, LEAK)), DROPOUT, random);
    }, input);
    return applyDense(this.critic[2], hidden);
  }
}

function criticInput(candidates: Tensor, rows: Tensor): Tensor {
  return ops.concatColumns([candidates, rows, ops.subtract(candidates, rows)]);
}

function applyDense([weights, bias]: Dense, values: Tensor): Tensor {
  return ops.add(ops.matmul(values, weights), bias);
}

function statisticsOf(values: Tensor): Statistics {
  const mean = ops.mean(values, "each column");
  return [
    mean,
    ops.sqrt(ops.add(ops.mean(ops.square(ops.subtract(values, mean)), "each column"), 1e-5)),
  ];
}
