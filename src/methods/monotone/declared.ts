/** What the declarations of the repairs of scores share. */
import * as z from "zod";
import type { MeasureDeclaration } from "../../contract/measures";

export const tiesOption = z
  .enum(["middle", "highest", "random"])
  .default("middle")
  .describe(
    "The rank of rows that share a score: the `middle` or the `highest` of their places, or a `random` one for each, which closes the gap that ties leave but decides by lot.",
  );

export const KS_NOISE_FLOOR: MeasureDeclaration = {
  name: "ks_noise_floor",
  title: "KS noise floor",
  definition:
    "The KS distance that chance alone would typically leave between the two smallest groups after a full repair, given how many rows it was fitted and tested on.",
  scope: "between",
  range: [0, 1],
  format: "number",
  needs: ["scores"],
};

export const SCORE_MOVEMENT: MeasureDeclaration = {
  name: "score_movement",
  title: "Score movement",
  definition:
    "The mean distance between a row's new and old score. For scores from 0 to 1, it is the share of decisions that change at a threshold drawn at random.",
  scope: "group",
  range: [0, Infinity],
  format: "number",
  needs: ["scores"],
};
