/** Runs a lifted model without any runtime. */
import { featureReader } from "./kernels/features";
import { runTrees } from "./kernels/forest";
import { runLayers } from "./kernels/network";
import type { Lifted } from "./lifted";
import { applyLink } from "./link";
import type { InputColumn } from "./types";

/**
 * The columns of `Model.predict`, for rows that meet the model's input rules. In float32 the
 * features, and so every path through a tree, are the runtime's own; sums agree to rounding.
 */
export function evaluateLifted(lifted: Lifted, columns: readonly InputColumn[]): Float64Array[] {
  return applyLink(lifted.link, rawOutputs(lifted, columns));
}

/** Before the link. `asRuntime` adds as ONNX Runtime does: in float32, from zero, constants last. */
export function rawOutputs(
  lifted: Lifted,
  columns: readonly InputColumn[],
  asRuntime = false,
): Float64Array[] {
  const { body } = lifted;
  const read = featureReader(lifted, columns);
  const rowCount = columns[0].length;
  if (body.kind === "trees") {
    const { base, trees } = body;
    if (!asRuntime) return runTrees(lifted, trees, base, read, rowCount);
    const zeros = base.map(() => 0);
    const sums = runTrees(lifted, trees, zeros, read, rowCount);
    sums.forEach((column, at) => {
      for (let row = 0; row < rowCount; row++) column[row] = Math.fround(column[row] + base[at]);
    });
    return sums;
  }
  const layers =
    body.kind === "network" ? body.layers : [{ ...body, activation: "identity" as const }];
  if (layers.length === 0) return lifted.features.map(read);
  return runLayers(lifted, layers, read, rowCount, asRuntime);
}
