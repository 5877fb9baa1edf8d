import { InputError } from "../contract/errors";
import type { ModelFacts } from "../contract/facts";
import { loadModel } from "./load";

/** What the editor needs to know of a model file. Plain data, so it can cross between processes. */
export async function modelFacts(file: string, directory: string): Promise<ModelFacts> {
  const model = await loadModel(file, directory);
  const { format, task, classes, inputs, named } = model;
  const facts = { format, task, inputs, named, ...(classes && { classes }) };
  try {
    model.lift();
    return facts;
  } catch (error) {
    if (error instanceof InputError) return { ...facts, opaque: error.message };
    throw error;
  } finally {
    await model.close();
  }
}
