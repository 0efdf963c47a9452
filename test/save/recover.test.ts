import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { sandbox, wholeText } from "../support/server";
import { assertOnly, contentsOf, edit, kill, numbered } from "./support";

const read = (path) => fs.readFileSync(path, "utf8");
const journalsIn = (box) => contentsOf(box.folder).filter((name) => name.endsWith("/journal"));

/** A file whose server was killed after `change`. */
async function crashed(box, content, change = (file) => file.type((text) => `new\n${text}`)) {
  const path = box.file(content, "a");
  const file = await edit(await box.server(), path);
  await change(file, path);
  await kill(file.client);
  return path;
}

test("typed edits, undo, spilled replaces and appends come back as one step, twice over", async (t) => {
  const box = sandbox(t);
  const old = "a,b\n".repeat(20_000);
  const path = await crashed(box, old, async (file, path) => {
    await file.type((text) => `first\n${text}`);
    await file.replace(",", ";;");
    await file.replace("a", "undone");
    await file.ask("undo");
    fs.appendFileSync(path, "seen\n");
    await file.replace("seen", "edited");
  });
  fs.appendFileSync(path, "unseen\n");
  const expected = `first\n${"a;;b\n".repeat(20_000)}edited\nunseen\n`;

  const second = await edit(await box.server(), path);
  assert.deepEqual([second.opened.recoverable, second.opened.file.modified], [true, false]);
  assert.equal((await second.ask("recover")).chunk.text, expected);
  await second.type((text) => `${text}more\n`);
  await kill(second.client);

  const third = await edit(await box.server(), path);
  assert.equal((await third.ask("recover")).chunk.text, `${expected}more\n`);
  assert.equal((await third.ask("undo")).chunk.text, `${old}seen\nunseen\n`);
  await third.ask("redo");
  await third.save();
  assert.equal(read(path), `${expected}more\n`);
  assertOnly(box, "a");
});

test("more typed text than stays in memory comes back", async (t) => {
  const box = sandbox(t);
  const part = "0123456789abcdef".repeat(2 ** 18);
  const path = await crashed(box, "a\nb\nc\n", async (file) => {
    for (const start of [4, 2, 0]) await file.replace("^", part, { start, end: start });
  });
  const file = await edit(await box.server(), path);
  await file.ask("recover");
  await file.save();
  assert.ok(read(path) === `${part}a\n${part}b\n${part}c\n`);
});

test("a shutdown keeps the edits, privately, and they are offered by any name", async (t) => {
  const box = sandbox(t);
  const path = box.file("old\n", "a");
  const first = await edit(await box.server(), path);
  await first.type(() => "new\n");
  await first.client.close();
  const [journal] = journalsIn(box);
  assert.equal(fs.statSync(box.path(journal)).mode & 0o077, 0);
  fs.linkSync(path, box.path("hard"));
  fs.symlinkSync("hard", box.path("soft"));
  const second = await edit(await box.server(), box.path("soft"));
  assert.equal((await second.ask("recover")).chunk.text, "new\n");
});

test("the edits of a file that was never saved come back", async (t) => {
  const box = sandbox(t);
  const first = await edit(await box.server(), box.path("a"), { create: true });
  await first.type(() => "new\n");
  await kill(first.client);
  const second = await edit(await box.server(), box.path("a"), { create: true });
  await second.ask("recover");
  await second.save();
  assert.equal(read(box.path("a")), "new\n");
  assertOnly(box, "a");
});

test("undoing all, reverting, discarding and saving leave nothing to recover", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  for (const [method, params] of [["undo"], ["revert"], ["close", { discard: true }], ["save"]]) {
    const file = await edit(client, box.file("old\n", "a"));
    await file.type(() => "new\n");
    assert.equal(journalsIn(box).length, 1);
    await file.ask(method, params);
    assertOnly(box, "a");
    if (method !== "close") await file.ask("close");
  }
});

test("the offer stands until it is taken or reverted", async (t) => {
  const box = sandbox(t);
  const path = await crashed(box, "old\n");
  const client = await box.server();
  const first = await edit(client, path);
  await first.type(() => "other\n");
  await assert.rejects(first.ask("recover"), { code: "MODIFIED" });
  await first.ask("close", { discard: true });
  const second = await edit(client, path);
  assert.equal(second.opened.recoverable, true);
  await second.ask("revert");
  assert.match((await second.ask("recover")).message, /no edits to recover/);
  assertOnly(box, "a");
});

test("live servers keep their own journals, and one of two gets a dead server's", async (t) => {
  const box = sandbox(t);
  const path = box.file("old\n", "a");
  const [a, b, c] = await Promise.all([box.server(), box.server(), box.server()]);
  await (await edit(a, path)).type(() => "from a\n");
  const files = [await edit(b, path), await edit(c, path)];
  assert.equal(files[0].opened.recoverable, undefined);
  assert.equal((await files[0].ask("recover")).chunk.text, "old\n");
  await files[0].type(() => "from b\n");
  assert.equal(journalsIn(box).length, 2);
  await files[0].ask("revert");
  await kill(a);
  const views = await Promise.all(files.map((file) => file.ask("recover")));
  assert.deepEqual(views.map(({ chunk }) => chunk.text).sort(), ["from a\n", "old\n"]);
});

test("edits are not offered for a file that changed, and their spill goes", async (t) => {
  const box = sandbox(t);
  const old = numbered(100_000);
  const path = await crashed(box, old, (file) => file.replace("line", "row"));
  // Away from all samples, so that only the time stamp tells.
  fs.writeFileSync(path, old.replace("line 10000\n", "LINE 10000\n"));
  const file = await edit(await box.server(), path);
  assert.equal(file.opened.recoverable, undefined);
  assert.deepEqual(fs.readdirSync(box.folder).sort(), ["a", "state"]);
});

test("a journal that cannot be written costs no edit, and is made up for", async (t) => {
  const box = sandbox(t);
  const path = box.file("old\n", "a");
  box.file("in the way", "state");
  let log = "";
  const first = await edit(await box.server({}, { onLog: (text) => (log += text) }), path);
  await first.type((text) => `${text}one\n`);
  await first.save();
  await first.type((text) => `${text}two\n`);
  fs.rmSync(box.path("state"));
  await first.type((text) => `${text}three\n`);
  fs.rmSync(box.path("state"), { recursive: true });
  await first.type((text) => `${text}four\n`);
  await kill(first.client);
  assert.match(log, /would not outlast a crash/);
  const second = await edit(await box.server(), path);
  assert.equal((await second.ask("recover")).chunk.text, "old\none\ntwo\nthree\nfour\n");
});

test("with the journal off, a server leaves nothing, and others' edits alone", async (t) => {
  const box = sandbox(t);
  const old = "a,b\n".repeat(20_000);
  const path = await crashed(box, old);
  const before = contentsOf(box.folder);
  const script = await edit(await box.server({ journal: false }), path);
  assert.equal(script.opened.recoverable, true);
  await script.ask("revert");
  await script.replace(",", ";");
  await script.client.close();
  assert.deepEqual(contentsOf(box.folder), before);
  const file = await edit(await box.server(), path);
  await file.ask("recover");
  assert.equal(await wholeText(file.client, file.session), `new\n${old}`);
});

test("the spill of a killed server goes when no edit needs it", async (t) => {
  const box = sandbox(t);
  const path = await crashed(box, "a,b\n".repeat(20_000), async (file) => {
    await file.replace(",", ";");
    await file.ask("undo");
  });
  assert.equal(fs.readdirSync(box.folder).length, 3);
  await edit(await box.server(), path);
  assertOnly(box, "a");
});
