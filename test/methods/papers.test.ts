import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { evenhand } from "../support/cli";
import { describeShared, shared } from "../support/shared";

async function claimed() {
  const listed = JSON.parse((await evenhand(".", ["methods", "--format", "json"])).stdout);
  return [...new Set(listed.flatMap(({ papers }) => papers))].sort();
}

test("every paper that a method claims has a reproduction", async () => {
  const papers = await claimed();
  const scripts = readdirSync(new URL("../../scripts/reproduce", import.meta.url));
  expect(papers).toHaveLength(23);
  expect(papers.filter((id) => !scripts.includes(`${id}.ts`))).toEqual([]);
});

describeShared("the reference papers", () => {
  test("are claimed by their file names", async () => {
    const files = readdirSync(shared("papers")).map((name) => name.replace(/\.txt$/, ""));
    expect(await claimed()).toEqual(files.sort());
  });
});
