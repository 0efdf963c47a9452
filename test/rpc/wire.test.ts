import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { sandbox } from "../support/server";
import { frame, startWire } from "./wire";

const RUNAWAY = { content: `${"a".repeat(50)}!\n`, query: { pattern: "(a+)+$" } };

async function start(t, content = "one\ntwo\n", nodeFlags = []) {
  const box = sandbox(t);
  const wire = startWire(t, box, nodeFlags);
  await wire.initialize();
  await wire.request("open", { path: box.file(content) });
  const assertAlive = async () =>
    assert.equal((await wire.request("chunk/current", { session: 1 })).result.session, 1);
  return { box, wire, assertAlive };
}

test("the life cycle is LSP's", async (t) => {
  const wire = startWire(t, sandbox(t));
  assert.equal((await wire.request("open", { path: "x" })).error.code, -32002);
  assert.match(
    (await wire.initialize({ initializationOptions: { workers: 0 } })).error.message,
    /workers/,
  );
  const { result } = await wire.initialize({
    capabilities: { general: { positionEncodings: ["x", "utf-32", "utf-8"] } },
  });
  assert.deepEqual(
    [result.serverInfo.name, result.capabilities.positionEncoding],
    ["chunkls", "utf-32"],
  );
  assert.equal((await wire.request("nothing", {})).error.code, -32601);
  assert.equal((await wire.request("shutdown")).result, null);
  wire.notify("exit");
  assert.equal(await wire.exited, 0);
});

test("a script may send everything at once, and close its end", async (t) => {
  const box = sandbox(t);
  const wire = startWire(t, box);
  wire.send("initialize", { capabilities: {} });
  wire.send("open", { path: box.file("line\n".repeat(1e6)), batchSize: 10 });
  wire.send("chunk/goto", { session: 1, line: 900_001 });
  const steps = Array.from({ length: 50 }, () => wire.send("chunk/next", { session: 1 }));
  wire.send("occur", { session: 1, query: { pattern: "line" }, end: 10 });
  const page = wire.send("occur/page", { occur: 1, from: 0, limit: 0 });
  const last = wire.send("shutdown");
  for (const [i, id] of steps.entries())
    assert.equal((await wire.reply(id)).result.chunk.index, 450_001 + i);
  assert.equal((await wire.reply(page)).result.occur, 1);
  wire.server.stdin.end();
  await wire.reply(last);
  assert.equal(await wire.exited, 0);
});

test("the server ends with its client, even in a runaway search", async (t) => {
  const { wire, assertAlive } = await start(t, RUNAWAY.content);
  wire.send("search", { session: 1, query: RUNAWAY.query });
  await assertAlive();
  wire.server.stdin.end();
  assert.equal(await wire.exited, 1);
});

test("$/cancelRequest stops a search", async (t) => {
  const { wire, assertAlive } = await start(t, RUNAWAY.content);
  const id = wire.send("search", { session: 1, query: RUNAWAY.query });
  await assertAlive();
  wire.notify("$/cancelRequest", { id });
  assert.deepEqual((await wire.reply(id)).result, { complete: false });
});

test("malformed params name their field, and null counts as absent", async (t) => {
  const { wire } = await start(t);
  const cases = [
    ["open", {}, /path/],
    ["open", { path: "a\0b" }, /path.*NUL/],
    ["open", { path: "a", batchSize: 1.5 }, /batchSize/],
    ["chunk/next", undefined, /session/],
    ["chunk/goto", { session: 1, line: 0 }, /line/],
    ["chunk/goto", { session: 1, line: 1, offset: 1 }, /one of offset, line/],
    ["search", { session: 1, query: { pattern: "a", case: "loud" } }, /query\.case/],
    ["search", { session: 1, query: { pattern: "a" }, workDoneToken: {} }, /workDoneToken/],
  ];
  for (const [method, params, message] of cases) {
    const { error } = await wire.request(method, params);
    assert.equal(error.code, -32602);
    assert.match(error.message, message);
  }
  const { result } = await wire.request("search", {
    session: 1,
    query: { pattern: "w", case: null },
    from: null,
  });
  assert.equal(result.match.start, 5);
  const { error } = await wire.request("chunk/next", { session: 7 });
  assert.deepEqual([error.code, error.data], [-32803, { code: "UNKNOWN_SESSION" }]);
});

test("what is no regular file is refused, with no hang", async (t) => {
  const { box, wire } = await start(t);
  execFileSync("mkfifo", [box.path("pipe")]);
  for (const path of [box.folder, box.path("pipe"), "/dev/zero", "/proc/self/status"].filter(
    existsSync,
  )) {
    assert.equal((await wire.request("open", { path })).error.data.code, "NOT_A_FILE", path);
  }
  const { error } = await wire.request("open", { path: box.path("missing") });
  assert.deepEqual(
    [error.data.code, error.message.includes(box.path("missing"))],
    ["ENOENT", true],
  );
  assert.equal((await wire.request("open", { path: box.file("") })).result.session, 2);
});

test("no reply holds NUL or a lone surrogate", async (t) => {
  const { wire } = await start(t);
  const { error } = await wire.request("open", { path: __filename, encoding: "a\0\ud800" });
  assert.equal(error.data.code, "UNSUPPORTED_ENCODING");
  assert.doesNotMatch(wire.lastBody(), /\\u0000|\\ud/);
});

test("broken framing gets an error, and the next frame an answer", async (t) => {
  const { wire, assertAlive } = await start(t);
  const broken = [
    ["Content-Type: x\r\n\r\n", -32700],
    ["Content-Length: -1\r\n\r\n", -32700],
    ["Content-Length: 0\r\n\r\n", -32700],
    [frame("{oops"), -32700],
    [frame("[1]"), -32600],
    ["x".repeat(20_000), -32700],
  ];
  for (const [data, code] of broken) {
    wire.write(data);
    assert.equal((await wire.reply(null)).error.code, code);
    await assertAlive();
  }
  for (const byte of Buffer.from(
    frame({ id: "é", method: "chunk/current", params: { session: 1 } }),
  )) {
    await wire.write(Buffer.of(byte));
  }
  assert.equal((await wire.reply("é")).result.session, 1);
});

test("each limit is refused by name, under a cap on memory", { timeout: 120_000 }, async (t) => {
  const { box, wire, assertAlive } = await start(t, "x".repeat(40e6), ["--max-old-space-size=96"]);
  const assertLimit = ({ error }, limit, value) => {
    assert.deepEqual(error.data, { code: "LIMIT", limit, value });
    assert.ok(error.message.includes(`${limit} limit`) && error.message.includes(String(value)));
  };
  const session = 1;
  assertLimit(
    await wire.request("chunk/configure", { session, batchSize: 2 ** 25 + 1 }),
    "chunk",
    2 ** 25,
  );
  assertLimit(
    await wire.request("chunk/next", { session, count: 1000, extend: true }),
    "chunk",
    2 ** 25,
  );
  assertLimit(
    await wire.request("read", { session, start: 0, end: 2 ** 25 + 1 }),
    "chunk",
    2 ** 25,
  );
  assertLimit(
    await wire.request("search", { session, query: { pattern: "x*" } }),
    "match",
    2 ** 20,
  );
  assertLimit(
    await wire.request("search", { session, query: { pattern: "x".repeat(2 ** 16 + 1) } }),
    "pattern",
    2 ** 16,
  );
  assertLimit(
    await wire.request("occur", { session, query: { pattern: "x" }, after: 1e9 }),
    "context",
    10_000,
  );
  assertLimit(
    await wire.request("occur", { session, query: { pattern: "x" }, limit: 1e9 }),
    "page",
    100_000,
  );

  const head = '{"jsonrpc":"2.0","id":"big","method":"chunk/edit","params":{"text":"';
  wire.write(`Content-Length: ${head.length + 2 ** 28}\r\n\r\n${head}`);
  assertLimit(await wire.reply("big"), "message", 2 ** 28);
  for (let i = 0; i < 256; i++) await wire.write(Buffer.alloc(2 ** 20, "x"));

  const path = box.file("a");
  const opens = Array.from({ length: 1024 }, () => wire.send("open", { path }));
  assertLimit(await wire.reply(opens.at(-1)), "sessions", 1024);
  await assertAlive();
});

test("a client that stops reading holds up its own requests, and loses no reply", async (t) => {
  const { box, wire } = await start(t, "line\n".repeat(1e6));
  wire.server.stdout.pause();
  const views = Array.from({ length: 200 }, () => wire.send("chunk/current", { session: 1 }));
  const marker = box.path("parts");
  const split = wire.send("split", { session: 1, directory: marker });
  // A second server's start gives the first ample time to run ahead, if it would.
  await startWire(t, box).initialize();
  assert.equal(existsSync(marker), false);
  wire.server.stdout.resume();
  for (const id of views) assert.equal((await wire.reply(id)).result.chunk.start, 0);
  assert.ok((await wire.reply(split)).result.files > 0);
});

test("the server ends when its output is closed", async (t) => {
  const { wire } = await start(t);
  wire.server.stdout.destroy();
  wire.send("chunk/current", { session: 1 });
  assert.deepEqual(await once(wire.server, "exit"), [1, null]);
});
