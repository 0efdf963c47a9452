import assert from "node:assert/strict";
import { connect } from "../../../../clients/node";
import { CLI } from "../../../support/server";
import { eventually } from "../workbench";
import { holds, row, rows, shown } from "./content";

/** The servers that the extension has started, by its log. */
function serverIds(code) {
  return [...code.logs("chunkls.log").matchAll(/as process (\d+)/g)].map(([, id]) => Number(id));
}

async function editAndMoveOn(code, name) {
  const path = await code.open(name, rows());
  await code.edit(1, "one ");
  await code.goTo("1000");
  await code.shows(shown(1000));
  return path;
}

export const surviving = {
  async "starts a killed server again, with the place and the edits"(code) {
    const path = await editAndMoveOn(code, "crash.log");
    const before = serverIds(code);
    await eventually(() => assert.ok(code.hasJournal()));
    process.kill(before.at(-1), "SIGKILL");
    await eventually(() => assert.equal(serverIds(code).length, before.length + 1));
    await code.press("Alt+PageDown");
    await code.status(/Chunk 5\/.*Unsaved/);
    await code.press("Control+s");
    await holds(path, `one ${rows()}`);
  },

  async "keeps keys out of the file while a jump is under way"(code) {
    await code.open("slow-jump.log", rows());
    const server = serverIds(code).at(-1);
    process.kill(server, "SIGSTOP");
    try {
      await code.press("Control+g");
      await code.answer("a percentage", "1000");
      await code.notification(/Reading slow-jump.log/);
      await code.type("stray");
    } finally {
      process.kill(server, "SIGCONT");
    }
    await code.status(/Line 1,000 .*LF$/);
    await code.isDirty(false);
  },

  async "restores the chunk and the edits after a window reload"(code) {
    const path = await editAndMoveOn(code, "reload.log");
    await code.reload();
    await code.status(/Chunk 4\/.*Unsaved/);
    await code.shows(shown(1000));
    await code.edit(2000, "two ");
    await holds(path, rows());
    await code.press("Control+s");
    await holds(path, `one ${rows().replace(row(2000), "two $&")}`);
    await code.isDirty(false);
    await code.reload();
    await code.status(/Chunk 8\/.*LF$/);
    await code.shows(`2000|two ${row(2000)}`);
  },

  async "offers the edits that another editor left unsaved"(code) {
    const path = code.file("left.log", rows());
    const client = await connect({ command: [process.execPath, CLI, "--stdio"], env: code.env });
    const { session, chunk } = await client.request("open", { path });
    await client.request("chunk/edit", {
      session,
      revision: chunk.revision,
      text: `one ${chunk.text}`,
    });
    await client.close();
    await code.open("left.log");
    await code.button("Recover");
    await code.shows(`1|one ${row(1)}`);
    await code.isDirty(true);
  },
};
