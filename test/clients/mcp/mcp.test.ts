import assert from "node:assert/strict";
import { linkSync, mkdirSync, readFileSync, rmSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { manyLines, PNG, picked, range } from "../../read/model";
import { CLI, ROOT, sandbox } from "../../support/server";
import { chunkls, jsonLines } from "../cli/support";

const MiB = 2 ** 20;
const client = new Client({ name: "test", version: "1" });
after(() => client.close());
const box = sandbox();
const inRoot = (content, name) => box.file(content, `root/${name}`);
const log = inRoot(manyLines(1200), "app.log");

before(async () => {
  mkdirSync(box.path("second"));
  symlinkSync(box.path("second"), box.path("alias"));
  const args = [CLI, "mcp", "--root", box.path("root"), "--root", box.path("alias")];
  await client.connect(new StdioClientTransport({ command: process.execPath, args, env: box.env }));
});

async function call(name, filePath, args = {}, options = {}) {
  const reply = await client.callTool(
    { name, arguments: { filePath, ...args } },
    undefined,
    options,
  );
  const { text } = reply.content[0];
  assert.ok(Buffer.byteLength(text) < 1.1 * MiB);
  if (reply.isError) throw Object.assign(new Error(text), text.startsWith("{") && JSON.parse(text));
  return JSON.parse(text);
}

async function check(name, filePath, args, expected) {
  assert.deepEqual(picked(await call(name, filePath, args), expected), expected);
}

const TOOLS = {
  read_large_file_chunk: {},
  search_in_large_file: { pattern: "e" },
  navigate_to_line: { lineNumber: 1 },
  get_file_structure: {},
  get_file_summary: {},
  stream_large_file: {},
};

test("lists six read-only tools", async () => {
  const { tools } = await client.listTools();
  assert.deepEqual(
    tools.map(({ name, inputSchema, annotations }) => [
      name,
      inputSchema.required,
      annotations.readOnlyHint,
    ]),
    Object.entries(TOOLS).map(([name, args]) => [name, ["filePath", ...Object.keys(args)], true]),
  );
});

test("read_large_file_chunk", async () => {
  const first = { startLine: 1, endLine: 500, totalLines: 1200, chunkIndex: 0, totalChunks: 3 };
  await check("read_large_file_chunk", "app.log", {}, { ...first, filePath: "app.log" });
  const args = { chunkIndex: 1, linesPerChunk: 2, includeLineNumbers: true };
  const second = { content: "3: line 3\n4: line 4", byteOffset: 14, byteSize: 14, hasMore: true };
  await check("read_large_file_chunk", log, args, second);
  await check("read_large_file_chunk", inRoot(manyLines(1200), "a.csv"), {}, { endLine: 1000 });
  await check("read_large_file_chunk", inRoot("", "empty"), {}, { content: "", totalLines: 0 });
});

test("search_in_large_file", async () => {
  const path = inRoot("a\nERR one err\nerr.two\nb\nc\nd\ne\nerrXthree\n", "search.log");
  const search = async (args) => (await call("search_in_large_file", path, args)).results;
  const found = async (args) => (await search(args)).map(({ lineNumber }) => lineNumber);
  const [first, second, third] = await search({ pattern: "err" });
  assert.deepEqual(first, {
    lineNumber: 2,
    lineContent: "ERR one err",
    matchPositions: [
      { start: 0, end: 3 },
      { start: 8, end: 11 },
    ],
    contextBefore: ["a"],
    contextAfter: ["err.two", "b"],
    chunkIndex: 0,
    byteOffset: 2,
  });
  assert.deepEqual(
    [second.contextBefore, second.contextAfter],
    [
      ["a", "ERR one err"],
      ["b", "c"],
    ],
  );
  assert.deepEqual([third.contextBefore, third.contextAfter], [["d", "e"], []]);
  assert.deepEqual(await search({ pattern: "err", maxResults: 1 }), [first]);
  const [bare] = await search({ pattern: "err", contextBefore: 0, contextAfter: 0 });
  assert.deepEqual([bare.contextBefore, bare.contextAfter], [[], []]);

  assert.deepEqual(await found({ pattern: "ERR", caseSensitive: true }), [2]);
  assert.deepEqual(await found({ pattern: "err.t" }), [3]);
  assert.deepEqual(await found({ pattern: "err.t", regex: true }), [3, 8]);
  assert.deepEqual(await found({ pattern: "err", startLine: 3, endLine: 7 }), [3]);
  assert.deepEqual(await found({ pattern: "err", startLine: 8, endLine: 99 }), [8]);
  assert.deepEqual(await found({ pattern: "err", startLine: 9 }), []);
  await check(
    "search_in_large_file",
    log,
    { pattern: "line" },
    { totalResults: 100, truncated: true },
  );
});

test("positions count the drawn form of an invalid byte", async () => {
  const path = inRoot(Buffer.concat([Buffer.from("éé"), Buffer.from("\xff hit", "latin1")]), "odd");
  const [result] = (await call("search_in_large_file", path, { pattern: "hit" })).results;
  assert.equal(result.lineContent, "éé<ff> hit");
  assert.deepEqual(result.matchPositions, [{ start: 7, end: 10 }]);
});

test("navigate_to_line", async () => {
  const content = "  500: line 500\n→ 501: line 501\n  502: line 502";
  const place = { content, chunkIndex: 1, totalChunks: 3, totalLines: 1200 };
  await check("navigate_to_line", log, { lineNumber: 501, contextLines: 1 }, place);
  await check("navigate_to_line", log, { lineNumber: 2 }, { startLine: 1, endLine: 7 });
  await check("navigate_to_line", log, { lineNumber: 1200 }, { startLine: 1195, endLine: 1200 });
});

test("get_file_structure and get_file_summary", async () => {
  const path = inRoot("ab 12\r\n \r\né!\r\n", "small.py");
  const { metadata, ...structure } = await call("get_file_structure", path);
  const counts = { total: 3, empty: 1, nonEmpty: 2 };
  const samples = ["ab 12", " ", "é!"];
  assert.deepEqual(structure, {
    lineStats: { ...counts, maxLineLength: 5, avgLineLength: 3 },
    ...{ recommendedChunkSize: 300, estimatedChunks: 1, sampleStart: samples, sampleEnd: samples },
  });
  const facts = { path, sizeBytes: 15, totalLines: 3, fileType: "code", isText: true };
  assert.deepEqual(picked(metadata, facts), facts);
  assert.ok(Date.parse(metadata.modifiedAt) > 0);
  assert.deepEqual(await call("get_file_summary", path), {
    metadata,
    lineStats: { ...counts, maxLength: 5, avgLength: 3 },
    charStats: { total: 8, alphabetic: 2, numeric: 2, whitespace: 2, special: 2 },
    wordCount: 3,
  });
  const image = await call("get_file_structure", inRoot(PNG, "image.txt"));
  assert.deepEqual([image.metadata.fileType, image.sampleStart], ["binary", []]);
});

test("stream_large_file", async () => {
  const path = inRoot("ab日本cdef", "stream");
  const stream = (args, expected) => check("stream_large_file", path, args, expected);
  await stream({ chunkSize: 4 }, { chunks: ["ab", "日", "本c", "def"], hasMore: false });
  await stream({ chunkSize: 4, maxChunks: 2 }, { totalChunks: 2, nextOffset: 5, hasMore: true });
  await stream({ startOffset: 5, maxBytes: 4 }, { chunks: ["本c"], nextOffset: 9 });
  await stream({ startOffset: 12 }, { chunks: [], hasMore: false });
});

test("replies are bounded, whatever the file and the arguments", async () => {
  const giant = inRoot(`${"x".repeat(33 * MiB)}NEEDLE\nshort\n`, "giant");
  const huge = 2 ** 50;
  await check("read_large_file_chunk", giant, {}, { truncated: true, endLine: 1 });
  await check("navigate_to_line", giant, { lineNumber: 2 }, { content: "→ 2: short" });
  await check("stream_large_file", giant, {}, { totalChunks: 10, nextOffset: 655_360 });
  await check(
    "stream_large_file",
    giant,
    { chunkSize: huge, maxChunks: huge },
    { totalChunks: 1, hasMore: true },
  );
  await check("get_file_structure", giant, {}, { sampleStart: [`${"x".repeat(1000)}…`, "short"] });
  const [hit] = (await call("search_in_large_file", giant, { pattern: "NEEDLE" })).results;
  const [{ start, end }] = hit.matchPositions;
  assert.deepEqual([hit.clipped, hit.lineContent.slice(start, end)], [true, "NEEDLE"]);

  const greedy = { pattern: "line", maxResults: huge, contextBefore: huge, contextAfter: huge };
  await check("search_in_large_file", log, greedy, { truncated: true });
  const blank = inRoot("\n".repeat(200_000), "blank");
  const numbered = { linesPerChunk: huge, includeLineNumbers: true };
  await check("read_large_file_chunk", blank, numbered, { truncated: true });
  const wide = { lineNumber: 100_000, contextLines: huge };
  await check("navigate_to_line", blank, wide, { startLine: 95_000 });
  const quotes = inRoot('"'.repeat(2 * MiB), "quotes");
  await check("stream_large_file", quotes, { maxChunks: huge }, { hasMore: true });
});

test("failures are marked, and the server lives on", async () => {
  const failures = [
    ["read_large_file_chunk", log, { chunkIndex: 3 }, { code: "INVALID_CHUNK_INDEX" }],
    ["read_large_file_chunk", log, { chunkIndex: -1 }, /chunkIndex/],
    ["read_large_file_chunk", "missing", {}, { code: "ENOENT" }],
    ["read_large_file_chunk", "a\0b", {}, /Cannot read/],
    ["read_large_file_chunk", ".", {}, { code: "NOT_A_FILE" }],
    ["stream_large_file", inRoot(PNG, "a.png"), {}, { code: "BINARY", error: /image\/png\)\.$/ }],
    ["stream_large_file", log, { startOffset: 1e9 }, { code: "INVALID_RANGE" }],
    ["navigate_to_line", log, { lineNumber: 1201 }, { code: "INVALID_RANGE", error: /has 1200/ }],
    ["search_in_large_file", log, { pattern: "(", regex: true }, { code: "INVALID_PATTERN" }],
    ["search_in_large_file", log, { pattern: "a", startLine: 2, endLine: 1 }, /Swap/],
    ["write_file", log, {}, /not found/],
  ];
  for (const [name, path, args, error] of failures)
    await assert.rejects(call(name, path, args), error);
  await check("read_large_file_chunk", log, {}, { startLine: 1 });
});

test("no tool reads outside the roots, or tells what is there", async () => {
  const outside = box.file("outside\n", "root-sibling/file");
  symlinkSync(outside, box.path("root/file-link"));
  symlinkSync(box.path("root-sibling"), box.path("root/folder-link"));
  const paths = [
    outside,
    "../root-sibling/file",
    "../absent",
    "file-link",
    "folder-link/file",
    "folder-link/absent",
  ];
  for (const [name, args] of Object.entries(TOOLS)) {
    for (const path of paths) {
      await assert.rejects(call(name, path, args), { code: "EACCES", error: /outside the roots/ });
    }
  }
  symlinkSync(box.file("inside\n", "second/file"), box.path("root/fair-link"));
  for (const path of ["fair-link", box.path("alias/file"), inRoot("inside\n", "..dots")]) {
    await check("read_large_file_chunk", path, {}, { content: "inside" });
  }
});

test("an open file that becomes a link out is not followed, by any of its names", async () => {
  const path = inRoot("inside\n", "swapped");
  linkSync(path, box.path("root/twin"));
  for (const name of ["swapped", "twin"])
    await check("read_large_file_chunk", name, {}, { content: "inside" });
  rmSync(path);
  symlinkSync(box.file("outside\n"), path);
  await assert.rejects(call("read_large_file_chunk", "swapped"), { code: "EACCES" });
  await check("read_large_file_chunk", "twin", {}, { content: "inside" });
});

test("more files than stay open, read at once and after a change", async () => {
  for (const word of ["old", "newer"]) {
    await Promise.all(
      range(40).map((i) =>
        check(
          "read_large_file_chunk",
          inRoot(`${word} ${i}`, `many/${i}`),
          {},
          { content: `${word} ${i}` },
        ),
      ),
    );
  }
});

test("a long call reports progress, holds up no other, and can be stopped", async () => {
  const path = inRoot(manyLines(10_000), "long");
  truncateSync(path, 2 ** 35);
  const controller = new AbortController();
  let onprogress: unknown;
  const progress = new Promise((resolve) => (onprogress = resolve));
  const counting = call("get_file_summary", path, {}, { signal: controller.signal, onprogress });
  assert.equal((await progress).total, 100);
  await check("read_large_file_chunk", log, {}, { startLine: 1 });
  controller.abort();
  await assert.rejects(counting, /abort/i);
});

test("the command needs a folder, and answers what came before the end of its input", async () => {
  for (const args of [[], ["--root", log], ["--root", "absent"]]) {
    const { status, stderr } = await chunkls(box, ["mcp", ...args]);
    assert.equal(status, 2);
    assert.match(stderr, /--root/);
  }
  const params = { name: "get_file_summary", arguments: { filePath: log } };
  const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`;
  const { status, stdout } = await chunkls(box, ["mcp", "--root", "root"], { input });
  assert.equal(status, 0);
  assert.equal(JSON.parse(jsonLines(stdout)[0].result.content[0].text).wordCount, 2400);
});

test("only the MCP bundle holds the SDK", () => {
  const holdsSdk = (name) => readFileSync(join(ROOT, "dist", name), "utf8").includes("tools/call");
  const bundles = ["chunkls.js", "program.js", "server.js", "worker.js", "client.js", "mcp.js"];
  assert.deepEqual(bundles.filter(holdsSdk), ["mcp.js"]);
});
