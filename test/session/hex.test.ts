import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { allChunks, sandbox, TINY } from "../support/server";
import { assertTiles, documentBytes, SEED, textIn, withSession } from "./support";

const box = sandbox();
const tiny = box.server(TINY);

const pairsOf = (bytes) => Array.from(bytes, (byte: number) => byte.toString(16).padStart(2, "0"));

/** Each row's offset and its pairs of digits. */
function rowsOf(dump) {
  return [...dump.matchAll(/^(\w+):([^|]*)\|/gm)].map(([, offset, digits]) => ({
    offset: Number.parseInt(offset, 16),
    pairs: digits.trim().split(" "),
  }));
}

test("a binary file opens as a dump, and text does not", async () => {
  const path = box.file(Buffer.from("\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0a|b\xff\n", "latin1"));
  await withSession(await tiny, { path }, async (_ask, { chunk }) => {
    assert.equal(chunk.mode, "hex");
    assert.deepEqual(chunk.text.split("\n"), [
      "00000000: 7f 45 4c 46 02 01 01 00 00 00 00 00 00 00 00 00  |.ELF............|",
      "00000010: 61 7c 62 ff 0a                                   |a|b..|",
      "",
    ]);
  });
  for (const content of [Buffer.from("\ufeffwide text\n", "utf16le"), "\x1b[1mbold\x1b[0m\n"]) {
    await withSession(await tiny, { path: box.file(content) }, async (_ask, { chunk }) => {
      assert.equal(chunk.mode, "text");
    });
  }
});

test("edits round-trip, and rows keep their true offsets", async () => {
  const client = await tiny;
  const splices = fc.tuple(fc.nat(7), fc.nat(16), fc.nat(18), fc.uint8Array({ maxLength: 20 }));
  const property = fc.asyncProperty(
    fc.uint8Array({ minLength: 1, maxLength: 300, size: "max" }),
    fc.integer({ min: 4, max: 120 }),
    fc.array(fc.tuple(fc.nat(300), fc.array(splices, { maxLength: 3 })), { maxLength: 4 }),
    async (bytes, batchSize, edits) => {
      let model = Buffer.from(bytes);
      const params = { path: box.file(bytes), mode: "hex", batchSize, encoding: "utf-16le" };
      await withSession(client, params, async (ask, { session }) => {
        for (const [offset, rowSplices] of edits) {
          const { chunk } = await ask("chunk/goto", { offset, place: "center" });
          const [lines, rows] = [chunk.text.split("\n"), rowsOf(chunk.text)];
          for (const [row, at, removed, inserted] of rowSplices) {
            if (!rows[row]) continue;
            rows[row].pairs.splice(at, removed, ...pairsOf(inserted));
            lines[row] = lines[row].replace(/:[^|]*/, `: ${rows[row].pairs.join(" ")} `);
          }
          await ask("chunk/edit", { revision: chunk.revision, text: lines.join("\n") });
          const typed = Buffer.from(rows.flatMap(({ pairs }) => pairs).join(""), "hex");
          model = Buffer.concat([model.subarray(0, chunk.start), typed, model.subarray(chunk.end)]);
        }
        assert.deepEqual(await documentBytes(ask), model);
        const dump = (await assertTiles(ask)).map(({ chunk }) => chunk.text).join("");
        let at = 0;
        for (const { offset, pairs } of rowsOf(dump)) {
          assert.deepEqual([offset, pairs], [at, pairsOf(model.subarray(at, at + pairs.length))]);
          at += pairs.length;
        }
        assert.equal(at, model.length);
        assert.equal((await allChunks(client, session)).at(-1).chunk.end, model.length);
      });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 60 });
});

const ALPHABET = "abcdefghijklmnopqrstuvwxyz";

for (const [name, edit, result] of [
  ["a byte cut out", (dump) => dump.replace("62", ""), ALPHABET.replace("b", "")],
  ["a row deleted", (dump) => dump.replace(/.*\n/, ""), ALPHABET.slice(16)],
  ["a bare row added", (dump) => `${dump}2A2b 2c\n`, `${ALPHABET}*+,`],
  ["a row doubled", (dump) => dump.replace(/.*\n$/, "$&$&"), ALPHABET + ALPHABET.slice(16)],
  ["all deleted", () => "", ""],
  ["an offset changed", (dump) => dump.replace("00000010", "00000099"), ALPHABET],
  ["a character changed", (dump) => dump.replace("|abc", "|xyz"), ALPHABET],
  ["half a byte", (dump) => dump.replace("72", "7"), /Line 2 .*"7"/],
  ["no digits", (dump) => dump.replace("62", "zz"), /Line 1 .*"zz"/],
  ["a colon among bytes", (dump) => `${dump}41: 42`, /Line 3 .*"41:"/],
  ["rows joined", (dump) => dump.replace("\n", " "), /Line 1 /],
  ["bytes after the characters", (dump) => dump.replace("z|", "z| 41"), /Line 2 /],
  ["a bar among bytes", (dump) => dump.replace("7a", "|7a"), /Line 2 /],
] as const) {
  test(`a dump with ${name} ${result instanceof RegExp ? "is refused" : "is read"}`, async () => {
    await withSession(await tiny, { path: box.file(ALPHABET), mode: "hex" }, async (ask, view) => {
      const { revision, text } = view.chunk;
      const editing = ask("chunk/edit", { revision, text: edit(text) });
      if (typeof result === "string") await editing;
      else await assert.rejects(editing, { code: "INVALID_HEX", message: result });
      assert.equal(`${await documentBytes(ask)}`, typeof result === "string" ? result : ALPHABET);
    });
  });
}

test("bytes can be typed into an empty file", async () => {
  await withSession(await tiny, { path: box.file(""), mode: "hex" }, async (ask, { chunk }) => {
    const view = await ask("chunk/edit", { revision: chunk.revision, text: "00 ff" });
    assert.match(view.chunk.text, /^00000000: 00 ff +\|\.\.\|\n$/);
  });
});

test("text and hex queries give the range of their digits", async () => {
  const path = box.file(`${"\0".repeat(44)}café\r\n${"\0".repeat(40)}end`);
  await withSession(await tiny, { path, batchSize: 32 }, async (ask) => {
    for (const [query, digits] of [
      [{ pattern: "caf" }, /^63 61 66$/],
      [{ pattern: "61 ?? c3", syntax: "hex" }, /^61 66 c3$/],
      [{ pattern: "fé" }, /^66 c3 {2}\|.*\n00000030: a9$/],
      [{ pattern: "a9 0d", syntax: "hex" }, /^a9 0d$/],
      [{ pattern: "end" }, /^65 6e 64$/],
    ]) {
      const { match, view } = await ask("search", { query, from: 0 });
      assert.match(textIn(view.chunk.text, match.range), digits);
      assert.deepEqual(view.cursor, match.range.start);
    }
  });
});

test("a session keeps its place from text to hex and back", async () => {
  const path = box.file(`${"é line\n".repeat(40)}here\n${"é line\n".repeat(40)}`);
  await withSession(await tiny, { path, batchSize: 50 }, async (ask) => {
    const { view } = await ask("search", { query: { pattern: "ere" } });
    const hex = await ask("chunk/configure", { mode: "hex", position: view.cursor });
    assert.equal(hex.chunk.text.split("\n")[hex.cursor.line].substr(hex.cursor.character, 2), "65");
    // The same byte, among the row's characters.
    const character = hex.chunk.text.split("\n")[hex.cursor.line].indexOf("ere");
    for (const position of [hex.cursor, { ...hex.cursor, character }]) {
      await ask("chunk/configure", { mode: "hex" });
      const text = await ask("chunk/configure", { mode: "text", position });
      assert.deepEqual([text.chunk.start, text.cursor], [view.chunk.start, view.cursor]);
    }
  });
});
