/** The folder that the editor opens. */
import { cpSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");
const reference = resolve(process.env.EVENHAND_REFERENCE ?? join(ROOT, "../shared"));
export const hasReference = existsSync(join(reference, "expected"));

/** 80 of 200 women and 100 of 200 men are hired: 45% in all, and a ratio of exactly 0.8. */
export const HIRES = `sex,hired\n${"F,1\n".repeat(80)}${"F,0\n".repeat(120)}${"M,1\nM,0\n".repeat(100)}`;

export const HIRING_SPEC = `data hires { file: "hires.csv"  prediction: hired  protected: sex }

audit rates {
  data: hires
  require selection_rate >= 20% overall
  require selection_rate >= 70% overall
}

audit ratio {
  data: hires
  require selection_rate >= 10% overall
  require impact_ratio >= 0.8
}

audit typo {
  data: hires
  require impact_ration >= 0.5
}
`;

const CREDIT = {
  evenhand: 1,
  kind: "linear",
  weights: { salary: 0.1, sex: { F: 0, M: 1 } },
  bias: -5.05,
};

const PROOF = `model credit { file: "credit.json" }

certify same { model: credit  protected: sex  domain { salary: 0..100  sex: F, M } }
`;

export function makeWorkspace(folder: string, withReference = false): string {
  cpSync(join(ROOT, "examples/mortgage"), join(folder, "mortgage"), { recursive: true });
  writeFileSync(join(folder, "hires.csv"), HIRES);
  writeFileSync(join(folder, "hiring.fair"), HIRING_SPEC);
  writeFileSync(join(folder, "credit.json"), JSON.stringify(CREDIT));
  writeFileSync(join(folder, "proof.fair"), PROOF);
  writeFileSync(
    join(folder, "column.fair"),
    'data d { file: "hires.csv"  prediction: hired  protected: sx }\naudit a { data: d }\n',
  );
  const copy = (name: string, ...paths: string[]) => {
    mkdirSync(join(folder, name));
    for (const path of paths) cpSync(join(reference, path), join(folder, name, basename(path)));
  };
  if (withReference && hasReference) {
    copy(
      "adult",
      "data/adult/adult-test.csv",
      "data/adult/adult-train.csv",
      "models/adult/logistic-pipeline.onnx",
    );
    // Further from the table, so that the audit guesses the other.
    copy("adult/previous", "models/adult/forest-pipeline.onnx");
    copy("compas", "data/compas/compas-scores-two-years.csv");
  }
  return folder;
}
