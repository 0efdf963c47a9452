import assert from "node:assert/strict";
import { closeSync, openSync, writeSync } from "node:fs";
import { before, test } from "node:test";
import { sandbox } from "../support/server";
import { encode, escaped } from "../support/texts";
import { EDGES, textIn } from "./model";

const MiB = 1024 * 1024;
const box = sandbox();
let clients: unknown[];
let client: unknown;
before(async () => {
  clients = await Promise.all(EDGES.map((settings) => box.server(settings)));
  client = clients.at(-1);
});

async function open(content, options = {}, server = client) {
  return (await server.request("open", { path: box.file(content), mode: "text", ...options }))
    .session;
}

/** All matches as [start, end], by searching on from each. Going backward must give the same. */
async function allMatches(server, session, query) {
  const forward = [];
  for (let params = { from: 0 }; ; ) {
    const { match } = await server.request("search", { session, query, ...params });
    if (!match) break;
    forward.push([match.start, match.end]);
    params = { from: match.end, skip: "empty" };
  }
  for (const [i, [start]] of forward.entries()) {
    const { match } = await server.request("search", {
      session,
      query,
      from: start,
      backward: true,
    });
    assert.deepEqual(match && [match.start, match.end], forward[i - 1]);
  }
  return forward;
}

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

const CASES = [
  [
    "^ matches after a BOM",
    "\uFEFFab\nab\n",
    { pattern: "^ab" },
    [
      [3, 5],
      [6, 8],
    ],
  ],
  ["$ matches before CRLF", "one\r\ntwo\r\n", { pattern: "e$" }, [[2, 3]]],
  [
    "$ matches once in each line",
    "one\r\ntwo",
    { pattern: "$" },
    [
      [3, 3],
      [8, 8],
    ],
  ],
  ["an empty file has no line to match", "", { pattern: "^" }, []],
  ["a lone CR ends no line", "a\rb\n", { pattern: "a$|^b" }, []],
  ["U+2028 ends no line", "a\u2028b\n", { pattern: "a$|^b|a.b" }, [[0, 5]]],
  [
    "\\r and \\0 find those bytes",
    "a\rb\0\r\n",
    { pattern: "\\r|[\\0]" },
    [
      [1, 2],
      [3, 4],
    ],
  ],
  [
    "an escape finds its byte",
    hex("61 e9 0a"),
    { pattern: escaped(0xe9), syntax: "literal" },
    [[1, 2]],
    "utf-8",
  ],
  [
    "a trail byte is no backslash",
    hex("95 5c 5c 0a"),
    { pattern: "\\", syntax: "literal" },
    [[2, 3]],
    "cp932",
  ],
  [
    "both spellings of a character",
    hex("87 90 81 e0 0a"),
    { pattern: "≒" },
    [
      [0, 2],
      [2, 4],
    ],
    "cp932",
  ],
  [
    "half a UTF-16 unit is no match",
    encode("\uFEFF\u6100\u4e00", "utf-16le"),
    { pattern: "a" },
    [],
  ],
  ["a class stays in its line", "a\nb a b\n", { pattern: "a\\sb" }, [[4, 7]]],
  ["multiline lets a class leave it", "a\r\nb\n", { pattern: "a\\sb", multiline: true }, [[0, 4]]],
  ["[^\\n] implies no multiline", "a\nb\n", { pattern: "a\\s[^\\n]" }, []],
  ["a literal may span lines", "a\r\nb\n", { pattern: "a\nb", syntax: "literal" }, [[0, 4]]],
  ["a literal has no operators", "a.c abc (", { pattern: "a.c", syntax: "literal" }, [[0, 3]]],
  ["whole words know all letters", "née ne né", { pattern: "né", wholeWord: true }, [[8, 11]]],
  ["so do those in ASCII", "éne neé ne", { pattern: "ne", wholeWord: true }, [[10, 12]]],
  [
    "an ASCII literal folds as Unicode does",
    "\u212a",
    { pattern: "k", case: "insensitive" },
    [[0, 3]],
  ],
  [
    "smart case ignores it for small letters",
    "Ab ab",
    { pattern: "ab\\S*", case: "smart" },
    [
      [0, 2],
      [3, 5],
    ],
  ],
  ["smart case heeds a capital", "Ab ab", { pattern: "Ab", case: "smart" }, [[0, 2]]],
  [
    "case folding is Unicode's",
    "\u212aelvin ΣΟΦΟΣ",
    { pattern: "kelvin|σοφος", case: "insensitive" },
    [
      [0, 8],
      [9, 19],
    ],
  ],
  ["a letter that the encoding lacks", hex("61 e9 0a"), { pattern: "日|é" }, [[1, 2]], "latin1"],
  [
    "hex finds bytes across lines and characters",
    "é\r\né",
    { pattern: "a9 0d ?? C3", syntax: "hex" },
    [[1, 5]],
  ],
];

for (const [name, content, query, expected, encoding] of CASES) {
  test(name, async () => {
    for (const server of clients) {
      const session = await open(content, { encoding }, server);
      assert.deepEqual(await allMatches(server, session, query), expected);
    }
  });
}

test("a match is whole wherever an edge falls in it", async () => {
  for (const server of clients) {
    for (let lead = 0; lead <= 40; lead++) {
      const session = await open(`${"x".repeat(lead)}BAAAAAAAAAAB😀\r\nx`, {}, server);
      assert.deepEqual(await allMatches(server, session, { pattern: "BA*B" }), [[lead, lead + 12]]);
      assert.deepEqual(await allMatches(server, session, { pattern: "^A" }), []);
      assert.deepEqual(await allMatches(server, session, { pattern: ".$" }), [
        [lead + 12, lead + 16],
        [lead + 18, lead + 19],
      ]);
      await server.request("close", { session });
    }
  }
});

test("a search starts at the chunk, or at a position in it", async () => {
  const session = await open("ab\nab\nab é ab\n", { batchSize: 3 });
  const startOf = async (params) =>
    (await client.request("search", { session, query: { pattern: "ab" }, ...params })).match?.start;
  await client.request("chunk/next", { session });
  assert.equal(await startOf({}), 3);
  assert.equal(await startOf({ skip: "match" }), 6);
  assert.equal(await startOf({ from: { line: 0, character: 1 } }), 12);
  assert.equal(await startOf({ from: 1e15, backward: true }), 12);
});

test("50 MB on one line give bounded replies and a match on line 1", async () => {
  const session = await open(`${"x".repeat(50e6)}NEEDLE`);
  for (const pattern of ["NEEDLE", "N\\w+$", "[^x]{6}"]) {
    const { match, view } = await client.request("search", {
      session,
      query: { pattern },
      from: 0,
    });
    assert.deepEqual([match.start, match.end, match.line], [50e6, 50e6 + 6, 1]);
    assert.ok(view.chunk.text.length <= MiB);
    assert.equal(textIn(view.chunk.text, match.range), "NEEDLE");
  }
  await assert.rejects(client.request("search", { session, query: { pattern: "x+" }, from: 0 }), {
    code: "LIMIT",
    message: /match limit of 1 MiB/,
  });
});

test("a long line of Shift-JIS with no safe byte stays in step", async () => {
  const session = await open(encode(`a${"亜".repeat(3e6)}唖`, "shift_jis"), {
    encoding: "shift_jis",
  });
  const { match, view } = await client.request("search", { session, query: { pattern: "唖" } });
  assert.equal(match.start, 1 + 6e6);
  assert.match(view.chunk.text, /^亜+唖$/);
});

test("a match lies past 5 GiB of NUL", async () => {
  const path = box.file("");
  const fd = openSync(path, "r+");
  writeSync(fd, "hello", 5 * 2 ** 30);
  closeSync(fd);
  const { session } = await client.request("open", { path, mode: "text" });
  const { chunk } = await client.request("chunk/goto", { session, edge: "end" });
  assert.ok(chunk.text.endsWith("hello"));
  const reports = [];
  const params = { session, query: { pattern: "hello" }, from: 0 };
  const { match } = await client.request("search", params, {
    onProgress: (report) => reports.push(report),
  });
  assert.deepEqual([match.start, match.line], [5_368_709_120, 1]);
  const percentages = reports
    .filter(({ kind }) => kind === "report")
    .map(({ percentage }) => percentage);
  assert.deepEqual([reports[0].kind, reports.at(-1).kind], ["begin", "end"]);
  assert.ok(percentages.length > 0);
  assert.deepEqual(
    percentages,
    percentages.toSorted((a, b) => a - b),
  );
});

test("a runaway regex holds up neither paging nor other searches, and can be stopped", async () => {
  const server = await box.server({ workers: 1 });
  const session = await open(
    `${"a".repeat(40)}!\n${"line\n".repeat(100)}`,
    { batchSize: 64 },
    server,
  );
  const stop = new AbortController();
  const runaway = server.request(
    "search",
    { session, query: { pattern: "(a+)+$" } },
    { signal: stop.signal },
  );
  assert.equal((await server.request("chunk/next", { session })).chunk.index, 1);
  const other = { session, query: { pattern: "!" }, from: 0 };
  assert.equal((await server.request("search", other)).match.start, 40);
  stop.abort();
  assert.deepEqual(await runaway, { complete: false });
  assert.equal((await server.request("search", other)).match.start, 40);
});

test("a search that a later move overtook leaves the session there", async () => {
  const session = await open(`${"line\n".repeat(1e6)}end\n`);
  const [found] = await Promise.all([
    client.request("search", { session, query: { pattern: "^e.d" } }),
    client.request("chunk/goto", { session, index: 2 }),
  ]);
  assert.equal(found.match.start, 5e6);
  assert.equal((await client.request("chunk/current", { session })).chunk.index, 2);
});

test("bad patterns are refused with their cause", async () => {
  const session = await open("a\n");
  const refused = (query, error) =>
    assert.rejects(client.request("search", { session, query }), error);
  await refused({ pattern: "(a" }, { code: "INVALID_PATTERN", message: /unterminated group/ });
  await refused({ pattern: "a\0\ud800(" }, { code: "INVALID_PATTERN" });
  await refused(
    { pattern: "zz", syntax: "hex" },
    { code: "INVALID_PATTERN", message: /"zz" is no byte/ },
  );
  await refused(
    { pattern: "a".repeat(65_537) },
    { code: "LIMIT", message: /pattern limit of 64 KiB/ },
  );
  await refused(
    { pattern: `${"(".repeat(30_000)}${")".repeat(30_000)}` },
    { code: "INVALID_PATTERN" },
  );
  const longest = { pattern: "b".repeat(20_000), syntax: "literal" };
  assert.deepEqual(await client.request("search", { session, query: longest }), { complete: true });
});
