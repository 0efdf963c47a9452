import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import iconv from "iconv-lite";
import { sandbox, TINY } from "../support/server";
import { assertTiles, SEED, withSession } from "./support";

const box = sandbox();
const tiny = box.server(TINY);

async function chunksOf(content, params, name?) {
  let texts = [];
  await withSession(await tiny, { path: box.file(content, name), ...params }, async (ask) => {
    texts = (await assertTiles(ask)).map(({ chunk }) => chunk.text);
  });
  return texts;
}

for (const [name, content, params, chunks] of [
  ["after a delimiter", "aa;bbb;c;dddd;e", { batchSize: 5, delimiter: ";" }, "aa;bbb;/c;dddd;/e"],
  [
    "after one that a batch ends in",
    "a<>b<>c<>d",
    { batchSize: 5, delimiter: "<>" },
    "a<>b<>/c<>d",
  ],
  [
    "after any line end in it",
    "a;\r\nb\r\nc;\nd",
    { batchSize: 4, delimiter: ";\n", lookAhead: 9 },
    "a;\n/b\nc;\n/d",
  ],
  [
    "at a line if it is out of reach",
    "aaaa\nbbbbbbb;",
    { batchSize: 4, delimiter: ";" },
    "aaaa\n/bbb/bbbb;",
  ],
  [
    "at exact sizes if it is empty",
    "ab\ncd\nef\n",
    { batchSize: 4, delimiter: "" },
    "ab\nc/d\nef/\n",
  ],
  ["never inside a character", "aaé\r\nb", { batchSize: 1, delimiter: "" }, "a/a/é/\n/b"],
  ["within the look-ahead", "aaaaaaa\nb\n", { batchSize: 5, lookAhead: 2 }, "aaaaa/aa\nb\n"],
  [
    "far on with a long look-ahead",
    "aaaaaaa\nb\n",
    { batchSize: 2, lookAhead: 9 },
    "aaaaaaa\n/b\n",
  ],
] as const) {
  test(`chunks end ${name}`, async () => {
    assert.equal((await chunksOf(content, params)).join("/"), chunks);
  });
}

test("a delimiter never matches half a character", async () => {
  const params = { batchSize: 4, lookAhead: 9, delimiter: "\\", encoding: "shift_jis" };
  assert.deepEqual(await chunksOf(iconv.encode("aa表b\\c", "shift_jis"), params), ["aa表b\\", "c"]);
});

test("a placed jump starts after a delimiter", async () => {
  const params = { path: box.file("one;two;three;four;five;"), batchSize: 8, delimiter: ";" };
  await withSession(await tiny, params, async (ask) => {
    const { chunk } = await ask("chunk/goto", { offset: 6, place: "start" });
    assert.equal(chunk.text, "two;three;");
  });
});

test("a CSV chunk holds whole records, whatever their cells hold", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab,;"\n\n é'), maxLength: 8 });
  // A letter at each end of a quoted cell is what lets its quotes be told apart.
  const cell = fc.oneof(
    fc.constantFrom("", "1", '5" disk', '""'),
    text.map((inner) => `"x${inner.replaceAll('"', '""')}y"`),
  );
  const property = fc.asyncProperty(
    fc.array(fc.array(cell, { minLength: 1, maxLength: 3 }), { minLength: 5, maxLength: 20 }),
    fc.constantFrom(",", ";", "\t"),
    fc.constantFrom("\n", "\r\n"),
    fc.constantFrom("utf-8", "utf-16le", "utf-16be"),
    fc.integer({ min: 4, max: 60 }),
    async (rows, separator, eol, encoding, batchSize) => {
      const lines = rows.map((cells) => `${cells.join(separator)}\n`);
      const bytes = iconv.encode(lines.join("").replaceAll("\n", eol), encoding);
      for (const chunk of await chunksOf(bytes, { batchSize, lookAhead: 200, encoding }, "a.CSV")) {
        let records = "";
        while (records.length < chunk.length) records += lines.shift();
        assert.equal(chunk, records);
      }
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 60 });
});

test("quotes count only in CSV files, and stray ones never break the tiling", async () => {
  const content = 'a,"b\nc"\nd,e\n';
  assert.deepEqual(await chunksOf(content, { batchSize: 5 }), ['a,"b\n', 'c"\nd,e\n']);
  assert.deepEqual(await chunksOf(content, { batchSize: 5 }, "a.csv"), ['a,"b\nc"\n', "d,e\n"]);
  const noise = fc.string({ unit: fc.constantFrom(...'a,"\n'), minLength: 20, maxLength: 60 });
  const property = fc.asyncProperty(noise, fc.nat(30), async (text, lookAhead) => {
    assert.equal((await chunksOf(text, { batchSize: 5, lookAhead }, "a.csv")).join(""), text);
  });
  await fc.assert(property, { seed: SEED, numRuns: 30 });
});
