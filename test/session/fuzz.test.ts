// The two parsers of the modes, each against a plain oracle on damaged input.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { Snapshot } from "../../server/io/snapshot";
import { Content } from "../../server/scan/content";
import { hexPresenter } from "../../server/session/modes/hex";
import { firstState, scan } from "../../server/session/modes/json/scanner";
import { TextFormat } from "../../server/text/format";
import { smallestEdits } from "../../server/text/text-edits";
import { SEED } from "./support";

function contentOf(bytes, encoding = "utf-8") {
  const snapshot = new Snapshot([{ source: { bytes }, start: 0, length: bytes.length }]);
  return new Content(snapshot, TextFormat.named({ encoding, eol: "lf" }));
}

/** Up to three splices that put in one of `pieces`. */
const damage = (pieces) =>
  fc.array(fc.tuple(fc.nat(999), fc.nat(3), fc.constantFrom("", ...pieces)), { maxLength: 3 });

const damaged = (text, splices) =>
  splices
    .reduce((all, [at, cut, put]) => all.toSpliced(at % (all.length + 1), cut, put), [...text])
    .join("");

const TOKENS = [
  ...'[]{},:"\\ \t\r\n\f\0\x1f\x7f-+.eE019u/bé\u0122\u{10022}',
  ...["true", "false", "null", "nul", '"a"', '"a":', "\\u12aF", "\\u12g", "1.5", "1e+5", "-0"],
];

function isJson(text) {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

test("the JSON scanner accepts what JSON.parse does, wherever it is stopped", () => {
  const texts = fc.oneof(
    fc.array(fc.constantFrom(...TOKENS), { maxLength: 5 }).map((tokens) => tokens.join("")),
    fc
      .tuple(fc.jsonValue({ maxDepth: 3 }), fc.constantFrom(0, 9), damage(TOKENS))
      .map(([value, indent, splices]) => damaged(JSON.stringify(value, null, indent), splices)),
  );
  const encodings = fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32be", "gb18030");
  const property = fc.property(texts, encodings, fc.nat(99), (text, encoding, pause) => {
    const { codec } = TextFormat.named({ encoding, eol: "lf" });
    const content = contentOf(codec.encode(text), encoding);
    const whole = scan(content, firstState(content), content.size, 4096);
    assert.equal(whole.fault === undefined, isJson(text));

    const first = scan(content, firstState(content), Math.min(pause, content.size), 8);
    const rest = first.fault ? first : scan(content, first.states.at(-1), content.size, 12);
    assert.deepEqual(rest.fault, whole.fault);
    if (!whole.fault) assert.deepEqual(rest.states.at(-1), whole.states.at(-1));
  });
  fc.assert(property, { seed: SEED, numRuns: 10_000 });
});

test("a damaged dump is refused, or gives the bytes that its digits spell", async () => {
  const pieces = [..."0aF gx:|\n\t😀", "41", " 41 ", "00000000:", "\n\n"];
  const outcomes = { read: 0, refused: 0 };
  const property = fc.asyncProperty(
    fc.uint8Array({ maxLength: 70, size: "max" }),
    fc.nat(20),
    damage(pieces),
    async (bytes, skipped, splices) => {
      const start = Math.min(skipped, bytes.length);
      const presenter = hexPresenter({ content: contentOf(bytes), layout: { batchSize: 16 } });
      const dump = await presenter.render({ start, end: bytes.length });
      const edited = damaged(dump.text, splices);
      let result = Buffer.from(bytes);
      try {
        for (const edit of dump.toByteEdits(smallestEdits(dump.text, edited), edited).reverse()) {
          result = Buffer.concat([
            result.subarray(0, edit.start),
            edit.bytes,
            result.subarray(edit.end),
          ]);
        }
      } catch (error) {
        assert.equal(error.code, "INVALID_HEX");
        outcomes.refused++;
        return;
      }
      const digits = edited.replace(/\|.*/g, "").replace(/^.*:/gm, "").replace(/\s/g, "");
      assert.equal(result.toString("hex", start), digits.toLowerCase());
      outcomes.read++;
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 3000 });
  assert.ok(outcomes.read > 500 && outcomes.refused > 500);
});
