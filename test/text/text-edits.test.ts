import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { EditSequence, smallestEdits } from "../../server/text/text-edits";
import { SEED } from "../support/texts";

const texts = fc.string({ unit: fc.constantFrom(..."aab\n\n😀😁"), maxLength: 40 });
const apply = (text, edits) =>
  edits.map((edit, i) => text.slice(edits[i - 1]?.end ?? 0, edit.start) + edit.text).join("") +
  text.slice(edits.at(-1)?.end ?? 0);

function assertSound(before, edits, after) {
  assert.equal(apply(before, edits), after);
  for (const [i, { start, end, text }] of edits.entries()) {
    assert.ok(start <= end && start >= (edits[i - 1]?.end ?? 0));
    assert.ok(text.isWellFormed() && before.slice(start, end).isWellFormed());
  }
}

test("the edits turn one text into the other, in order and on whole characters", () => {
  fc.assert(
    fc.property(texts, texts, (before, after) =>
      assertSound(before, smallestEdits(before, after), after),
    ),
    { seed: SEED, numRuns: 2000 },
  );
});

test("a sequence of changes equals its edits of the original", () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom("", "x", "\n😀")));
  const property = fc.property(texts, changes, (before, steps) => {
    const sequence = new EditSequence(before);
    const characters = [...before];
    for (const [choice, length, text] of steps) {
      const at = choice % (characters.length + 1);
      const start = characters.slice(0, at).join("").length;
      sequence.apply({
        start,
        end: start + characters.splice(at, length, ...text).join("").length,
        text,
      });
    }
    assertSound(before, sequence.smallest(), characters.join(""));
  });
  fc.assert(property, { seed: SEED, numRuns: 2000 });
});

test("what lies between two changes is not touched", () => {
  assert.deepEqual(smallestEdits("a=1 ≒ b=1\nkeep\nc=1\n", "a=2 ≒ b=2\nkeep\nc=1\nd\n"), [
    { start: 2, end: 3, text: "2" },
    { start: 8, end: 9, text: "2" },
    { start: 19, end: 19, text: "d\n" },
  ]);
});

test("a change to each of many lines touches only what changed, even with a line added", () => {
  const lines = Array.from({ length: 20_000 }, (_, i) => `line ${i} ≒\n`);
  for (const added of ["", "new\n"]) {
    const [before, after] = [lines.join(""), added + lines.map((line) => `# ${line}`).join("")];
    const edits = smallestEdits(before, after);
    assertSound(before, edits, after);
    assert.ok(edits.every(({ start, end }) => !/[≒\n]/.test(before.slice(start, end))));
  }
});

test("joining or splitting many lines touches only the line ends", () => {
  const lines = Array.from({ length: 5000 }, (_, i) => `{"id":${i},"tags":["a","b${i}"]},`);
  const [split, joined] = [`\n${lines.join("\n")}`, lines.join("")];
  for (const [before, after] of [
    [split, joined],
    [joined, split],
  ]) {
    const edits = smallestEdits(before, after);
    assertSound(before, edits, after);
    assert.equal(
      edits.map(({ start, end, text }) => before.slice(start, end) + text).join(""),
      "\n".repeat(5000),
    );
  }
});
