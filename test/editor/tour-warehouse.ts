/** A Trino connection from user settings and secret storage, against a mock on loopback. */
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { button, shows, specIn } from "./gestures";
import type { Tour } from "./run";

const PASSWORD = "correct horse battery";
const BASIC = btoa(`reviewer:${PASSWORD}`);
const SPEC = ["ours", "theirs"]
  .map(
    (
      name,
    ) => `data ${name} { trino { connection: ${name}  table: "a.b.c" }  prediction: hired  protected: sex }
audit on_${name} { data: ${name} }\n`,
  )
  .join("");

/** Call before the editor opens. The user and the workspace each give an address on the mock. */
export async function prepareWarehouse({ folder, server }: Pick<Tour, "folder" | "server">) {
  const seen: [path?: string, authorization?: string][] = [];
  const mock = createServer(({ url, headers: { authorization } }, response) => {
    seen.push([url, authorization]);
    // Like a careless server, it quotes what it was sent.
    const message = `${authorization} ${authorization ? PASSWORD : "nobody"} may not ask`;
    response.end(JSON.stringify({ id: "q", error: { errorName: "PERMISSION_DENIED", message } }));
  }).unref();
  await new Promise<void>((resolve) => mock.listen(0, "127.0.0.1", resolve));
  const at = (path: string) => ({
    url: `http://127.0.0.1:${(mock.address() as AddressInfo).port}/${path}`,
    user: "reviewer",
  });
  server.configure({ "evenhand.trinoConnections": { ours: at("user") } });
  mkdirSync(join(folder, ".vscode"));
  writeFileSync(
    join(folder, ".vscode/settings.json"),
    JSON.stringify({
      "evenhand.trinoConnections": { ours: at("workspace"), theirs: at("workspace") },
    }),
  );
  writeFileSync(join(folder, "warehouse.fair"), SPEC);

  return ({ step, editor, picture }: Tour) =>
    step(
      "a Trino password goes to the user's address alone, and into no report or log",
      async () => {
        const choose = async (choice: string) => {
          await editor.command("Evenhand: Set a Trino password or token");
          await editor.question("Set a Trino password or token: ours");
          await editor.row(choice).click();
        };
        await choose("Password");
        await editor.page.locator(".quick-input-box input[type=password]").fill(PASSWORD);
        await editor.input.press("Enter");
        await editor.notification("Stored the password of ours");
        await editor.openFile("warehouse.fair");
        await editor.command("Evenhand: Run spec");
        await shows(
          editor,
          "main",
          /PERMISSION_DENIED: Basic … … may not/,
          /"theirs" has no address/,
        );
        await picture("warehouse");
        await button(editor, "Save report").click();
        await editor.saveAs("Save report", ".fair-report.json", join(folder, "w.fair-report.json"));
        await editor.notification("Saved w.fair-report.json");

        await choose("Forget the secret");
        await editor.notification("Forgot the secret of ours");
        await specIn(editor).runLens().click();
        await shows(editor, "main", /nobody may not ask/);
        assert.deepEqual(seen, [
          ["/user/v1/statement", `Basic ${BASIC}`],
          ["/user/v1/statement", undefined],
        ]);
        const logs = readdirSync(server.logs, { recursive: true, encoding: "utf8" })
          .filter((name) => name.endsWith(".log"))
          .map((name) => join(server.logs, name));
        assert.ok(logs.some((file) => file.includes("Evenhand")));
        for (const file of [join(folder, "w.fair-report.json"), ...logs])
          assert.doesNotMatch(readFileSync(file, "utf8"), new RegExp(`${PASSWORD}|${BASIC}`), file);
        await editor.closeEditors();
      },
    );
}
