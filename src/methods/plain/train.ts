import type { FitFunction } from "../fitting";
import type { TrainingOptions } from "../training/options";
import { unaimedWarnings } from "../training/penalised";
import { Trainer } from "../training/trainer";

export const trainPlain: FitFunction<TrainingOptions> = async (context) => {
  const trainer = await Trainer.open(context);
  const result = trainer.result(await trainer.baseline());
  return { ...result, warnings: [...unaimedWarnings(trainer, context.aims), ...result.warnings] };
};
