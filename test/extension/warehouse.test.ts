import { expect, test } from "vitest";
import { readConnection } from "../../src/data/trino/connection";
import { connectionVariables } from "../../src/extension/warehouse/variables";

const url = "http://127.0.0.1:1";
const stored = (secret?: object) => async () => secret && JSON.stringify(secret);

test("the setting and its secret replace the environment's connection, whole", async () => {
  const inherited = { EVENHAND_TRINO_MY_LAKE_TOKEN: "for another address" };
  const authorization = async (secret?: object) => {
    const own = await connectionVariables(
      "my_lake",
      { "My-Lake": { url, user: "a" } },
      stored(secret),
    );
    return readConnection("my_lake", { ...inherited, ...own }).headers.Authorization;
  };
  expect(await authorization()).toBeUndefined();
  expect(await authorization({ kind: "PASSWORD", text: "b", url })).toBe(`Basic ${btoa("a:b")}`);
  expect(await authorization({ kind: "TOKEN", text: "t", url })).toBe("Bearer t");
  for (const setting of [undefined, [], { other: { url } }])
    expect(await connectionVariables("my_lake", setting, stored())).toEqual({});
});

test("a secret is not sent to a new address, and one in the setting is refused unquoted", async () => {
  const secret = stored({ kind: "TOKEN", text: "hunter2", url: "http://127.0.0.1:2" });
  const refusal = (entry: object) => connectionVariables("w", { w: entry }, secret).catch(String);
  const messages = [await refusal({ url }), await refusal({ url, password: "hunter2" })];
  expect(messages).toEqual([
    expect.stringMatching(/has changed/),
    expect.stringMatching(/nothing else/),
  ]);
  expect(String(messages)).not.toMatch(/hunter2|127/);
});
