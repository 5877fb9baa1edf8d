/** What is to be proved, as plain data that can be sent to a thread, and what a prover offers. */
import type { Lifted } from "../../../models/lifted";
import type { Random } from "../../../numerics/random";

/** What an input can hold. Null is a missing value. */
export type Value = string | number | null;

interface Named {
  readonly name: string;
  /** Its position among the model's inputs. */
  readonly input: number;
}

/** Uniform from `low` to `high`, both included. */
export interface Range extends Named {
  readonly kind: "integer" | "real";
  readonly low: number;
  readonly high: number;
}

export interface List extends Named {
  readonly kind: "list";
  readonly values: readonly Value[];
  /** Positive, with a sum of one. */
  readonly chances: readonly number[];
}

export type Variable = Range | List;

/** The raw output `plus`, less the raw output `minus`. */
export interface Margin {
  readonly plus: number;
  readonly minus?: number;
}

/**
 * A decision, in terms of raw outputs. Claim 2m holds when margin m is above `cuts[2m]`, and claim
 * 2m + 1 when its negative is above `cuts[2m + 1]`. A class is sure when all its claims hold.
 */
export interface Rule {
  readonly margins: readonly Margin[];
  /** When present, there is only one margin to judge: the sum of exp(margin + pooled) over all. */
  readonly pooled?: number;
  readonly cuts: readonly number[];
  /** For each claim. */
  readonly classOf: readonly number[];
}

export interface Problem {
  readonly lifted: Lifted;
  readonly rule: Rule;
  /** The inputs that are not protected, which vary independently. */
  readonly free: readonly Variable[];
  readonly protectedInputs: readonly number[];
  /** The combinations of protected values that the model can tell apart. */
  readonly copies: readonly (readonly Value[])[];
}

/** A value for each free variable. */
export type Point = Value[];

/** A part of the domain, in its prover's own terms. */
export type Box = readonly number[];

/** A part that only the runtime can decide, and that it decides alike at every point. */
export interface Tie {
  readonly point: Point;
  readonly mass: number;
}

/** A box's size and the limits on its unfair part, all as shares of the whole domain. */
export interface Assessment {
  readonly mass: number;
  readonly lower: number;
  readonly upper: number;
  /** For `halves`; -1 when splitting cannot help. */
  readonly split: number;
  readonly ties?: readonly Tie[];
  /** How many of its points were run one by one. */
  readonly points?: number;
}

export interface Prover {
  readonly root: Box;
  /** Above level 0, the last box assessed at the level before must contain this one. */
  assess(box: Box, level: number): Assessment;
  halves(box: Box, split: number): [Box, Box];
  draw(box: Box, random: Random): Point;
}

/**
 * The relative error of one operation. That for float64 is far above the true one, so that it also
 * covers the arithmetic of the bounds themselves.
 */
export const ROUNDOFF = { float32: 1.01 * 2 ** -24, float64: 2 ** -44 };

/** The absolute error of a runtime's sigmoid, tanh or softmax. */
export const CURVE_ERROR = { float32: 1e-6, float64: 1e-12 };
