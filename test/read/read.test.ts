import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, truncateSync, writeFileSync } from "node:fs";
import { before, test } from "node:test";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { LIMITS } from "../../clients/node";
import { sandbox, TINY } from "../support/server";
import { encode, escaped, SEED, textFiles } from "../support/texts";
import { linesOf, manyLines, numbered, PNG, picked, range } from "./model";

const box = sandbox();
let client: unknown;
let tiny: unknown;
before(async () => {
  [client, tiny] = await Promise.all([box.server(), box.server(TINY)]);
});

const read = (content, params, name?) =>
  client.request("read", { path: box.file(content, name), ...params });

async function check(content, params, expected) {
  assert.deepEqual(picked(await read(content, params), expected), expected);
}

/** Of a random file. One that is mostly NULs counts as binary, and is passed over. */
async function readRandom(path, { encoding }, params) {
  return tiny.request("read", { path, encoding, ...params }).catch((error) => {
    fc.pre(error.code !== "BINARY");
    throw error;
  });
}

const STILL = { startMoved: undefined, endMoved: undefined };
const CASES = {
  "no range": ["abc\n", {}, { content: "abc\n", partial: false, share: 1, hasMore: false }],
  "a part": [
    "abcdefgh",
    { start: 2, end: 4 },
    { content: "cd", start: 2, end: 4, fileSize: 8, partial: true, share: 0.25, hasMore: true },
  ],
  "a start alone": ["abc", { start: 1 }, { content: "bc", requestedEnd: 3, ...STILL }],
  "an end alone": ["abc", { end: 1 }, { content: "a", requestedStart: 0, ...STILL }],
  "both ends inside characters": [
    "a😀b日c",
    { start: 3, end: 7 },
    {
      content: "😀b日",
      ...{ requestedStart: 3, start: 1, startMoved: "character" },
      ...{ requestedEnd: 7, end: 9, endMoved: "character" },
    },
  ],
  "both ends inside CRLFs": [
    "a\r\nb\r\nc",
    { start: 2, end: 5 },
    { content: "\nb\n", start: 1, end: 6, startMoved: "crlf", endMoved: "crlf" },
  ],
  "an end past the file": [
    "abc",
    { start: 1, end: 99 },
    { content: "bc", end: 3, requestedEnd: 99, endMoved: "endOfFile", hasMore: false },
  ],
  "a start at the end of the file": [
    "abc",
    { start: 3, end: 9 },
    { content: "", start: 3, end: 3 },
  ],
  "start = end": ["abc", { start: 1, end: 1 }, { content: "", share: 0, hasMore: true, ...STILL }],
  "start = end inside a character": ["日", { start: 1, end: 1 }, { content: "", end: 1, ...STILL }],
  "an empty file": ["", {}, { content: "", fileSize: 0, partial: false, share: 1, hasMore: false }],
  "the BOM alone": ["\uFEFFab", { end: 3 }, { content: "", end: 3, ...STILL }],
  "after the BOM": ["\uFEFFab", { start: 3 }, { content: "ab", start: 3, ...STILL }],
  "inside the BOM": ["\uFEFFab", { start: 1, end: 2 }, { content: "", start: 0, end: 3 }],
  "malformed sequences": [
    Buffer.from("a\xe6\x97b\x80\x80", "latin1"),
    { start: 2, end: 5, encoding: "utf-8" },
    { content: `${escaped(0x97)}b${escaped(0x80)}`, ...STILL },
  ],
  "base64 inside characters": [
    "日\r\n",
    { start: 1, end: 4, base64: true },
    { content: Buffer.of(0x97, 0xa5, 0x0d).toString("base64"), ...STILL },
  ],
  "maxBytes, by bytes": [
    "a日本",
    { maxBytes: 5 },
    { content: "a日", end: 4, truncated: true, endMoved: "maxBytes" },
  ],
  "maxBytes below one character": ["日本", { maxBytes: 1 }, { content: "日", truncated: true }],
  "maxBytes that the range just fits": [
    "a日本",
    { start: 2, end: 5, maxBytes: 6 },
    { content: "日本", truncated: undefined },
  ],
  "numbers on a range of bytes": [
    "ab\ncd\nef\n",
    { start: 4, end: 7, lineNumbers: true },
    { content: "2: d\n3: e", startLine: 2, endLine: 3 },
  ],
  lines: [
    "a\r\nb\r\nc\r\n",
    { startLine: 2, endLine: 2 },
    { content: "b\n", start: 3, end: 6, startLine: 2, endLine: 2, totalLines: 3, hasMore: true },
  ],
  "a last line past the file": ["a\nb", { endLine: 9 }, { content: "a\nb", endLine: 2 }],
  "the greatest line number": ["a\n", { endLine: Number.MAX_SAFE_INTEGER }, { endLine: 1 }],
  "lines of an empty file": ["", { startLine: 1 }, { content: "", startLine: 1, endLine: 0 }],
  "maxBytes, by lines": [
    "aa\nbb\ncc\n",
    { startLine: 1, maxBytes: 8 },
    { content: "aa\nbb\n", endLine: 2, truncated: true },
  ],
  "maxBytes inside the first line": [
    "a\nbbbb\n",
    { startLine: 2, maxBytes: 3 },
    { content: "bbb", endLine: 2, truncated: true },
  ],
  "a line chunk": [
    manyLines(5),
    { chunkIndex: 1, linesPerChunk: 2, lineNumbers: true },
    {
      content: "3: line 3\n4: line 4\n",
      ...{ chunkIndex: 1, totalChunks: 3, chunkSize: 2, startLine: 3, endLine: 4, hasMore: true },
    },
  ],
  "the last line chunk": [
    manyLines(5),
    { chunkIndex: 2, linesPerChunk: 2 },
    { content: "line 5\n", chunkSize: 2, endLine: 5, hasMore: false },
  ],
  "chunk 0 of an empty file": ["", { chunkIndex: 0 }, { content: "", totalChunks: 0 }],
};
for (const [name, [content, params, expected]] of Object.entries(CASES)) {
  test(name, () => check(content, params, expected));
}

const REFUSALS = [
  [{ start: 5 }, "INVALID_RANGE", /the start, 5, is past its end.*size, 4/],
  [{ start: 2, end: 1 }, "INVALID_RANGE", /the start, 2, is after the end, 1/],
  [{ start: -1 }, "INVALID_RANGE", /-1 is negative/],
  [{ end: -2 }, "INVALID_RANGE", /-2 is negative/],
  [{ startLine: 0 }, "INVALID_RANGE", /no line 0/],
  [{ startLine: 3 }, "INVALID_RANGE", /no line 3. The file has 2/],
  [{ startLine: 2, endLine: 1 }, "INVALID_RANGE", /first line, 2, is after the last, 1/],
  [{ chunkIndex: 2, linesPerChunk: 1 }, "INVALID_CHUNK_INDEX", /no chunk 2.*0 to 1/],
  [{ chunkIndex: -1 }, "INVALID_CHUNK_INDEX", /no chunk -1/],
  [{ start: 0, endLine: 1 }, "INVALID_PARAMS", /start and endLine/],
  [{ start: 0.5 }, "INVALID_PARAMS", /start/],
  [{ base64: true, lineNumbers: true }, "INVALID_PARAMS", /lineNumbers/],
  [{ session: 1 }, "INVALID_PARAMS", /path or session/],
  [{ path: undefined }, "INVALID_PARAMS", /path or session/],
  [{ path: undefined, session: 999 }, "UNKNOWN_SESSION", /999/],
  [{ encoding: "klingon" }, "UNSUPPORTED_ENCODING", /klingon/],
  [{ path: "/no/such/file" }, "ENOENT", /such.file/],
];
for (const [params, code, message] of REFUSALS) {
  test(`refuses ${JSON.stringify(params)} with ${code}`, () =>
    assert.rejects(read("a\nb\n", params), { code, message }));
}

test("special files are refused, with no hang", {
  skip: process.platform !== "linux",
}, async () => {
  execFileSync("mkfifo", [box.path("pipe")]);
  for (const path of [box.folder, box.path("pipe"), "/dev/zero", "/proc/self/status"]) {
    await assert.rejects(client.request("read", { path, base64: true }), { code: "NOT_A_FILE" });
    await assert.rejects(client.request("stats", { path }), { code: "NOT_A_FILE" });
  }
});

test("the lines in a chunk follow the extension", async () => {
  const sizes = { csv: 1000, TS: 300, yaml: 300, sh: 300, xml: 200, json: 100, log: 500, x: 500 };
  for (const [extension, size] of Object.entries(sizes)) {
    const { chunkSize, endLine } = await read(manyLines(1001), { chunkIndex: 0 }, `a.${extension}`);
    assert.deepEqual([chunkSize, endLine], [size, size], extension);
  }
});

test("a binary file is refused by its type, and base64 gives it", async () => {
  const files = {
    "image/png": PNG,
    "application/gzip": gzipSync(manyLines(1000)),
    "application/pdf": Buffer.from("%PDF-1.4\n1 0 obj\n<< >>\nendobj\n"),
    "application/octet-stream": Buffer.from(range(256)),
  };
  for (const [type, bytes] of Object.entries(files)) {
    await assert.rejects(read(bytes, { startLine: 1 }), { code: "BINARY", data: { type } });
    await check(bytes, { base64: true }, { content: bytes.toString("base64") });
  }
  await assert.rejects(read(PNG, {}), { message: /image\/png.*base64/ });
});

test("text that starts like a binary format is text", async () => {
  for (const text of ["BMW,3\n", "MZ-80\n", "GIF,1\n", '<?xml version="1.0"?>\n<a>\x01</a>\n']) {
    await check(text, {}, { content: text });
  }
  await check(encode("\uFEFFabc\n", "utf-16le"), {}, { content: "abc\n" });
  await check("a \x1b[1mlog\0 line\n", {}, { content: `a \x1b[1mlog${escaped(0)} line\n` });
});

test("base64 gives a file in an encoding that is refused as text", async () => {
  const text = "\x1b$B$3$s\x1b(B\n";
  await assert.rejects(read(text, {}), { code: "UNSUPPORTED_ENCODING" });
  await check(text, { base64: true }, { content: btoa(text) });
  await check(text, { encoding: "utf-8" }, { content: text });
});

test("an open file is read with its edits, and a request's encoding is its own", async () => {
  const path = box.file("é\n");
  const { session, chunk } = await client.request("open", { path });
  await client.request("chunk/edit", { session, revision: chunk.revision, text: "é!\n" });
  for (const source of [{ path }, { session }]) {
    const { content, modified } = await client.request("read", source);
    assert.deepEqual([content, modified], ["é!\n", true]);
    assert.equal(
      (await client.request("read", { ...source, encoding: "latin1" })).content,
      "Ã©!\n",
    );
  }
  assert.equal((await client.request("chunk/current", { session })).chunk.text, "é!\n");
  await client.request("close", { session, discard: true });
});

test("reading a file leaves its recoverable edits alone", async () => {
  const path = box.file("old\n");
  const editor = await box.server();
  const { session, chunk } = await editor.request("open", { path });
  await editor.request("chunk/edit", { session, revision: chunk.revision, text: "new\n" });
  await editor.close();
  assert.equal((await client.request("read", { path })).content, "old\n");
  for await (const { lines } of client.lineChunks(path)) assert.deepEqual(lines, ["old"]);
  assert.equal((await client.request("open", { path })).recoverable, true);
});

test("version outlasts an append, and no rewrite", async () => {
  const path = box.file("old\n");
  const { session } = await client.request("open", { path });
  const version = async () => (await client.request("read", { session })).version;
  const first = await version();
  appendFileSync(path, "more\n");
  assert.equal(await version(), first);
  writeFileSync(path, "new\n");
  assert.notEqual(await version(), first);
});

test("past the limit: LIMIT, or a cut with maxBytes; offsets pass 2^32", async () => {
  const path = box.file(manyLines(20_000));
  truncateSync(path, 2 ** 32 + 5);
  appendFileSync(path, "日本\n");
  const ask = (params, options?) => client.request("read", { path, ...params }, options);
  for (const params of [{}, { end: LIMITS.chunk + 1 }, { startLine: 2 }, { base64: true }]) {
    await assert.rejects(ask(params), { code: "LIMIT", message: /32 MiB.*maxBytes/ });
  }
  const tail = { content: "本\n", start: 2 ** 32 + 8 };
  assert.deepEqual(picked(await ask({ start: 2 ** 32 + 9 }), tail), tail);

  const progress = [];
  const onProgress = ({ kind }) => progress.push(kind);
  const cut = await ask({ base64: true, maxBytes: 2 ** 40 }, { onProgress });
  assert.equal(Buffer.from(cut.content, "base64").length, LIMITS.chunk);
  assert.deepEqual([...new Set(progress)], ["begin", "report", "end"]);
  const stopped = ask({ chunkIndex: 0 }, { signal: AbortSignal.abort() });
  await assert.rejects(stopped, { code: "CANCELLED" });
});

test("a long read keeps characters, line ends and numbers across its slices", async () => {
  const controls = String.fromCharCode(...range(32).filter((code) => ![0, 10, 13].includes(code)));
  const lines = range(30_000).map(
    (i) => `${'é😀"\\\t'.repeat(i % 7)}${i % 999 === 998 ? controls : i}\n`,
  );
  lines[20_000] = `${"日".repeat(70_000)}\n`;
  const text = lines.join("");
  for (const encoding of ["utf-8", "utf-16le"]) {
    const bytes = encode(text.replaceAll("\n", "\r\n"), encoding);
    await check(bytes, { encoding }, { content: text });
    await check(bytes, { encoding, lineNumbers: true }, { content: numbered(lines, 1) });
    await check(bytes, { base64: true }, { content: bytes.toString("base64") });
  }
});

test("any range of bytes widens to the least range of whole characters", () =>
  fc.assert(
    fc.asyncProperty(textFiles, fc.nat(), fc.nat(), async (file, a, b) => {
      const path = box.file(file.bytes);
      const [start, end] = [a, b].map((n) => n % (file.bytes.length + 1)).sort((x, y) => x - y);
      fc.pre(start < end);
      const stops = [[0, 0], ...file.stops.map((index) => [file.offsets[index], index])];
      const from = stops.findLast(([offset]) => offset <= start);
      const to = stops.find(([offset]) => offset >= end);
      const expected = { start: from[0], end: to[0], content: file.text.slice(from[1], to[1]) };
      const reply = await readRandom(path, file, { start, end });
      assert.deepEqual(picked(reply, expected), expected);
      assert.equal(reply.startMoved !== undefined, reply.start !== start);
      assert.equal(reply.endMoved !== undefined, reply.end !== end);
      const { content } = await readRandom(path, file, { start, end, base64: true });
      assert.equal(content, file.bytes.toString("base64", start, end));
    }),
    { seed: SEED, numRuns: 300 },
  ));

test("line chunks, and reads cut by maxBytes, tile any file", () =>
  fc.assert(
    fc.asyncProperty(textFiles, fc.integer({ min: 1, max: 9 }), async (file, size) => {
      const path = box.file(file.bytes);
      const lines = linesOf(file.text);
      const totalChunks = Math.ceil(lines.length / size);
      for (const chunkIndex of range(totalChunks)) {
        const own = lines.slice(chunkIndex * size, (chunkIndex + 1) * size);
        const startLine = chunkIndex * size + 1;
        const expected = {
          ...{ content: numbered(own, startLine), startLine, endLine: startLine + own.length - 1 },
          ...{ totalChunks, totalLines: lines.length, hasMore: chunkIndex < totalChunks - 1 },
        };
        const params = { chunkIndex, linesPerChunk: size, lineNumbers: true };
        assert.deepEqual(picked(await readRandom(path, file, params), expected), expected);
      }
      let part = await readRandom(path, file, { startLine: 1, maxBytes: size });
      let text = part.content;
      while (part.truncated) {
        part = await readRandom(path, file, { start: part.end, maxBytes: 7 * size });
        text += part.content;
      }
      assert.equal(text, file.text);
    }),
    { seed: SEED, numRuns: 100 },
  ));
