import { linkSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { writeOutput } from "../../src/data/output";
import { folderWith } from "../support/folder";

it("writes a whole file or leaves the old one", async () => {
  const folder = folderWith();
  const path = join(folder, "new/out.txt");
  async function* pieces(fail: boolean) {
    yield fail ? "half" : "a";
    if (fail) throw new Error("stopped");
    yield "b";
  }
  await writeOutput(path, pieces(false));
  await expect(writeOutput(path, pieces(true))).rejects.toThrow("stopped");
  expect([readFileSync(path, "utf8"), readdirSync(join(folder, "new"))]).toEqual([
    "ab",
    ["out.txt"],
  ]);
});

it("never writes over an input, under any of its names", async () => {
  const folder = folderWith({ "in.csv": "kept" });
  const input = join(folder, "in.csv");
  symlinkSync(input, join(folder, "soft"));
  linkSync(input, join(folder, "hard"));
  for (const name of ["in.csv", "soft", "hard"]) {
    await expect(writeOutput(join(folder, name), "", { inputs: [input] })).rejects.toThrow(
      "is an input",
    );
  }
  expect(readFileSync(input, "utf8")).toBe("kept");
});

it("stays within its folder, links included", async () => {
  const folder = folderWith({ "spec/a": "", "spec-2/b": "" });
  const within = join(folder, "spec");
  symlinkSync(join(folder, "spec-2"), join(within, "link"));
  for (const name of ["../spec-2/x", "link/deep/x"]) {
    await expect(writeOutput(join(within, name), "", { within })).rejects.toThrow("is outside");
  }
  await writeOutput(join(within, "..x"), "", { within });
  expect(readdirSync(join(folder, "spec-2"))).toEqual(["b"]);
});
