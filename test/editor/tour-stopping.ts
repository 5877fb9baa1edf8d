/** Cancels runs, and kills the engine. No engine process may be running at the start. */
import assert from "node:assert/strict";
import { eventually } from "./eventually";
import { button, specIn } from "./gestures";
import type { Tour } from "./run";

export async function tourStopping({ step, editor, server }: Tour) {
  const { runLens } = specIn(editor);
  /** Starts a run that cannot end by itself, by first pausing the idle process that will get it. */
  const stuckRun = async () => {
    const [worker] = await eventually(
      () => (assert.equal(server.workers().length, 1), server.workers()),
    );
    process.kill(worker, "SIGSTOP");
    await runLens().click();
    await editor.panel.getByRole("button", { name: "Cancel" }).waitFor();
    return worker;
  };
  const runsAgain = async () => {
    await editor.panel.getByRole("button", { name: "Try again" }).click();
    await editor.panel.getByRole("button", { name: "Save report" }).waitFor();
  };

  await step("Cancel stops an engine that does not answer, and the next run works", async () => {
    await editor.openFile("hiring.fair");
    await runLens().click();
    await button(editor, "Save report").waitFor();
    const worker = await stuckRun();
    await editor.panel.getByRole("button", { name: "Cancel" }).click();
    await editor.panel.getByText("Cancelled.").waitFor();
    await eventually(() => assert.ok(!server.workers().includes(worker)));
    await runsAgain();
    await stuckRun();
    await editor.command("Evenhand: Cancel");
    await editor.panel.getByText("Cancelled.").waitFor();
    await eventually(() => assert.deepEqual(server.workers(), []));
    await runsAgain();
  });

  await step("a killed engine is explained, and the next run works", async () => {
    process.kill(await stuckRun(), "SIGKILL");
    await editor.panel.getByRole("alert").filter({ hasText: "killed (SIGKILL)" }).waitFor();
    await runsAgain();
    await editor.closeEditors();
  });
}
