/** From a task's requirements to its final fit: the margin, the sweep, and the way back from too tight an aim. */
import { InputError } from "../../contract/errors";
import { placeName } from "../../contract/words";
import type { Aim } from "../../methods/fitting";
import type { MethodResult } from "../../methods/types";
import type { SweepPoint } from "../sweep";
import { choosePoint, type Choice } from "./choose";
import type { Candidate, Fitter } from "./fitter";
import { describeAims, expectedMargins, noRoomWarning, tighten } from "./margin";

export interface Fit extends Required<
  Omit<MethodResult, "measures" | "strata" | "advise" | "files">
> {
  readonly fitter: Fitter;
  readonly candidate: Candidate;
}

/** Where the whole margin is out of reach, these shares of it are tried in turn. */
const SHARES = new Map([
  [1, "twice the half-width expected on the test rows"],
  [0.5, "the half-width expected on the test rows"],
  [0, "0"],
]);

export async function fitWithMargin(
  points: readonly SweepPoint[],
  plain: readonly Aim[],
  testRows: number,
  fitterAt: (point: SweepPoint) => Promise<Fitter>,
): Promise<Fit> {
  const { task, method } = (await fitterAt(points[0])).setting;
  const margins =
    task.margin === undefined && plain.length > 0
      ? await pilotMargins(points, plain, testRows, fitterAt)
      : plain.map(() => task.margin!);
  const shares =
    task.margin === undefined && margins.some((margin) => margin > 0) ? [...SHARES.keys()] : [1];

  const fitAt = async (share: number): Promise<Fit> => {
    const aims = plain.map((aim, at) => tighten(aim, share * margins[at], method));
    const choice: Choice =
      points.length > 1
        ? await choosePoint(points, aims, fitterAt)
        : { point: points[0], views: [], slices: [], warnings: [] };
    const fitter = await fitterAt(choice.point);
    fitter.setting.monitor.progress({ message: `Fitting ${task.name}` });
    const candidate = await fitter.fit(choice.point.options, aims);
    const settings = {
      "Aimed at": describeAims(aims),
      Margin: aims.length > 0 && String(task.margin ?? SHARES.get(share)),
      "Chosen from the sweep": placeName(choice.point.at),
    };
    const roomless =
      task.margin === undefined && share === 1
        ? plain.flatMap((aim, at) => noRoomWarning(aim, margins[at], method, testRows))
        : [];
    return {
      ...choice,
      fitter,
      candidate,
      warnings: [...roomless, ...choice.warnings],
      settings: Object.entries(settings).flatMap(([name, value]) =>
        value ? [{ name, value }] : [],
      ),
    };
  };

  let refusal: InputError | undefined;
  for (const share of shares) {
    try {
      const fit = await fitAt(share);
      if (!refusal) return fit;
      const warning =
        `The limits cannot be met with the whole margin, so the fit keeps ${share > 0 ? "half" : "none"} of it, and is less ` +
        `likely to pass. With the whole margin: ${refusal.message}`;
      return { ...fit, warnings: [warning, ...fit.warnings] };
    } catch (error) {
      if (!(error instanceof InputError) || share === shares.at(-1)) throw error;
      refusal ??= error;
    }
  }
  throw refusal!;
}

/** The pilot is the first point of the sweep that can be fitted. */
async function pilotMargins(
  points: readonly SweepPoint[],
  aims: readonly Aim[],
  testRows: number,
  fitterAt: (point: SweepPoint) => Promise<Fitter>,
): Promise<number[]> {
  const fitter = await fitterAt(points[0]);
  fitter.setting.monitor.progress({ message: "Finding the margin" });
  try {
    const pilot = await fitter.fit(points[0].options, aims, { pilot: true });
    return await expectedMargins(fitter, pilot, aims, testRows);
  } catch (error) {
    if (!(error instanceof InputError) || points.length === 1) throw error;
    return pilotMargins(points.slice(1), aims, testRows, fitterAt);
  }
}
