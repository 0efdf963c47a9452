import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import iconv from "iconv-lite";
import { sandbox, TINY, wholeText } from "../support/server";
import { checkHunks, diffOf, linesOf, offsetsOf, relatives } from "./support";

const box = sandbox();
const RUNS = { seed: 4, numRuns: 80 };

const plainLine = fc.oneof(
  fc.constantFrom("", "x", "}", "x\r", "a line that spans several blocks"),
  fc.nat(300).map(String),
);
const accentedLine = fc.oneof(fc.constantFrom("", "é", "ÿé ÿé ÿé ÿé"), fc.nat(300).map(String));

for (const [name, settings] of Object.entries({ tiny: TINY, default: {} })) {
  test(`the lines between hunks are equal, with ${name} blocks`, async () => {
    const client = await box.server(settings);
    const law = fc.asyncProperty(relatives(plainLine), async ([a, b]) => {
      const { hunks, complete, close } = await diffOf(box, client, a, b);
      assert.ok(complete);
      checkHunks(hunks, { a: linesOf(a), b: linesOf(b) });
      await close();
    });
    await fc.assert(law, RUNS);
  });
}

test("files that fit a window get a shortest diff", async () => {
  const client = await box.server();
  const law = fc.asyncProperty(relatives(plainLine), async ([a, b]) => {
    const { hunks, close } = await diffOf(box, client, a, b);
    const removed = hunks.reduce((sum, hunk) => sum + hunk.a.lineCount, 0);
    assert.equal(linesOf(a).length - removed, longestCommon(linesOf(a), linesOf(b)));
    await close();
  });
  await fc.assert(law, RUNS);
});

const format = fc.record({
  encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32le", "windows-1252"),
  eol: fc.constantFrom("\n", "\r\n", "\r"),
  bom: fc.boolean(),
});

function encode(text, { encoding, eol, bom }) {
  return iconv.encode(text.replaceAll("\n", eol), encoding, { addBOM: bom });
}

function diffIn(client, [a, b], [formatA, formatB], params = {}) {
  return diffOf(box, client, encode(a, formatA), encode(b, formatB), {
    openA: { encoding: formatA.encoding },
    openB: { encoding: formatB.encoding },
    ...params,
  });
}

function offsetsIn(text, format) {
  const lengthOf = (line) => encode(line, { ...format, bom: false }).length;
  return offsetsOf(linesOf(text), lengthOf, encode("", format).length);
}

test("text is compared across encodings, line ends and BOMs", async () => {
  const client = await box.server(TINY);
  const law = fc.asyncProperty(
    relatives(accentedLine),
    format,
    format,
    async (texts, ...formats) => {
      const { hunks, close } = await diffIn(client, texts, formats, { compare: "text" });
      const [a, b] = texts.map((text, i) => offsetsIn(text, formats[i]));
      checkHunks(hunks, { a: linesOf(texts[0]), b: linesOf(texts[1]) }, { a, b });
      await close();
    },
  );
  await fc.assert(law, RUNS);
});

test("bytes are compared in any one encoding", async () => {
  const client = await box.server(TINY);
  const law = fc.asyncProperty(relatives(accentedLine), format, async (texts, chosen) => {
    const plain = { ...chosen, bom: false };
    const { hunks, close } = await diffIn(client, texts, [plain, plain]);
    const [a, b] = texts.map((text) => offsetsIn(text, plain));
    checkHunks(hunks, { a: linesOf(texts[0]), b: linesOf(texts[1]) }, { a, b });
    await close();
  });
  await fc.assert(law, RUNS);
});

test("copying every hunk, in any order and direction, makes the files equal", async () => {
  const client = await box.server(TINY);
  const choices = fc.infiniteStream(fc.nat());
  const law = fc.asyncProperty(
    relatives(accentedLine),
    fc.tuple(format, format),
    choices,
    async (texts, formats, choice) => {
      const { a, b, diff, total, close } = await diffIn(client, texts, formats);
      const left = Array.from({ length: total }, (_, i) => i);
      while (left.length > 0) {
        const [hunk] = left.splice(choice.next().value % left.length, 1);
        await client.request("diff/copy", { diff, hunk, to: choice.next().value % 2 ? "a" : "b" });
      }
      assert.equal(await wholeText(client, a), await wholeText(client, b));
      for (const hunk of (await client.request("diff/page", { diff, from: 0 })).hunks) {
        assert.deepEqual([hunk.a.line, hunk.a.lineCount], [hunk.b.line, hunk.b.lineCount]);
      }
      await close();
    },
  );
  await fc.assert(law, { ...RUNS, numRuns: 40 });
});

test("stepping through aligned chunks shows every hunk, amid equal lines", async () => {
  const client = await box.server({ batchSize: 400 });
  const law = fc.asyncProperty(
    relatives(accentedLine),
    fc.constantFrom("next", "prev"),
    async ([a, b], direction) => {
      const openB = { encoding: "utf-16le" };
      const { diff, total, close } = await diffOf(box, client, a, Buffer.from(b, "utf16le"), {
        openA: { encoding: "utf-8" },
        openB,
      });
      const seen = new Set();
      let views = await client.request("diff/show", { diff, hunk: direction === "next" ? 0 : -1 });
      while (views.hunk !== undefined) {
        assert.ok(!seen.has(views.hunk));
        for (const i of views.hunks.keys()) seen.add(views.from + i);
        assert.ok(seen.has(views.hunk));
        assertAligned(views);
        views = await client.request("diff/show", { diff, direction });
      }
      assert.equal(seen.size, total);
      await close();
    },
  );
  await fc.assert(law, RUNS);
});

function assertAligned(views) {
  const [a, b] = ["a", "b"].map((side) => {
    const { chunk, cursor } = views[side];
    const spans = views.hunks.map((hunk) => hunk[side]);
    assert.equal(chunk.firstLine + cursor.line, spans[views.hunk - views.from].line);
    const differs = (line) => spans.some((s) => line >= s.line && line < s.line + s.lineCount);
    return linesOf(chunk.text).filter((_, i) => !differs(chunk.firstLine + i));
  });
  const isClipped = views.hunks.some((hunk) =>
    ["a", "b"].some((side) => hunk[side].end > views[side].chunk.end),
  );
  if (!isClipped) assert.deepEqual(a, b);
}

function longestCommon(a: string[], b: string[]): number {
  let row = Array(b.length + 1).fill(0);
  for (const line of a) {
    const next = [0];
    for (const [j, other] of b.entries())
      next.push(line === other ? row[j] + 1 : Math.max(next[j], row[j + 1]));
    row = next;
  }
  return row[b.length];
}
