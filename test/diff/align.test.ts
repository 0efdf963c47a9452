import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { Lines } from "../../server/diff/lines";
import { Side } from "../../server/diff/side";
import { skipWithout } from "../support/editors";
import { sandbox, TINY } from "../support/server";
import { checkHunks, diffOf, numbered, outline, randomness } from "./support";

const box = sandbox();
const server = box.server();

async function outlineOf(a: string[], b: string[], params = {}, client = server) {
  const found = await diffOf(box, await client, a.join(""), b.join(""), params);
  assert.ok(found.complete);
  checkHunks(found.hunks, { a, b });
  await found.close();
  return outline(found.hunks);
}

/** Checks an insertion, and the deletion that undoes it, by bytes and by text. */
async function expectHunks(a, b, expected, client = server) {
  const reversed = expected.map((hunk) => [...hunk.slice(2), ...hunk.slice(0, 2)]);
  assert.deepEqual(await outlineOf(a, b, {}, client), expected);
  assert.deepEqual(await outlineOf(b, a, { compare: "text" }, client), reversed);
}

/** Inserts lines after the tenth, and changes the last. */
function expectTwoHunks(a, inserted, client = server) {
  const b = [...a.slice(0, 10), ...inserted, ...a.slice(10, -1), "changed\n"];
  const expected = [
    [11, 0, 11, inserted.length],
    [a.length, 1, b.length, 1],
  ];
  return expectHunks(a, b, expected, client);
}

function repeated(lines: string[], times: number): string[] {
  return Array.from({ length: times }, () => lines).flat();
}

test("seq 10000000, with three ranges of lines added and its last changed, has two hunks", {
  skip: skipWithout("seq"),
}, async () => {
  const client = await box.server({ rangeSize: 2 ** 20 });
  const a = execFileSync("seq", ["10000000"], { maxBuffer: Infinity });
  const added = numbered("added ", 300_000).join("");
  const b = Buffer.concat([a.subarray(0, 21), Buffer.from(added), a.subarray(21, -2)]);
  const { hunks, close } = await diffOf(box, client, a, Buffer.concat([b, Buffer.from("X\n")]));
  assert.deepEqual(outline(hunks), [
    [11, 0, 11, 300_000],
    [1e7, 1, 1e7 + 300_000, 1],
  ]);
  await close();
});

test("an insertion of any length is one hunk", async () => {
  const tiny = box.server(TINY);
  for (const length of [1, 15, 16, 17, 100, 700])
    await expectTwoHunks(numbered("", 300), numbered("new ", length), tiny);
  for (const length of [1023, 1024, 1025, 40_000])
    await expectTwoHunks(numbered("", 5000), numbered("new ", length));
});

test("a repetitive log is taken up again at the same round", async () => {
  for (const period of [1, 7, 3000])
    await expectTwoHunks(repeated(numbered("", period), 30_000 / period), numbered("new ", 20_000));
});

test("lines that every record has do not tie an insertion to other records", async () => {
  const random = randomness(1);
  const records = (prefix, count) =>
    numbered(prefix, count).flatMap((id) => [
      `id: ${id}`,
      `kind: ${random(300)}\n`,
      ...numbered("fixed field ", 7),
      "\n",
    ]);
  for (const count of [30, 70, 2000]) await expectTwoHunks(records("a", 3000), records("b", count));
});

test("a file with only two kinds of line is taken up again", async () => {
  const random = randomness(2);
  const a = Array.from({ length: 20_000 }, () => `${random(2)}\n`);
  await expectTwoHunks(a, numbered("new ", 9000));
});

test("dense changes are found after an insertion of the log's own lines", async () => {
  const random = randomness(3);
  const round = numbered("line ", 2000);
  const a = repeated(round, 10);
  const inserted = Array.from({ length: 30_000 }, () => round[1000 + random(1000)]);
  const changed = a.map((line, i) => (i % 10 === 9 && i > 10 ? `changed ${line}` : line));
  const hunks = await outlineOf(a, [...changed.slice(0, 10), ...inserted, ...changed.slice(10)]);
  assert.deepEqual(hunks[0], [11, 0, 11, 30_000]);
  assert.equal(hunks.length, 2000);
});

test("a long replacement is one hunk", async () => {
  const [head, tail] = [numbered("head ", 50), numbered("tail ", 3000)];
  const a = [...head, ...numbered("old ", 40_000), ...tail, "a\n"];
  const b = [...head, ...numbered("new ", 70_000), ...tail, "b\n"];
  await expectHunks(a, b, [
    [51, 40_000, 51, 70_000],
    [a.length, 1, b.length, 1],
  ]);
});

test("wholly different files are one hunk", async () => {
  await expectHunks(numbered("a", 50_000), numbered("b", 30_000), [[1, 50_000, 1, 30_000]]);
});

test("the few equal lines of files that differ nearly everywhere are kept", async () => {
  const lines = (prefix) => numbered("", 10_000).map((line, i) => (i % 50 ? prefix : "") + line);
  assert.equal((await outlineOf(lines("a"), lines("b"))).length, 200);
});

test("lines of any length are compared to their last byte", async () => {
  const giant = "x".repeat(5_000_000);
  await expectHunks([`${giant}a${giant}`], [`${giant}b${giant}`], [[1, 1, 1, 1]]);
  await expectHunks([giant], [giant], []);
  const between = (word) => [`${word}\n`, `${giant}\n`, word];
  await expectHunks(between("a"), between("b"), [
    [1, 1, 1, 1],
    [3, 1, 3, 1],
  ]);
});

test("different lines with one hash are different", async () => {
  const [one, other] = collision();
  const around = (word, line) => [`${word}\n`, "same\n", line, "same too\n", `${word}\n`];
  const expected = [1, 3, 5].map((line) => [line, 1, line, 1]);
  await expectHunks(around("a", one), around("b", other), expected);
});

function collision(): string[] {
  const random = randomness(5);
  const lines = numbered(" ", 300_000).map((line) => random(2 ** 32) + line);
  const bytes = Buffer.from(lines.join(""));
  const setup = {
    pieces: [{ source: { bytes }, start: 0, length: bytes.length }],
    format: { encoding: "utf-8", eol: "lf" } as const,
    blockSize: 2 ** 16,
  };
  const window = new Lines(new Side(setup, false, () => {}), lines.length);
  const seen = new Map();
  for (const [i, hash] of window.read({ offset: 0, line: 1 }, bytes.length).entries()) {
    if (seen.has(hash)) return [seen.get(hash), lines[i]];
    seen.set(hash, lines[i]);
  }
  assert.fail("no two lines have one hash");
}
