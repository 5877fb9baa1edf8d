import type { MethodFunction } from "../types";
import type { DependenceOptions } from "./declaration";
import { readPeople } from "./people";
import { adviseOn, studyDependence } from "./study";
import { dependenceFindings, dependenceViews } from "./views";

export const auditDependence: MethodFunction<DependenceOptions> = async (context) => {
  const { task, options } = context;
  const read = await readPeople(context, await context.outcomes({ undecided: true }), options.rows);
  const { permutations, critic_hidden: hidden, steps } = options;
  const settings = { permutations, hidden, steps, confidence: task.confidence, seed: task.seed };
  const { studies, measures, warnings } = await studyDependence(read.people, settings, context);
  return {
    measures,
    views: [...dependenceFindings(studies, task.confidence), ...dependenceViews(studies)],
    warnings: [...read.warnings, ...warnings],
    settings: [
      { name: "Ratios of", value: read.people.decision ? "selection rates" : "mean scores" },
      { name: "Shuffles", value: String(permutations) },
      {
        name: "Critic",
        value: `${hidden.join(" and ")} hidden units, ${steps} steps on half of the rows`,
      },
    ],
    advise: adviseOn,
  };
};
