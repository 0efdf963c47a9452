import assert from "node:assert/strict";
import { appendFileSync, truncateSync, writeFileSync } from "node:fs";
import { before, test } from "node:test";
import fc from "fast-check";
import { LIMITS } from "../../../clients/node";
import { bare, linesOf, manyLines, PNG, range } from "../../read/model";
import { sandbox } from "../../support/server";
import { encode, SEED, textFiles } from "../../support/texts";

const box = sandbox();
let client: unknown;
/** The same server, for a client that takes it to be on another machine. */
let remote: unknown;
before(async () => {
  [client, remote] = await Promise.all([box.server(), box.server()]);
  Object.defineProperty(remote, "isLocal", { value: false });
});

async function all(iterator) {
  const items = [];
  for await (const item of iterator) items.push(item);
  return items;
}

const allLines = async (...args) =>
  (await all(args[0].lineChunks(...args.slice(1)))).flatMap(({ lines }) => lines);

/** The methods and results of a client's requests, from now to the end of the test. */
function spy(t, watched) {
  const { mock } = t.mock.method(watched, "request");
  const calls = (method) => mock.calls.filter((call) => call.arguments[0] === method);
  return {
    count: (method) => calls(method).length,
    async assertTidy() {
      assert.ok(calls("open").length > 0);
      for (const { result } of calls("open")) {
        const asking = watched.send("chunk/current", { session: (await result).session });
        await assert.rejects(asking, { code: "UNKNOWN_SESSION" });
      }
    },
  };
}

test("line chunks tell where they are", async () => {
  const path = box.file(manyLines(250));
  const places = async (options) =>
    (await all(client.lineChunks(path, options))).map((chunk) => {
      const { lines, chunkIndex, startLine, endLine, hasMore } = chunk;
      assert.deepEqual([lines[0], lines.at(-1)], [`line ${startLine}`, `line ${endLine}`]);
      return [chunkIndex, startLine, endLine, hasMore].join();
    });
  assert.deepEqual(await places(), ["0,1,100,true", "1,101,200,true", "2,201,250,false"]);
  assert.deepEqual(await places({ chunkSize: 125 }), ["0,1,125,true", "1,126,250,false"]);
  const inner = { chunkSize: 2, startLine: 7, endLine: 10 };
  assert.deepEqual(await places(inner), ["0,7,8,true", "1,9,10,false"]);
  assert.deepEqual(await places({ startLine: 250, endLine: 999 }), ["0,250,250,false"]);
  assert.deepEqual(await all(client.lineChunks(box.file(""))), []);
});

test("bad input fails, and leaves no session", async (t) => {
  const requests = spy(t, client);
  const path = box.file("a\n");
  await assert.rejects(allLines(client, path, { chunkSize: 0 }), { code: "INVALID_PARAMS" });
  await assert.rejects(allLines(client, path, { startLine: 2 }), { code: "INVALID_RANGE" });
  await assert.rejects(allLines(client, box.file(PNG)), { code: "BINARY" });
  await assert.rejects(all(client.hits(path, { pattern: "(" })), { code: "INVALID_PATTERN" });
  await assert.rejects(all(client.hunks(path, 9999)), { code: "UNKNOWN_SESSION" });
  await requests.assertTidy();
});

test("any text, repeated across many blocks, gives its lines by both ways", () =>
  fc.assert(
    fc.asyncProperty(textFiles, fc.nat(2000), async ({ bytes, text, encoding, bom }, skipped) => {
      fc.pre(text.includes("\n"));
      // The padding keeps the start from looking binary, and the line end its kind.
      const padding = "x".repeat(20_000);
      const times = Math.ceil(150_000 / bytes.length);
      const body = Array(times).fill(bytes.subarray(bom));
      const path = box.file(Buffer.concat([encode(padding, encoding), ...body]));
      const lines = linesOf(padding + text.repeat(times)).map(bare);
      const [startLine, endLine] = [1 + (skipped % 3), Math.max(3, lines.length + 50 - skipped)];
      for (const server of [client, remote]) {
        const got = await allLines(server, { path, encoding }, { startLine, endLine });
        assert.equal(got.join("\n"), lines.slice(startLine - 1, endLine).join("\n"));
      }
    }),
    { seed: SEED, numRuns: 20 },
  ));

test("characters, CRLFs and odd bytes lie across every edge of a page", async () => {
  const units = [
    ["😀é\r\n", "😀é\n"],
    [Buffer.from("f09f988080800d0d0a", "hex"), "😀\u{10fe80}\u{10fe80}\u{10fe0d}\n"],
  ];
  for (const [unit, shown] of units) {
    const { length } = Buffer.from(unit);
    for (const shift of range(length)) {
      const head = `${"x".repeat(1_100_000 + shift)}\n`;
      const bytes = Buffer.concat([Buffer.from(head), Buffer.alloc(length * 20_000, unit)]);
      const lines = await allLines(client, { path: box.file(bytes), encoding: "utf-8" });
      assert.ok(`${lines.join("\n")}\n` === head + shown.repeat(20_000));
    }
  }
});

test("a session's unsaved edits are read, and it stays open", async () => {
  const { session, chunk } = await client.request("open", { path: box.file(manyLines(99_999)) });
  const { revision, text } = chunk;
  await client.request("chunk/edit", { session, revision, text: `new\n${text}` });
  assert.deepEqual(await allLines(client, session), [
    "new",
    ...linesOf(manyLines(99_999)).map(bare),
  ]);
  await client.request("close", { session, discard: true });
});

test("a giant line fails after the lines before it, or is cut on request", async () => {
  const path = box.file(`a\nb\n${"x".repeat(LIMITS.chunk + 1)}\nc😀\n`);
  const chunks = client.lineChunks(path);
  assert.deepEqual((await chunks.next()).value.lines, ["a", "b"]);
  await assert.rejects(chunks.next(), { code: "LIMIT", message: /Line 3 .*maxLineLength/ });
  const [{ lines, clipped }] = await all(client.lineChunks(path, { maxLineLength: 2 }));
  assert.deepEqual(lines, ["a", "b", "xx", "c"]);
  assert.deepEqual(clipped, [3, 4]);
});

test("a chunk of long lines ends early", async () => {
  const path = box.file(`${"x".repeat(LIMITS.chunk / 2)}\n`.repeat(3));
  const lengths = (await all(client.lineChunks(path))).map(({ lines }) =>
    lines.map((l) => l.length),
  );
  assert.deepEqual(lengths, [[2 ** 24, 2 ** 24], [2 ** 24]]);
});

test("appended lines are left out, and a rewrite is a conflict", async () => {
  const text = manyLines(400_000);
  for (const server of [client, remote]) {
    const during = async (change) => {
      const path = box.file(text);
      let count = 0;
      for await (const { lines, chunkIndex } of server.lineChunks(path)) {
        if (chunkIndex === 100) change(path);
        assert.match(lines[0], /^line/);
        count += lines.length;
      }
      return count;
    };
    assert.equal(await during((path) => appendFileSync(path, "more\n")), 400_000);
    const rewrites = [
      (path) => writeFileSync(path, text.toUpperCase()),
      (path) => truncateSync(path),
    ];
    for (const change of rewrites) await assert.rejects(during(change), { code: "CONFLICT" });
  }
});

test("hits are all there, in order, with their context", async () => {
  const path = box.file(manyLines(30_000));
  const hits = await all(client.hits(path, { pattern: "7$" }));
  assert.deepEqual(
    hits.map(({ line, text }) => [line, text]),
    range(3000).map((i) => [10 * i + 7, `line ${10 * i + 7}`]),
  );
  const few = await all(client.hits(path, { pattern: "7$" }, { before: 1, stopAfter: 2 }));
  assert.deepEqual(
    few.map(({ line }) => line),
    [6, 7, 16, 17],
  );
  assert.deepEqual(await all(client.hits(path, { pattern: "absent" })), []);
});

test("hunks are all there, in order", async () => {
  const text = manyLines(12_000);
  const [a, b] = [box.file(text), box.file(text.replaceAll("7\n", "7!\n"))];
  assert.deepEqual(
    (await all(client.hunks(a, b))).map((hunk) => [hunk.a.line, hunk.b.lineCount]),
    range(1200).map((i) => [10 * i + 7, 1]),
  );
  assert.deepEqual(await all(client.hunks(a, a)), []);
});

const text = manyLines(400_000);
const ITERATORS = {
  lineChunks: [
    "read",
    (path, options) => remote.lineChunks(path, { ...options, chunkSize: 20_000 }),
  ],
  hits: ["occur/page", (path, options) => remote.hits(path, { pattern: "line" }, options)],
  hunks: [
    "diff/page",
    (path, options) => remote.hunks(path, box.file(text.replaceAll("7\n", "!\n")), options),
  ],
};
for (const [name, [method, iterate]] of Object.entries(ITERATORS)) {
  test(`${name} waits for its caller, and tidies up after a break`, async (t) => {
    const requests = spy(t, remote);
    for await (const _item of iterate(box.file(text), {})) {
      await remote.send("stats", { path: box.file(text) });
      break;
    }
    assert.ok(requests.count(method) >= 1 && requests.count(method) <= 20);
    await requests.assertTidy();
  });

  test(`${name} gives nothing after its signal`, async (t) => {
    const requests = spy(t, remote);
    const controller = new AbortController();
    const iterator = iterate(box.file(text), { signal: controller.signal });
    await iterator.next();
    controller.abort("enough");
    await assert.rejects(iterator.next(), { code: "CANCELLED", cause: "enough" });
    await requests.assertTidy();
    const early = iterate(box.file(text), { signal: controller.signal });
    await assert.rejects(early.next(), { code: "CANCELLED" });
  });
}

test("hits come before the scan ends, and a signal ends a wait for the next", async () => {
  const path = box.file(text);
  truncateSync(path, 2 ** 36);
  const controller = new AbortController();
  const hits = client.hits(path, { pattern: "^line 5$" }, { signal: controller.signal });
  assert.equal((await hits.next()).value.line, 5);
  const next = hits.next();
  setImmediate(() => controller.abort());
  await assert.rejects(next, { code: "CANCELLED" });
});
