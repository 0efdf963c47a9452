import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, truncateSync } from "node:fs";
import { before, test } from "node:test";
import fc from "fast-check";
import { skipWithout } from "../support/editors";
import { sandbox, TINY } from "../support/server";
import { escaped, SEED, textFiles } from "../support/texts";
import { bare, linesOf, manyLines, PNG, picked, range } from "./model";

const box = sandbox();
let clients: unknown[];
before(async () => {
  const edges = [{}, TINY, { blockSize: 132, rangeSize: 300 }];
  clients = await Promise.all(edges.map((settings) => box.server(settings)));
});

/** `measured` is the text with one character for each that `stats` counts. */
function model(text, measured = text) {
  const lines = linesOf(measured).map(bare);
  const lengths = lines.map((line) => [...line].length);
  const characters = lengths.reduce((sum, length) => sum + length, 0);
  const longestLine = lengths.reduce((a, b) => Math.max(a, b), 0);
  const count = (pattern) => measured.match(pattern)?.length ?? 0;
  return {
    lines: lines.length,
    emptyLines: lines.filter((line) => line === "").length,
    blankLines: lines.filter((line) => /^[ \t-\r]*$/.test(line)).length,
    longestLine,
    longestLineNumber: lengths.indexOf(longestLine) + 1 || undefined,
    meanLine: characters / lines.length || 0,
    words: count(/[^ \t-\r]+/g),
    characters,
    letters: count(/[a-zA-Z]/g),
    digits: count(/[0-9]/g),
    spaces: count(/[ \t\v\f\r]/g),
    firstLines: linesOf(text).slice(0, 10).map(bare),
    lastLines: linesOf(text).slice(-10).map(bare),
  };
}

async function check(content, expected, params = {}) {
  const path = box.file(content);
  for (const client of clients) {
    const stats = await client.request("stats", { path, ...params });
    assert.deepEqual(picked(stats, expected), expected);
  }
}

test("small files", async () => {
  for (const text of [
    "",
    "\n",
    "a",
    "a\n",
    "\n\n",
    " \t\n\na b\v\fc\n ",
    "@Z[`z{/09:",
    manyLines(25),
  ]) {
    await check(text, { ...model(text), size: text.length, bom: false, binary: undefined });
  }
  await check("\uFEFF", { ...model(""), size: 3, bom: true });
});

test("line ends are counted by kind", async () => {
  await check("a\r\nb\nc\r\nd\re", { eol: "crlf", lineEnds: { lf: 1, crlf: 2, cr: 0 }, lines: 4 });
  await check("a\rb\r", { eol: "cr", lineEnds: { lf: 0, crlf: 0, cr: 2 }, lines: 2 });
});

test("a binary file is counted too, and named", () =>
  check(PNG, { binary: "image/png", size: PNG.length }));

test("any file in any encoding agrees with a plain model", () =>
  fc.assert(
    fc.asyncProperty(textFiles, async ({ bytes, text, encoding, bom, stops, offsets }) => {
      // NUL, a lone CR and a real U+10FE01 show as several escapes, but are one character each.
      const characters = stops.slice(1).map((stop, i) => {
        const own = bytes.subarray(offsets[stops[i]], offsets[stop]);
        const shown = text.slice(stops[i], stop);
        if (shown.codePointAt(0) < 0x10fe00) return shown;
        if (own.every((byte) => byte === 0 || byte === 13)) return own.includes(13) ? "\r" : "?";
        return own[0] === 0xf4 ? "?" : shown;
      });
      const expected = { ...model(text, characters.join("")), size: bytes.length, bom: bom > 0 };
      await check(bytes, expected, { encoding });
    }),
    { seed: SEED, numRuns: 200 },
  ));

test("agrees with wc", { skip: skipWithout("wc") }, async () => {
  const line = (i) => `${"word ".repeat((i * 7919) % 53)}${"x".repeat(i % 67)}\n`;
  const text = range(40_000).map(line).join("");
  const path = box.file(text);
  const printed = execFileSync("wc", ["-lwcL", path], { encoding: "utf8" });
  const { lines, words, size, longestLine } = await clients[0].request("stats", { path });
  assert.deepEqual(
    [lines, words, size, longestLine],
    printed.match(/\d+/g).slice(0, 4).map(Number),
  );
});

test("a giant line is measured whole and shown cut, with progress", async () => {
  const path = box.file(`first\n${"é".repeat(20_000)}`);
  truncateSync(path, 2 ** 32 + 100);
  appendFileSync(path, "\nlast");
  const kinds = new Set();
  const onProgress = ({ kind }) => kinds.add(kind);
  const shown = ["first", `${"é".repeat(500)}…`, "last"];
  const expected = {
    ...{ lines: 3, words: 3, longestLine: 2 ** 32 + 100 - 6 - 20_000, longestLineNumber: 2 },
    ...{ firstLines: shown, lastLines: shown },
  };
  const stats = await clients[0].request("stats", { path }, { onProgress });
  assert.deepEqual(picked(stats, expected), expected);
  assert.deepEqual([...kinds], ["begin", "report", "end"]);
});

test("a session pages and edits while stats runs, which can be stopped", async () => {
  const [client] = clients;
  const path = box.file(manyLines(10_000));
  truncateSync(path, 2 ** 40);
  const { session } = await client.request("open", { path, mode: "text", batchSize: 100 });
  for (const source of [{ session }, { path }]) {
    const controller = new AbortController();
    const counting = client.request("stats", source, { signal: controller.signal });
    const { revision, text } = (await client.request("chunk/next", { session })).chunk;
    await client.request("chunk/edit", { session, revision, text: escaped(0xff) + text });
    controller.abort();
    await assert.rejects(counting, { code: "CANCELLED" });
  }
  await client.request("close", { session, discard: true });
});
