// Seeded tables of any size, and the spec blocks that read them.
import { readFileSync } from "node:fs";
import { randomNormal } from "d3-random";
import { sigmoid } from "../../../src/models/link";
import { seededRandom } from "../../../src/numerics/random";
import type { Files } from "../../folder";
import { reference } from "../../reference";

export const ADULT = `data people { file: "people.csv"  label: income  positive: ">50K"  protected: sex }`;

/** A block named `base`, for a file of `models/adult`. */
export function adultModel(file = "logistic-pipeline.onnx"): string {
  return `model base { file: "${reference(`models/adult/${file}`)}" }`;
}

/** Rows drawn from Adult, with age and hours moved a little so that few are copies. */
export function adult(count: number): Files {
  const random = seededRandom(0);
  const [header, ...rows] = readFileSync(reference("data/adult/adult-train.csv"), "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const moved = ["age", "hours-per-week"].map((name) => header.indexOf(name));
  const lines = Array.from({ length: count }, () =>
    rows[Math.floor(random() * rows.length)].map((cell, at) =>
      moved.includes(at) ? Number(cell) + Math.floor(random() * 7) : cell,
    ),
  );
  return { "people.csv": [header, ...lines].join("\n") };
}

export const SCORED = `data people { file: "people.csv"  label: repaid  score: score  threshold: 0.5  protected: group }`;
export const AMOUNTS = `data people { file: "people.csv"  label: amount  score: estimate  protected: group }`;

/** Distinct scores that favour later groups, for a yes-or-no label and for an amount. */
export function scored(count: number, groups = 2): Files {
  const random = seededRandom(0);
  const normal = randomNormal.source(random)();
  const lines = Array.from({ length: count }, () => {
    const [group, first, second] = [Math.floor(random() * groups), normal(), normal()];
    const estimate = first + second + group / groups - 0.5;
    const [treated, repaid] = [first - 1, estimate].map((own) => Number(random() < sigmoid(own)));
    const numbers = [first, second, sigmoid(estimate), estimate, estimate + normal()];
    return [`g${group}`, treated, repaid, ...numbers.map((own) => own.toFixed(7))];
  });
  const header = "group,treated,repaid,first,second,score,estimate,amount";
  return { "people.csv": [header, ...lines].join("\n") };
}
