import assert from "node:assert/strict";
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { sandbox, TINY, wholeText } from "../support/server";
import { diffOf, numbered, outline } from "./support";

const box = sandbox();
const server = box.server();
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, "utf16le");
const latin1 = (text) => Buffer.from(text, "latin1");

async function retype(client, session, change) {
  const { chunk } = await client.request("chunk/current", { session });
  return client.request("chunk/edit", {
    session,
    revision: chunk.revision,
    text: change(chunk.text),
  });
}

async function saved(client, session) {
  return readFileSync((await client.request("save", { session })).view.file.path);
}

async function pageOf(client, diff) {
  return outline((await client.request("diff/page", { diff, from: 0 })).hunks);
}

/** Every other line differs. */
function striped(count) {
  const lines = numbered("line ", count);
  return [lines.join(""), lines.map((line, i) => (i % 2 ? `new ${line}` : line)).join("")];
}

test("line ends and BOMs count within one encoding, and not across two", async () => {
  const totals = async (a, b) => {
    const found = [];
    for (const compare of [undefined, "text", "bytes"])
      found.push((await diffOf(box, await server, a, b, { compare })).total);
    return found;
  };
  assert.deepEqual(await totals("a\r\nb\r\n", "a\nb\n"), [1, 0, 1]);
  assert.deepEqual(await totals("\uFEFFa\n", "a\n"), [1, 0, 1]);
  assert.deepEqual(await totals("a\rb\r", "a\nb\n"), [0, 0, 1]);
  assert.deepEqual(await totals(utf16("é\r\n"), "é\n"), [0, 0, 1]);
  assert.deepEqual(await totals(utf16("é\n"), "é"), [1, 1, 1]);
});

test("half a code unit at the end is a line", async () => {
  const wide = { encoding: "utf-16le" };
  const diff = async (a, b) =>
    outline(
      (await diffOf(box, await server, latin1(a), latin1(b), { openA: wide, openB: wide })).hunks,
    );
  assert.deepEqual(await diff("x", "x"), []);
  assert.deepEqual(await diff("a\0\n\0x", "b\0\n\0x"), [[1, 1, 1, 1]]);
  assert.deepEqual(await diff("a\0\n\0", "a\0\n\0\n"), [[2, 0, 2, 1]]);
});

test("unsaved edits are compared", async () => {
  const client = await server;
  const { a, b, total } = await diffOf(box, client, "a\nb\nc\n", "a\nb\nc\n");
  assert.equal(total, 0);
  await retype(client, b, (text) => text.replace("b", "B"));
  assert.deepEqual(outline((await client.request("diff", { a, b })).hunks), [[2, 1, 2, 1]]);
});

test("hunks follow edits, undo, saves and appends", async () => {
  const client = await server;
  const { a, b, diff } = await diffOf(box, client, "1\n2\nold\n4\n5\n", "1\n2\nnew\n4\n5\n6\n");
  const found = await pageOf(client, diff);
  await retype(client, a, (text) => `0\n${text.replace("old", "old\nolder").replace("4", "#4")}`);
  const moved = [
    [4, 2, 3, 1],
    [8, 0, 6, 1],
  ];
  assert.deepEqual(await pageOf(client, diff), moved);
  await client.request("save", { session: a });
  appendFileSync((await client.request("chunk/current", { session: b })).file.path, "7\n");
  assert.deepEqual(await pageOf(client, diff), moved);
  await client.request("undo", { session: a });
  assert.deepEqual(await pageOf(client, diff), found);
});

test("a result is STALE once its file is replaced", async () => {
  const client = await server;
  const { a, diff } = await diffOf(box, client, "old\n", "new\n");
  writeFileSync((await client.request("chunk/current", { session: a })).file.path, "x\n");
  await assert.rejects(client.request("diff/copy", { diff, hunk: 0, to: "b" }), { code: "STALE" });
  await client.request("diff/close", { diff });
});

test("hunks stream, and more than memory holds are paged", async () => {
  const client = await server;
  const { a, b } = await diffOf(box, client, ...striped(200_000), { limit: 0 });
  const parts = [];
  const onPart = (part) => parts.push(part);
  const { diff, total, hunks, complete } = await client.request("diff", { a, b }, { onPart });
  assert.deepEqual([total, hunks.length, complete], [100_000, 1000, true]);
  assert.deepEqual(parts[0], { diff, total: 0, from: 0, hunks: [] });
  assert.deepEqual(
    parts.flatMap((part) => part.hunks),
    hunks,
  );
  const last = await client.request("diff/page", { diff, from: total - 1, limit: 5 });
  assert.deepEqual(outline(last.hunks), [[200_000, 1, 200_000, 1]]);
  assert.deepEqual((await client.request("diff/page", { diff, from: total })).hunks, []);
  await assert.rejects(client.request("diff/page", { diff, from: 0, limit: 1e6 }), {
    code: "LIMIT",
  });
});

test("a running diff reports progress, lets sessions page, and keeps its hunks when stopped", async () => {
  const client = await box.server({ ...TINY, indexLimit: 0 });
  const [a, b] = await Promise.all(
    striped(500_000).map(
      async (text) => (await client.request("open", { path: box.file(text) })).session,
    ),
  );
  const stop = new AbortController();
  const onProgress = ({ kind }) => {
    if (kind === "report")
      void client.request("chunk/next", { session: a }).then(() => stop.abort());
  };
  const { diff, total, complete } = await client.request(
    "diff",
    { a, b },
    { signal: stop.signal, onProgress },
  );
  assert.ok(!complete && total > 0 && total < 250_000);
  const { hunks } = await client.request("diff/page", { diff, from: total - 1 });
  assert.deepEqual(outline(hunks), [[2 * total, 1, 2 * total, 1]]);

  const onPart = ({ total }) => total === 0 && client.request("close", { session: b });
  assert.equal((await client.request("diff", { a, b }, { onPart })).complete, false);
  await assert.rejects(client.request("diff/page", { diff, from: 0 }), { code: "UNKNOWN_RESULT" });
});

test("requests on two sessions keep their order, and never wait for each other", async () => {
  const client = await server;
  const { a, b, diff } = await diffOf(box, client, "1\n-\n2\n", "one\n-\ntwo\n");
  const reverse = (await client.request("diff", { a: b, b: a })).diff;
  const { path } = (await client.request("chunk/current", { session: a })).file;
  const twin = (await client.request("open", { path })).session;
  const same = (await client.request("diff", { a, b: twin })).diff;
  const replies = await Promise.allSettled([
    client.request("diff/copy", { diff, hunk: 0, to: "a" }),
    client.request("diff/copy", { diff: reverse, hunk: 1, to: "a" }),
    client.request("diff/copy", { diff: same, hunk: 0, to: "b" }),
    client.request("diff/show", { diff: same, hunk: 0 }),
    client.request("diff", { a, b: a }),
    client.request("diff", { a, b: 999 }),
    saved(client, a),
    saved(client, b),
  ]);
  assert.deepEqual(
    replies.map((reply) => reply.reason?.code ?? reply.value.total ?? `${reply.value}`),
    [2, 2, "INVALID_RANGE", 0, 0, "UNKNOWN_SESSION", "one\n-\n2\n", "one\n-\n2\n"],
  );
});

test("with no such hunk nothing moves", async () => {
  const client = await server;
  const { diff } = await diffOf(box, client, "a\n", "b\n");
  for (const wanted of [{ hunk: 1 }, { hunk: -2 }, { direction: "next" }, { direction: "prev" }]) {
    const { hunk, hunks, a } = await client.request("diff/show", { diff, ...wanted });
    assert.deepEqual([hunk, hunks.length, a.cursor], [undefined, 1, undefined]);
  }
  await assert.rejects(client.request("diff/show", { diff }), { code: "INVALID_PARAMS" });
});

test("a hunk right after a long insertion at the start is not passed over", async () => {
  const client = await server;
  const b = `${numbered("new ", 100_000).join("")}1\nTWO\n`;
  const { diff } = await diffOf(box, client, "1\n2\n", b);
  const head = await client.request("diff/show", { diff, hunk: 0 });
  assert.equal(head.a.chunk.text, "");
  assert.ok(b.startsWith(head.b.chunk.text) && head.b.chunk.end <= head.b.chunk.batchSize);
  const next = await client.request("diff/show", { diff, direction: "next" });
  assert.deepEqual([next.hunk, next.a.chunk.text, next.b.chunk.text], [1, "1\n2\n", "1\nTWO\n"]);
});

for (const mode of ["text", "hex", "json"]) {
  test(`a giant line is shown at its first difference, in ${mode} mode`, async () => {
    const client = await server;
    const half = '{"k":"vvvvvvvv"},'.repeat(30_000);
    const open = { mode, batchSize: 4096 };
    const [a, b] = ["1", "2"].map((digit) => `[${half}${digit},${half}0]`);
    const { diff } = await diffOf(box, client, a, b, { openA: open, openB: open });
    const views = await client.request("diff/show", { diff, hunk: 0 });
    const under = ({ chunk, cursor }) =>
      chunk.text.split("\n")[cursor.line].slice(cursor.character);
    const expected = mode === "hex" ? ["31", "32"] : ["1,", "2,"];
    assert.deepEqual([under(views.a).slice(0, 2), under(views.b).slice(0, 2)], expected);
    assert.equal(views.a.chunk.mode, mode);
  });
}

test("a copy takes the target's encoding and line ends, and is one undo step", async () => {
  const client = await server;
  const { a, diff } = await diffOf(box, client, utf16("x\r\nsame\r\n"), "é\n😀\nsame\n");
  const views = await client.request("diff/copy", { diff, hunk: 0, to: "a" });
  assert.equal(views.a.chunk.text, views.b.chunk.text);
  assert.deepEqual(await saved(client, a), utf16("é\r\n😀\r\nsame\r\n"));
  assert.equal((await client.request("undo", { session: a })).chunk.text, "x\nsame\n");
});

test("a copy within one encoding keeps every byte", async () => {
  const client = await server;
  const sjis = { encoding: "shift_jis" };
  const source = latin1("\x87\x90\r\n\xff\n");
  const { a, diff } = await diffOf(box, client, "x\n", source, { openA: sjis, openB: sjis });
  await client.request("diff/copy", { diff, hunk: 0, to: "a" });
  assert.deepEqual(await saved(client, a), source);
});

test("a large copy outlives its source, and the next hunk keeps its place", async () => {
  const client = await server;
  const inserted = numbered("né ", 600_000).join("");
  const { a, b, diff } = await diffOf(box, client, utf16("1\n2\n3\n"), `1\n${inserted}2\nend\n`);
  await client.request("diff/copy", { diff, hunk: 0, to: "a" });
  assert.deepEqual((await pageOf(client, diff))[1], [600_003, 1, 600_003, 1]);
  await client.request("diff/copy", { diff, hunk: 1, to: "a" });
  writeFileSync((await client.request("chunk/current", { session: b })).file.path, "");
  await client.request("close", { session: b });
  assert.ok((await saved(client, a)).equals(utf16(`1\n${inserted}2\nend\n`)));
});

test("a copy that fails changes nothing, and leaves no file", async (t) => {
  const own = sandbox(t);
  const client = await own.server();
  const refused = async (code, target, source, openA, options = {}) => {
    const openB = { encoding: "utf-8" };
    const { a, diff } = await diffOf(own, client, target, source, { openA, openB });
    await assert.rejects(client.request("diff/copy", { diff, hunk: 0, to: "a" }, options), {
      code,
    });
    assert.equal(await wholeText(client, a), "x\n");
  };
  await refused("READ_ONLY", "x\n", "y\n", { readOnly: true });
  await refused("CANCELLED", "x\n", "y\n".repeat(5e6), {}, { signal: AbortSignal.abort() });
  await refused("UNENCODABLE", "x\n", `${"y\n".repeat(3e6)}😀\n`, { encoding: "latin1" });
  await refused("UNENCODABLE", utf16("x\n"), latin1("caf\xe9\n"), {});
  assert.deepEqual(
    readdirSync(own.folder).filter((name) => name.startsWith(".")),
    [],
  );
});
