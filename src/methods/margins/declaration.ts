import * as z from "zod";
import type { MethodDeclaration } from "../../contract/method";

export const margins: MethodDeclaration = {
  kind: "train",
  name: "margins",
  summary: "Fairness that survives small cells",
  papers: [],
  options: z.strictObject({}),
  needs: ["data"],
  measures: [],
};
