/** A page shows text from users' files, so nothing that it sends is taken on trust. */
import * as z from "zod";
import { Location } from "../../contract/plan";
import { RowsRequest } from "../../contract/rows";
import { WhatIfRequest } from "../../contract/what-if";
import type { PageMessage } from "../../view/webview/messages";

const text = z.string().optional();
const Answers = z.object({
  table: z.string(),
  model: text,
  score: text,
  prediction: text,
  baseline: text,
  protected: z.array(z.string()),
  control: z.array(z.string()).optional(),
  label: text,
  positive: text,
  favourable: text,
  threshold: text,
  weight: text,
  minGroup: text,
  inputs: z.array(z.string()).optional(),
  requirements: z.array(z.string()).optional(),
});

const Message = z.union([
  z.object({
    type: z.enum([
      "ready",
      "cancel",
      "retry",
      "saveCheck",
      "saveSpec",
      "compare",
      "fixes",
      "closeWhatIf",
    ]),
  }),
  z.object({ type: z.literal("rows"), request: RowsRequest }),
  z.object({ type: z.literal("whatIf"), request: WhatIfRequest }),
  z.object({ type: z.literal("save"), individual: z.boolean() }),
  z.object({ type: z.enum(["choose", "run"]), answers: Answers }),
  z.object({
    type: z.literal("export"),
    format: z.enum(["html", "markdown", "csv"]),
    individual: z.boolean(),
  }),
  z.object({
    type: z.literal("open"),
    location: Location.refine(({ file }) => file.endsWith(".fair")),
  }),
]);

/** Undefined for anything that the page should not have sent. */
export function parsePageMessage(message: unknown): PageMessage | undefined {
  return Message.safeParse(message).data;
}
