import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { before, test } from "node:test";
import fc from "fast-check";
import { sandbox, TINY } from "../support/server";
import { encode, SEED } from "../support/texts";

const box = sandbox();
let client: unknown;
before(async () => {
  client = await box.server({ blockSize: 4096, rangeSize: 65_536 });
});

const open = async (content, options = {}) =>
  (await client.request("open", { path: box.file(content), ...options })).session;
const occur = (session, pattern, params = {}, options = {}) =>
  client.request("occur", { session, query: { pattern }, ...params }, options);
const numbered = (count) => Array.from({ length: count }, (_, i) => `line ${i + 1}\n`).join("");
const brief = (hits) =>
  hits.map(({ line, text, context }) => `${line}${context ? "-" : ":"}${text}`);

test("occur equals grep", async () => {
  const tiny = await box.server(TINY);
  const options = fc.record({ before: fc.nat(3), after: fc.nat(3), invert: fc.boolean() });
  const contents = fc.string({
    unit: fc.constantFrom(..."aab c\n\n"),
    maxLength: 200,
    size: "max",
  });
  const patterns = fc.constantFrom("ab", "^a", "c$", "a+b|c c", "^$", "b.a");
  const property = fc.asyncProperty(
    contents,
    patterns,
    options,
    async (content, pattern, { before, after, invert }) => {
      const path = box.file(content);
      const flags = [
        "-nE",
        "--no-group-separator",
        `-B${before}`,
        `-A${after}`,
        ...(invert ? ["-v"] : []),
      ];
      const expected = spawnSync("grep", [...flags, pattern, path], { encoding: "utf8" }).stdout;
      const { session } = await tiny.request("open", { path });
      const { hits } = await tiny.request("occur", {
        session,
        query: { pattern },
        before,
        after,
        invert,
      });
      assert.deepEqual(brief(hits), expected.split("\n").slice(0, -1));
      await tiny.request("close", { session });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 100 });
});

test("context lines come once each", async () => {
  const session = await open("1\n2\nERR\nERR\n5\n6\n7\n8\n9\n");
  const { hits, matchedLines } = await occur(session, "ERR", { before: 1, after: 1 });
  assert.deepEqual([brief(hits), matchedLines], [["2-2", "3:ERR", "4:ERR", "5-5"], 2]);
});

test("a range takes the lines that it overlaps", async () => {
  const session = await open("a1\na2\na3\na4\n");
  assert.deepEqual(brief((await occur(session, "a", { start: 4, end: 7 })).hits), ["2:a2", "3:a3"]);
  assert.deepEqual(brief((await occur(session, "a", { start: 3, end: 6 })).hits), ["2:a2"]);
  assert.deepEqual((await occur(session, "a", { start: 4, end: 4 })).hits, []);
  await assert.rejects(occur(session, "a", { start: 5, end: 4 }), { code: "INVALID_RANGE" });
});

test("a long line is one hit, clipped around its match and never through a character", async () => {
  const session = await open(
    `${"😀".repeat(100_000)}NEEDLE${"😀".repeat(100_000)}NEEDLE\nNEEDLE\n`,
  );
  const { hits, matchedLines } = await occur(session, "NEEDLE");
  const [{ text, ranges, offset, start, clipped }] = hits;
  assert.deepEqual([matchedLines, offset, clipped, hits[1].line], [2, 400_000, true, 2]);
  assert.match(text, /^(😀){1,300}NEEDLE(😀){1,300}$/u);
  assert.equal(text.slice(ranges[0].start.character, ranges[0].end.character), "NEEDLE");
  assert.equal(start + Buffer.byteLength(text.split("N")[0]), offset);
});

test("all hits are counted, streamed, paged and placed in chunks", async () => {
  const session = await open(numbered(200_000), { batchSize: 100_000 });
  const parts = [];
  const result = await occur(session, "line", {}, { onPart: (part) => parts.push(part) });
  assert.deepEqual(
    [result.matchedLines, result.hits.length, result.complete],
    [200_000, 1000, true],
  );
  assert.deepEqual(
    parts.flatMap(({ hits }) => hits),
    result.hits,
  );
  const page = (from, limit) => client.request("occur/page", { occur: result.occur, from, limit });
  assert.deepEqual(
    brief((await page(150_000, 3000)).hits),
    Array.from({ length: 3000 }, (_, i) => `${150_001 + i}:line ${150_001 + i}`),
  );
  assert.deepEqual(
    [(await page(199_999, 5)).hits.length, (await page(1e9, 5)).hits.length],
    [1, 0],
  );

  const first = await client.request("occur/chunks", { occur: result.occur, limit: 5 });
  const rest = await client.request("occur/chunks", { occur: result.occur, from: first.next });
  const chunks = [...first.chunks, ...rest.chunks];
  assert.equal(
    chunks.reduce((sum, { matchedLines }) => sum + matchedLines, 0),
    200_000,
  );
  for (const { index, from, matchedLines } of chunks) {
    const { chunk } = await client.request("chunk/goto", { session, index });
    assert.deepEqual(
      [from + 1, matchedLines],
      [chunk.firstLine, chunk.text.split("\n").length - 1],
    );
  }
  await client.request("occur/close", { occur: result.occur });
  await assert.rejects(page(0, 1), { code: "UNKNOWN_RESULT" });
});

test("a stopped occur keeps what it found", async () => {
  const session = await open(`${"a\n".repeat(100_000)}${"a".repeat(50)}!\n`);
  const stop = new AbortController();
  const onPart = ({ hits }) => hits.length > 0 && stop.abort();
  const {
    occur: id,
    complete,
    matchedLines,
    hits,
  } = await occur(session, "(a+)+$", {}, { signal: stop.signal, onPart });
  assert.deepEqual([complete, hits.length], [false, 1000]);
  const last = await client.request("occur/page", { occur: id, from: matchedLines - 1 });
  assert.deepEqual(brief(last.hits), [`${matchedLines}:a`]);
});

test("a hit leads to its place after edits, a large replace, undo and revert", async () => {
  const session = await open(`${"a,b\n".repeat(20_000)}x HIT\n`);
  const { occur: id } = await occur(session, "HIT");
  const place = async () => {
    const [{ line, start, offset }] = (await client.request("occur/page", { occur: id, from: 0 }))
      .hits;
    return [line, start, offset];
  };
  const { chunk } = await client.request("chunk/current", { session });
  await client.request("chunk/edit", {
    session,
    revision: chunk.revision,
    text: `new\n${chunk.text}`,
  });
  assert.deepEqual(await place(), [20_002, 80_004, 80_006]);
  await client.request("replace", { session, query: { pattern: "," }, replacement: "\n\n" });
  assert.deepEqual(await place(), [60_002, 100_004, 100_006]);
  await client.request("undo", { session });
  assert.deepEqual(await place(), [20_002, 80_004, 80_006]);
  await client.request("revert", { session });
  assert.deepEqual(await place(), [20_001, 80_000, 80_002]);
});

test("a plain literal is found and placed beside bytes that are not plain", async () => {
  const lines = ["a\tkey\r\n", "\0key\n", "\rkey\n", "\xffkey\n", "\xc3\xa9key key\n", "\xe2key"];
  const session = await open(Buffer.from(lines.join(""), "latin1"), {
    encoding: "utf-8",
    mode: "text",
  });
  const { hits } = await occur(session, "key");
  assert.deepEqual(
    hits.map(({ text, ranges }) => [text, ranges.map(({ start }) => start.character)]),
    [
      ["a\tkey", [2]],
      ["\u{10FE00}key", [2]],
      ["\u{10FE0D}key", [2]],
      ["\u{10FEFF}key", [2]],
      ["ékey key", [1, 5]],
      ["\u{10FEE2}key", [2]],
    ],
  );
});

test("export writes the lines' own bytes, with the BOM", async () => {
  const long = `ERR${"é".repeat(10_000)}\n`;
  const session = await open(encode(`\uFEFFERR é\r\nok\r\n${long}ERR 😀`, "utf-16le"));
  const { occur: id } = await occur(session, "ERR", { after: 1 });
  const path = box.path("export.txt");
  assert.equal((await client.request("occur/export", { occur: id, path })).lines, 3);
  assert.deepEqual(readFileSync(path), encode(`\uFEFFERR é\r\n${long}ERR 😀\r\n`, "utf-16le"));
  await assert.rejects(client.request("occur/export", { occur: id, path }), { code: "EEXIST" });
  const { file } = await client.request("open", { path });
  assert.deepEqual([file.encoding, file.bom], ["utf-16le", true]);
  await assert.rejects(client.request("occur/export", { occur: id, path, force: true }), {
    message: /open file/,
  });
});

for (const method of ["occur/export", "occur/save"]) {
  test(`${method} with force replaces only a writable file, and keeps it private`, async () => {
    const { occur: id } = await occur(await open("hit\n"), "hit");
    const write = (path) => client.request(method, { occur: id, path, force: true });
    const pipe = box.path(method.replace("/", "-"));
    execFileSync("mkfifo", [pipe]);
    await assert.rejects(write(pipe), { code: "NOT_A_FILE", message: /a pipe/ });
    assert.ok(statSync(pipe).isFIFO());

    const path = pipe.padEnd(pipe.length + 240, "x");
    writeFileSync(path, "old", { mode: 0o400 });
    await assert.rejects(write(path), { code: "READ_ONLY" });
    assert.equal(readFileSync(path, "utf8"), "old");
    chmodSync(path, 0o600);
    await write(path);
    assert.match(readFileSync(path, "utf8"), /hit/);
    assert.equal(statSync(path).mode & 0o777, 0o600);

    const link = `${pipe}-link`;
    symlinkSync(`${pipe}-gone`, link);
    await write(link);
    assert.match(readFileSync(link, "utf8"), /hit/);
  });
}

test("a saved result loads in another server, and says if the file has changed", async () => {
  const [source, saved] = [box.file(numbered(5000)), box.path("saved.occur")];
  const { session } = await client.request("open", { path: source });
  const found = await occur(session, "7", { before: 1, limit: 5000 });
  await client.request("occur/save", { occur: found.occur, path: saved });

  const other = await box.server();
  const reopened = await other.request("open", { path: source });
  const load = () =>
    other.request("occur/load", { session: reopened.session, path: saved, limit: 5000 });
  assert.deepEqual(await load(), { ...found, occur: 1, query: { pattern: "7" }, stale: false });
  writeFileSync(source, numbered(5000).replace("line 2500", "LINE 2500"));
  assert.deepEqual(await load(), { ...found, occur: 2, query: { pattern: "7" }, stale: true });
});

const VERSION_1 =
  `{"version":1,"format":"chunkls-occur","query":{"pattern":"b"},"complete":true,"matchedLines":1,"total":1,"file":{"path":"/a.txt","size":5,"sha256":"SHA"}}
{"line":2,"lineStart":2,"lineEnd":5,"start":2,"offset":3,"text":"ab","ranges":[1,2],"context":false,"clipped":false,"crlf":false}
`.replace("SHA", require("node:crypto").createHash("sha256").update("a\nab\n").digest("hex"));

test("format version 1 loads", async () => {
  const { hits, stale } = await client.request("occur/load", {
    session: await open("a\nab\n"),
    path: box.file(VERSION_1),
  });
  const ranges = [{ start: { line: 0, character: 1 }, end: { line: 0, character: 2 } }];
  assert.deepEqual([hits, stale], [[{ line: 2, start: 2, offset: 3, text: "ab", ranges }], false]);
});

test("a damaged saved result is refused, or loads and works", async () => {
  const session = await open("a\nab\n");
  const load = (content) => client.request("occur/load", { session, path: box.file(content) });
  await assert.rejects(load(VERSION_1.replace('"version":1', '"version":2')), {
    code: "INVALID_FORMAT",
    message: /newer/,
  });
  await assert.rejects(load(VERSION_1.split("\n")[0]), {
    code: "INVALID_FORMAT",
    message: /0 of its 1 hits/,
  });
  await assert.rejects(load(""), { code: "INVALID_FORMAT" });
  const junk = fc.constantFrom("", "9", "-", "1e99", '"', "\n", "null", "\\u0000", "[]", "\0");
  const property = fc.asyncProperty(
    fc.nat(VERSION_1.length),
    fc.nat(3),
    junk,
    async (at, length, text) => {
      const loaded = await load(VERSION_1.slice(0, at) + text + VERSION_1.slice(at + length)).catch(
        (error) => {
          assert.equal(error.code, "INVALID_FORMAT");
        },
      );
      if (!loaded) return;
      const exported = await client.request("occur/export", {
        occur: loaded.occur,
        path: box.path("fuzz.txt"),
        force: true,
      });
      assert.equal(exported.lines, 1);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 300 });
});
