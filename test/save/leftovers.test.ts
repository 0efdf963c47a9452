// Locks and journals that other servers left, on this machine or another.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { ownedName } from "../../server/document/owner";
import { sandbox } from "../support/server";
import { assertOnly, contentsOf, edit, kill } from "./support";

const LONG_AGO = new Date(Date.now() - 40 * 24 * 3600 * 1000);
const ELSEWHERE = "00000000-1-0.1";

test("a lock holds while its server may live, and no longer", async (t) => {
  const box = sandbox(t);
  const file = await edit(await box.server(), box.file("", "a"));
  const reusedPid = ownedName().replace(/-[0-9a-f]+\./, "-abc.");
  for (const [name, stamp, holds] of [
    [ownedName(), new Date(), true],
    [ELSEWHERE, new Date(Date.now() + 20_000), true],
    [ELSEWHERE, LONG_AGO, false],
    [reusedPid, new Date(0), false],
  ]) {
    const claim = box.file("", `.a.chunkls/${name}`);
    fs.utimesSync(claim, stamp, stamp);
    await file.type((text) => `${text}x`);
    if (holds) {
      await assert.rejects(file.save({ force: true }), { code: "CONFLICT", message: /is saving/ });
      fs.rmSync(claim);
    }
    await file.save();
    assertOnly(box, "a");
  }
  assert.equal(fs.readFileSync(box.path("a"), "utf8"), "xxxx");
});

test("edits from another machine are offered", async (t) => {
  const box = sandbox(t);
  const first = await edit(await box.server(), box.file("old\n", "a"));
  await first.type(() => "new\n");
  await kill(first.client);
  const stash = dirname(box.path(contentsOf(box.folder).at(-1)));
  fs.renameSync(stash, join(dirname(stash), ELSEWHERE));
  const second = await edit(await box.server(), box.path("a"));
  assert.equal((await second.ask("recover")).chunk.text, "new\n");
});

test("a first edit clears away old leftovers of other files, but no edits that fit", async (t) => {
  const box = sandbox(t);
  const crashing = await box.server();
  for (const name of ["fits", "gone", "undone"]) {
    const file = await edit(crashing, box.file("a,b\n".repeat(20_000), name));
    await file.replace(",", ";");
    if (name === "undone") await file.ask("undo");
  }
  await kill(crashing);
  const [client, other] = [await box.server(), box.file("", "other")];
  fs.rmSync(box.path("gone"));
  for (const name of contentsOf(box.path("state"))) {
    fs.utimesSync(box.path(`state/${name}`), LONG_AGO, LONG_AGO);
  }
  const spills = () => fs.readdirSync(box.folder).filter((name) => name.startsWith("."));
  const watcher = fs.watch(box.folder);
  t.after(() => watcher.close());
  const swept = new Promise((resolve) =>
    watcher.on("change", () => spills().length > 1 || resolve()),
  );
  await (await edit(client, other)).type(() => "x");
  await swept;
  assert.match(spills()[0], /^\.fits\./);
  assert.match((await (await edit(client, box.path("fits"))).ask("recover")).chunk.text, /^a;b/);
});
