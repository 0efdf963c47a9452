import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { sandbox } from "../support/server";
import { edit, numbered, STRATEGIES } from "./support";

const box = sandbox();
const server = box.server();
const read = (path) => fs.readFileSync(path, "utf8");
const CONFLICT = { code: "CONFLICT" };
/** The first is sampled whole, and the second is not. */
const [SMALL, LARGE] = [numbered(100), numbered(100_000)];

async function editedFile(content) {
  const path = box.file(content);
  const file = await edit(await server, path);
  await file.replace("^line 2$", "mine");
  return { path, file, mine: content.replace("line 2\n", "mine\n") };
}

const replaceFile = (path, content) => fs.renameSync(box.file(content), path);

// the content, what another program does, and whether the old bytes can still be had
const CHANGES = {
  "a new first line in a small file": [
    SMALL,
    (path) => fs.writeFileSync(path, `first\n${SMALL}`),
    true,
  ],
  "a change of the same size in a small file": [
    SMALL,
    (path) => fs.writeFileSync(path, SMALL.toUpperCase()),
    true,
  ],
  "a truncated small file": [SMALL, (path) => fs.truncateSync(path, 3), true],
  "a new file in its place": [LARGE, (path) => replaceFile(path, `first\n${LARGE}`), true],
  "a new first line in a large file": [
    LARGE,
    (path) => fs.writeFileSync(path, `first\n${LARGE}`),
    false,
  ],
  "a truncated large file": [LARGE, (path) => fs.truncateSync(path, 1000), false],
};

for (const [name, [content, change, bytesKept]] of Object.entries(CHANGES)) {
  test(`${name} is a conflict`, async () => {
    const { path, file, mine } = await editedFile(content);
    change(path);
    const theirs = read(path);
    for (const strategy of STRATEGIES) await assert.rejects(file.save({ strategy }), CONFLICT);
    assert.equal((await file.ask("chunk/current")).file.conflict, true);
    const copy = { to: `${path}.copy`, stay: true };
    if (bytesKept) {
      await file.save(copy);
      assert.ok(read(copy.to) === mine && read(path) === theirs);
      await file.save({ force: true });
      assert.ok(read(path) === mine);
    } else {
      await assert.rejects(file.save(copy), CONFLICT);
      await assert.rejects(file.save({ force: true }), CONFLICT);
      await file.save({ ...copy, force: true });
      assert.match(read(copy.to), /mine/);
      await file.ask("revert");
      assert.ok(read(path) === theirs && theirs.startsWith(await file.text()));
    }
    assert.equal((await file.ask("chunk/current")).file.conflict, undefined);
  });
}

test("a change between the samples is a conflict, which force can overrule", async () => {
  const { path, file, mine } = await editedFile(LARGE);
  const change = (text) => text.replace("line 10000\n", "LINE 10000\n");
  fs.writeFileSync(path, change(LARGE));
  fs.utimesSync(path, 1, 1);
  await assert.rejects(file.save(), CONFLICT);
  await file.save({ force: true });
  assert.ok(read(path) === change(mine));
});

test("a deleted file is made anew only with force", async () => {
  const { path, file, mine } = await editedFile(LARGE);
  fs.rmSync(path);
  await assert.rejects(file.save(), { ...CONFLICT, message: /deleted/ });
  await file.save({ force: true });
  assert.ok(read(path) === mine);
});

test("a file that another program created first is a conflict", async () => {
  const path = box.path("new");
  const file = await edit(await server, path, { create: true });
  await file.type(() => "mine\n");
  fs.writeFileSync(path, "theirs\n");
  await assert.rejects(file.save(), CONFLICT);
  assert.equal(read(path), "theirs\n");
});

test("an append and a new mode are kept", async () => {
  for (const content of [SMALL, LARGE]) {
    for (const strategy of STRATEGIES) {
      const { path, file, mine } = await editedFile(content);
      fs.appendFileSync(path, "appended\n");
      fs.chmodSync(path, 0o604);
      await file.save({ strategy });
      assert.ok(read(path) === `${mine}appended\n`);
      assert.equal(fs.statSync(path).mode & 0o777, 0o604);
    }
  }
});

test("a file that a program holds open for writing takes only a patch of the same size", {
  skip: process.platform !== "linux" && "only Linux tells who has a file open",
}, async (t) => {
  const { path, file } = await editedFile(SMALL);
  const log = fs.openSync(path, "a");
  t.after(() => fs.closeSync(log));
  const refusal = { ...CONFLICT, message: new RegExp(`process ${process.pid}`) };
  for (const strategy of STRATEGIES) await assert.rejects(file.save({ strategy }), refusal);
  await file.replace("mine", "LINE 2");
  assert.equal((await file.save()).strategy, "patch");
  fs.writeSync(log, "logged\n");
  await file.replace("LINE 2\\n", "");
  assert.equal((await file.save({ force: true })).strategy, "shift");
  fs.writeSync(log, "logged again\n");
  assert.equal(read(path), `${SMALL.replace("line 2\n", "")}logged\nlogged again\n`);
});

test("of servers that save at once, one does, and the others meet a conflict", async () => {
  const clients = await Promise.all([server, box.server(), box.server()]);
  for (const strategy of STRATEGIES) {
    const path = box.file(LARGE);
    const files = await Promise.all(clients.map((client) => edit(client, path)));
    await Promise.all(files.map((file, i) => file.type((text) => `${"x".repeat(i + 1)}\n${text}`)));
    const ends = await Promise.all(
      files.map((file) =>
        file.save({ strategy }).then(
          () => "saved",
          ({ code }) => code,
        ),
      ),
    );
    assert.deepEqual(ends.toSorted(), ["CONFLICT", "CONFLICT", "saved"]);
    assert.ok(read(path) === `${"x".repeat(ends.indexOf("saved") + 1)}\n${LARGE}`);
  }
});
