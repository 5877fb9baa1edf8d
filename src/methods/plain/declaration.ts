import * as z from "zod";
import { GROUP_MEASURES } from "../../contract/measures";
import type { MethodDeclaration } from "../../contract/method";
import { trainingOptions } from "../training/options";

export const plain: MethodDeclaration = {
  kind: "train",
  name: "plain",
  summary: "The unconstrained baseline",
  papers: [],
  options: z.strictObject(trainingOptions()),
  needs: ["data", "labels"],
  produces: "model",
  measures: GROUP_MEASURES,
};
