import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { sandbox, TINY } from "../support/server";
import { assertOnly, contentsOf, edit, numbered, STRATEGIES } from "./support";

const OLD = numbered(200);
const read = (path) => fs.readFileSync(path, "utf8");

// pattern, replacement, what is asked for, what is done
const CHOICES = [
  ["line 100$", "LINE 100", "auto", "patch"],
  ["line 200$", "the last line", "auto", "patch"],
  ["line 199\\n", "", "auto", "patch"],
  ["line 1$", "first line", "auto", "copy"],
  ["line 1\\n", "", "auto", "copy"],
  ["line 100$", "LINE 100", "copy", "copy"],
  ["line 100$", "LINE 100", "inPlace", "patch"],
  ["line 1$", "first line", "inPlace", "shift"],
  ["line 1\\n", "", "inPlace", "shift"],
  ["[^]+", "", "inPlace", "patch"],
];

for (const [pattern, replacement, asked, done] of CHOICES) {
  test(`${asked} saves ${pattern} -> "${replacement}" by ${done}`, async (t) => {
    const box = sandbox(t);
    const path = box.file(OLD, "a");
    const { ino } = fs.statSync(path);
    const file = await edit(await box.server(TINY), path);
    await file.replace("", replacement, { query: { pattern, multiline: true } });
    const { strategy, bytesWritten, view } = await file.save({ strategy: asked });
    const expected = OLD.replace(new RegExp(pattern, "m"), replacement);
    assert.equal(read(path), expected);
    assert.deepEqual([strategy, view.file.modified, view.chunk.text], [done, false, expected]);
    assert.equal(fs.statSync(path).ino === ino, done !== "copy");
    assert.ok(done === "patch" ? bytesWritten < 32 : bytesWritten > OLD.length - 32);
    assertOnly(box, "a");
    assert.equal((await file.save()).strategy, "none");
  });
}

for (const strategy of STRATEGIES) {
  test(`${strategy}: links and mode survive`, async (t) => {
    const box = sandbox(t);
    const [plain, linked] = [box.file(OLD, "plain"), box.file(OLD, "linked")];
    fs.linkSync(linked, box.path("hard"));
    const client = await box.server(TINY);
    for (const path of [plain, linked]) {
      fs.chmodSync(path, 0o750);
      fs.symlinkSync(path, `${path}.link`);
      const file = await edit(client, `${path}.link`);
      await file.type((text) => `new\n${text}`);
      await file.save({ strategy });
      assert.ok(fs.lstatSync(`${path}.link`).isSymbolicLink());
      assert.equal(fs.statSync(path).mode & 0o7777, 0o750);
      assert.equal(read(path), `new\n${OLD}`);
    }
    assert.equal(read(box.path("hard")), `new\n${OLD}`);
    assertOnly(box, "plain", "plain.link", "linked", "linked.link", "hard");
  });
}

test("a whole spill becomes the file by a rename", async (t) => {
  const box = sandbox(t);
  const path = box.file("a,b\n".repeat(20_000), "a");
  fs.chmodSync(path, 0o640);
  const file = await edit(await box.server(), path);
  await file.replace(",", ";;");
  const spill = fs.statSync(box.path(contentsOf(box.folder)[0]));
  assert.equal((await file.save()).strategy, "copy");
  assert.equal(read(path), "a;;b\n".repeat(20_000));
  assert.deepEqual([fs.statSync(path).ino, fs.statSync(path).mode & 0o777], [spill.ino, 0o640]);
  assertOnly(box, "a");
});

test("a copy of a sparse file is sparse", async (t) => {
  const box = sandbox(t);
  const path = box.file("head\n");
  fs.truncateSync(path, 2 ** 25);
  if (fs.statSync(path).blocks > 1000) return t.skip("this file system has no holes");
  const file = await edit(await box.server(), path, {
    mode: "text",
    encoding: "utf-8",
    batchSize: 64,
  });
  await file.replace("head", "longer head", { end: 5 });
  assert.equal((await file.save()).strategy, "copy");
  assert.ok(
    fs.readFileSync(path).equals(Buffer.concat([Buffer.from("longer head\n")], 2 ** 25 + 7)),
  );
  assert.ok(fs.statSync(path).blocks * 512 < 2 ** 23);
});

test("save-as moves all sessions, and leaves the old file alone", async (t) => {
  const box = sandbox(t);
  const [path, to] = [box.file("old\n", "a"), box.path("b")];
  fs.chmodSync(path, 0o600);
  const client = await box.server();
  const [file, other] = [await edit(client, path), await edit(client, path)];
  await file.type(() => "new\n");
  const { view } = await file.save({ to });
  assert.deepEqual([view.file.path, view.file.modified], [to, false]);
  assert.equal(fs.statSync(to).mode & 0o777, 0o600);
  await other.type(() => "newer\n");
  await other.save();
  assert.deepEqual([read(path), read(to)], ["old\n", "newer\n"]);
  assertOnly(box, "a", "b");
});

test("stay writes a copy and keeps the edits unsaved, spilled ones too", async (t) => {
  const box = sandbox(t);
  const [path, to] = [box.file("a,b\n".repeat(20_000), "a"), box.path("b")];
  const file = await edit(await box.server(), path);
  await file.replace(",", ";");
  const { view } = await file.save({ to, stay: true });
  assert.deepEqual([view.file.path, view.file.modified], [path, true]);
  await file.type((text) => `x${text}`);
  await file.save();
  assert.deepEqual([read(path), read(to)], [`x${"a;b\n".repeat(20_000)}`, "a;b\n".repeat(20_000)]);
  await assert.rejects(file.save({ stay: true }), { code: "INVALID_PARAMS" });
});

test("an existing target needs force, and keeps its links and mode", async (t) => {
  const box = sandbox(t);
  const [path, to] = [box.file("mine\n", "a"), box.file(OLD, "b")];
  fs.chmodSync(to, 0o700);
  fs.linkSync(to, box.path("c"));
  const file = await edit(await box.server(), path);
  await assert.rejects(file.save({ to }), { code: "EEXIST" });
  assert.equal(read(to), OLD);
  await file.save({ to, force: true });
  assert.deepEqual([read(box.path("c")), fs.statSync(to).mode & 0o777], ["mine\n", 0o700]);
  assertOnly(box, "a", "b", "c");
});

test("any name of the file itself as the target is a plain save", async (t) => {
  const box = sandbox(t);
  const path = box.file(OLD, "a");
  fs.linkSync(path, box.path("b"));
  const file = await edit(await box.server(), path);
  await file.type((text) => `x${text}`);
  assert.equal((await file.save({ to: box.path("b"), stay: true })).view.file.modified, false);
  assert.equal(read(path), `x${OLD}`);
});

test("bad targets are refused by name, and the edits are kept", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const file = await edit(client, box.file("old\n", "a"));
  await edit(client, box.file("open\n", "open"));
  fs.chmodSync(box.file("guarded\n", "guarded"), 0o444);
  fs.mkdirSync(box.path("folder"));
  fs.symlinkSync("loop", box.path("loop"));
  await file.type(() => "new\n");
  for (const [name, code] of [
    ["missing/b", "ENOENT"],
    ["a/b", "ENOTDIR"],
    ["folder", "NOT_A_FILE"],
    ["loop", "ELOOP"],
    ["guarded", "READ_ONLY"],
    ["open", "CONFLICT"],
    ["n".repeat(300), "ENAMETOOLONG"],
  ]) {
    const to = box.path(name);
    await assert.rejects(file.save({ to, force: true }), (error) => {
      assert.deepEqual([error.code, error.message.includes(to)], [code, true]);
      return true;
    });
  }
  await file.save();
  assert.equal(read(box.path("a")), "new\n");
  assertOnly(box, "a", "open", "guarded", "folder", "loop");
});

test("create makes a file at the first save, also behind a link and with the longest name", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const long = `${"é".repeat(47)}😀${"x".repeat(157)}`;
  fs.symlinkSync("behind", box.path("link"));
  for (const [name, text] of [
    ["empty", ""],
    ["link", "one\n"],
    [long, "two\n"],
  ]) {
    const file = await edit(client, box.path(name), { create: true });
    await file.type(() => text);
    assert.ok(!fs.existsSync(box.path(name)));
    await file.save();
    assert.equal(read(box.path(name)), text);
  }
  assert.equal(fs.statSync(box.path("empty")).mode & 0o777, 0o666 & ~process.umask());
  assertOnly(box, "empty", "link", "behind", long);
});

test("a read-only session saves only to another path", async (t) => {
  const box = sandbox(t);
  const [client, path] = [await box.server(), box.file("old\n")];
  const [reader, writer] = [await edit(client, path, { readOnly: true }), await edit(client, path)];
  await assert.rejects(
    reader.type(() => "x"),
    { code: "READ_ONLY" },
  );
  await writer.type(() => "new\n");
  await assert.rejects(reader.save(), { code: "READ_ONLY" });
  await reader.save({ to: box.path("copy"), stay: true });
  assert.deepEqual([read(path), read(box.path("copy"))], ["old\n", "new\n"]);
});
