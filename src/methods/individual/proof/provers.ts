import { NetworkProver } from "./network-prover";
import type { Problem, Prover } from "./problem";
import { TreeProver } from "./tree-prover";

export function proverFor(problem: Problem): Prover {
  const { body } = problem.lifted;
  return body.kind === "trees" ? new TreeProver(problem, body) : new NetworkProver(problem, body);
}
