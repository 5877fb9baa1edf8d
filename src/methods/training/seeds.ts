/** How much of a trade-off is the luck of one seed. */
import type { View } from "../../contract/views";
import { plural } from "../../contract/words";
import { TrainingFailure } from "../../learn/training";
import { aimValue, type Wish } from "./aims";
import type { Penalty } from "./penalised";
import { Trainer } from "./trainer";
import { SECTION, describeWish, strengthName } from "./views";

/** Trains a classifier afresh at each strength from `seeds` seeds, and shows the spread. It chooses nothing. */
export async function seedSpread(
  { context }: Trainer,
  penaltyOf: (trainer: Trainer) => Penalty,
  { strengths, seeds, wish }: { strengths: readonly number[]; seeds: number; wish: Wish },
): Promise<View[]> {
  const points = strengths.map((): [gap: number, accuracy: number][] => []);
  let penalty: Penalty | undefined;
  for (let repeat = 0; repeat < seeds; repeat++) {
    const trainer = await Trainer.open({
      ...context,
      task: { ...context.task, seed: context.task.seed + repeat },
    });
    const plain = await trainer.baseline();
    penalty = penaltyOf(trainer);
    for (const [at, strength] of strengths.entries()) {
      const title = `Seed ${repeat + 1} of ${seeds}, strength ${strengthName({ strength })}`;
      try {
        const trained =
          strength === 0 ? plain : await penalty.trainAt(strength, { start: plain.body, title });
        const { scores, error } = trainer.assess(trained);
        const gap =
          penalty.measure?.(wish, trainer.rows.all, scores) ??
          aimValue(wish, trainer.rows.all, scores);
        if (Number.isFinite(gap)) points[at].push([gap!, 1 - error]);
      } catch (error) {
        if (!(error instanceof TrainingFailure)) throw error;
      }
    }
  }
  const { title, format } = describeWish(wish, penalty?.measures ?? []);
  const failed = strengths.length * seeds - points.flat().length;
  return [
    {
      type: "curve",
      section: SECTION,
      title: `The trade-off across ${seeds} seeds`,
      caption:
        "Each dot is one training: its gap on all the fitting rows, and its accuracy on the validation rows." +
        (failed > 0 ? ` ${plural(failed, "training")} gave no usable model.` : ""),
      x: { label: title, format },
      y: { label: "Accuracy", format: "percent" },
      series: strengths.map((strength, at) => ({
        name: `Strength ${strengthName({ strength })}`,
        style: "dots",
        points: points[at],
      })),
    },
  ];
}
