import { seededRandom } from "../../../src/numerics/random";
import { folderWith } from "../../support/folder";

const WEIGHTS = { skill: 2, club: 1, noise: 0 };
const inputs = Object.keys(WEIGHTS);

/** `club` stands in for sex, and the model leans on it. `skill` is alike in both groups. */
export function lending(count = 2000) {
  const random = seededRandom(3);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const rows = Array.from({ length: count }, (_, id) => {
    const sex = id % 2 ? "F" : "M";
    const [skill, club, noise] = [normal(), normal() / 2 + (id % 2 ? -1 : 1), normal()];
    const odds = 2 * skill + club;
    const score = 1 / (1 + Math.exp(-odds));
    const [repaid, amount] = [Number(random() < score), odds + normal() / 2];
    return { id, sex, skill, club, noise, score, repaid, amount };
  });
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => row.join());
  const linear = { evenhand: 1, kind: "linear", inputs, weights: WEIGHTS, bias: 0 };
  return {
    rows,
    files: {
      "d.csv": `${lines.join("\n")}\n`,
      "m.json": JSON.stringify({ ...linear, classes: ["0", "1"] }),
      "amounts.json": JSON.stringify({ ...linear, link: "identity" }),
    },
  };
}

export const PARITY = "require demographic_parity_difference <= 0.2";

export function specFolder(task: string, data = "label: repaid", model = 'file: "m.json"') {
  const spec = `data d { file: "d.csv"  protected: sex  key: id  ${data} }
    model m { ${model} }
    ${task}`;
  return folderWith({ ...lending().files, "s.fair": spec });
}
