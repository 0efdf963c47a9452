import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { sandbox, TINY } from "../support/server";
import { edit, numbered, STRATEGIES } from "./support";

const box = sandbox();
const servers = Promise.all([box.server(), box.server(TINY)]);
const bytes = (text) => Buffer.from(text, "latin1");
const read = (path) => readFileSync(path, "latin1");
const typing = (from, to) => (file) => file.type((text) => text.replace(from, to));

// the old bytes, the encoding, what the user does, the new bytes
const CASES = {
  "a deleted line leaves no padding": [
    "aaa\nbbb\nccc\n",
    undefined,
    typing("bbb\n", ""),
    "aaa\nccc\n",
  ],
  "mixed line ends stay": ["a\rb\nc\r\nd", undefined, typing("d", "D"), "a\rb\nc\r\nD"],
  "an invalid byte stays": ["x=1\ncaf\xe9\n", "utf-8", typing("1", "2"), "x=2\ncaf\xe9\n"],
  "an invalid byte can be moved": [
    "x=1\ncaf\xe9\n",
    "utf-8",
    typing(/(.*\n)(.*\n)/, "$2$1"),
    "caf\xe9\nx=1\n",
  ],
  "a replace in CP932 leaves trail bytes and twin codes alone": [
    "\x95\x5c\x5c\x87\x90\n",
    "cp932",
    (file) => file.replace("\\\\", "/"),
    "\x95\x5c\x2f\x87\x90\n",
  ],
  "$ is before the CR": [
    "one\r\ntwo\r\n",
    undefined,
    (file) => file.replace("$", ";"),
    "one;\r\ntwo;\r\n",
  ],
};

for (const [name, [old, encoding, act, expected]] of Object.entries(CASES)) {
  test(name, async () => {
    for (const client of await servers) {
      for (const strategy of STRATEGIES) {
        const path = box.file(bytes(old));
        const file = await edit(client, path, { encoding, mode: "text" });
        await act(file);
        await file.save({ strategy });
        assert.equal(read(path), expected);
      }
    }
  });
}

test("a character that the encoding lacks is refused by name", async () => {
  const path = box.file(bytes("caf\xe9\n"));
  const file = await edit((await servers)[0], path, { encoding: "latin1" });
  const refusal = { code: "UNENCODABLE", message: /😀/ };
  await assert.rejects(
    file.type((text) => `😀${text}`),
    refusal,
  );
  await assert.rejects(file.replace("c", "😀"), refusal);
  assert.equal((await file.save()).strategy, "none");
  assert.equal(read(path), "caf\xe9\n");
});

test("a second save builds on the first, and typed edits can be undone past both", async () => {
  for (const strategy of STRATEGIES) {
    const path = box.file("AB");
    const file = await edit((await servers)[0], path);
    const steps = [
      [typing("A", "AX"), "AXB"],
      [typing("A", "YA"), "YAXB"],
      [() => file.ask("undo"), "AXB"],
      [() => file.ask("undo"), "AB"],
      [() => file.ask("redo"), "AXB"],
    ];
    for (const [act, expected] of steps) {
      assert.equal((await act(file)).file.modified, true);
      await file.save({ strategy });
      assert.equal(read(path), expected);
    }
  }
});

test("two million replacements are one undo step, which a save ends", async () => {
  const path = box.file("a,b\n".repeat(2_000_000));
  const file = await edit((await servers)[0], path);
  assert.equal((await file.replace(",", ";;")).count, 2_000_000);
  const { modified, size } = (await file.ask("undo")).file;
  assert.deepEqual([modified, size], [false, 8_000_000]);
  await file.ask("redo");
  await file.save();
  assert.ok(read(path) === "a;;b\n".repeat(2_000_000));
  assert.equal((await file.ask("undo")).file.modified, false);
});

test("edits in several chunks wait, and other sessions, searches and line numbers see them", async () => {
  const [client] = await servers;
  const path = box.file(numbered(1000));
  const [file, other] = [await edit(client, path, { batchSize: 100 }), await edit(client, path)];
  await file.type((text) => `zero\n${text}`);
  await file.ask("chunk/goto", { line: 501 });
  await typing("line 500\n", "needle\n")(file);
  assert.equal((await other.ask("search", { query: { pattern: "needle" } })).match.line, 501);
  assert.equal(read(path), numbered(1000));
  await other.ask("close");
  await assert.rejects(file.ask("close"), { code: "MODIFIED" });
  const { file: reverted } = await file.ask("revert");
  assert.deepEqual([reverted.modified, reverted.size], [false, numbered(1000).length]);
});

test("an edit of an outdated chunk is applied unless it collides, also across a save", async () => {
  const [client] = await servers;
  const path = box.file("one\ntwo\nthree\n");
  const [slow, quick] = [await edit(client, path), await edit(client, path)];
  const { revision } = slow.opened.chunk;
  await typing("one", "the first")(quick);
  await quick.save();
  const text = "uno\ntwo\nthree\n";
  await assert.rejects(slow.ask("chunk/edit", { revision, text }), {
    code: "STALE",
    data: { text },
  });
  await slow.ask("chunk/edit", { revision, text: "one\ntwo\n3\n" });
  await slow.save();
  assert.equal(read(path), "the first\ntwo\n3\n");
});
