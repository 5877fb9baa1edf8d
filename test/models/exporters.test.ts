// scripts/fixtures made these files, and stored each library's own predictions beside them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { bindModel } from "../../src/models/bind";
import { evaluateLifted } from "../../src/models/evaluate";
import { inputColumns } from "../../src/models/feed";
import { FIXTURES, largestGap, modelOf, tableOf } from "./support";

interface Answer {
  file: string;
  inputs: string[];
  named: boolean;
  classes?: string[];
  opaque?: string;
  columns: number[][];
}

const people = await tableOf("people.csv", FIXTURES);

describe.each(["pipelines", "networks", "boosters"])("%s", (family) => {
  const answers: Answer[] = JSON.parse(
    readFileSync(join(FIXTURES, `${family}-answers.json`), "utf8"),
  );

  test.each(answers)(
    "$file scores as its library does",
    async (answer) => {
      const { file, inputs, named, classes, opaque, columns } = answer;
      const model = await modelOf(file);
      expect(model.named).toBe(named);
      expect(model.task).toBe(["regression", "binary", "multiclass"][columns.length - 1]);
      if (classes) expect(model.classes).toEqual(classes);

      const plan = { name: "m", file, inputs: named ? undefined : inputs };
      const cells = await inputColumns(bindModel(model, { columns: people.columns, plan }), people);
      expect(largestGap(await model.predict(cells), columns)).toBeLessThan(3e-6);
      if (opaque) expect(() => model.lift()).toThrow(opaque);
      else expect(largestGap(evaluateLifted(model.lift(), cells), columns)).toBeLessThan(3e-6);
    },
    60_000,
  );
});
