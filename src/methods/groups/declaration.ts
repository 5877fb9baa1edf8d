import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";

export const groups: MethodDeclaration = {
  kind: "audit",
  name: "groups",
  summary: "Do rates, errors and scores differ between groups?",
  papers: [],
  options: z.strictObject({}),
  needs: ["data"],
  takes: ["control", "baseline", "probabilities", "trino"],
  measures: GROUP_MEASURES,
};
