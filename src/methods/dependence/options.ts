/** Options that the transport and dependence methods share. This file loads no engine code. */
import * as z from "zod";
import * as option from "../options";

export const continuous = option.columns.describe(
  "Attributes that are numbers, such as age, to take as they are rather than in groups.",
);

export const blind = z
  .boolean()
  .default(false)
  .describe(
    "Keeps the protected and continuous attributes out of the model's inputs, as the paper does.",
  );

export const LARGEST =
  "The report has a value for each attribute, and a requirement must hold for all of them.";
