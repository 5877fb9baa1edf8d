/** The directions that stand for the protected columns. */
import { InputError } from "../../contract/errors";
import { plural, quoted } from "../../contract/words";
import type { Dataset } from "../../data/types";
import { fitLogistic } from "../../learn/logistic";
import type { Matrix } from "../../learn/matrix";
import type { Context } from "./learn";
import { identity, type Metric } from "./metric";

const MOST_PREDICTED = 50;

/** The protected features' own axes, and the logistic coefficients that predict each group from the others (section 4.2). */
export async function sensitiveDirections(
  context: Context,
  data: Dataset,
  attributes: readonly string[],
  { inputs, features }: Pick<Metric, "inputs" | "features">,
  matrix: Matrix,
): Promise<number[][]> {
  const headers = attributes.map((name) => data.column(name));
  const own = features.map(({ input }) => headers.includes(inputs[input].name));
  const directions = identity(features.length).filter((_, at) => own[at]);
  const others = {
    ...matrix,
    values: matrix.values.map((value, at) => (own[at % matrix.columns] ? 0 : value)),
  };
  for (const name of context.options.predict ?? attributes) {
    const codes = await data.groupCodes(name);
    const present = [...new Set(codes)].filter((code) => code >= 0);
    if (present.length > MOST_PREDICTED)
      throw new InputError(
        `${data.path}: ${quoted(name)} has ${plural(present.length, "group")}, and each would remove a direction. Band or merge them under \`groups\`.`,
      );
    for (const code of present.length > 2 ? present : present.slice(1)) {
      context.signal.throwIfAborted();
      context.progress({ message: `Finding what predicts ${name}` });
      const weights = Float64Array.from(codes, (each) => Number(each >= 0));
      directions.push(
        Array.from(
          fitLogistic(
            others,
            codes.map((each) => Number(each === code)),
            { l2: 0.1, weights },
          ).weights,
        ),
      );
    }
  }
  return directions;
}
