// Random edits, replaces, undos and saves must do to the file what they do to a string.
import assert from "node:assert/strict";
import { linkSync, readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import iconv from "iconv-lite";
import { edit, STRATEGIES } from "../save/support";
import { sandbox, TINY, wholeText } from "../support/server";

const box = sandbox();
const server = box.server(TINY);
const RUNS = Number(process.env.CHUNKLS_RUNS ?? 2);

// encoding, whether it has a BOM, and characters beyond ASCII; some have an ASCII trail byte
const ENCODINGS = [
  ["utf-8", false, "é日😀"],
  ["utf-8", true, "é😀"],
  ["utf-16le", true, "ਊ上😀"],
  ["utf-16be", false, "ਊ上😀"],
  ["utf-32le", true, "ਊ😀"],
  ["windows-1252", false, "é€"],
  ["shift_jis", false, "表ソｱ"],
  ["euc-jp", false, "日本"],
  ["gb18030", false, "丂😀"],
  ["big5", false, "功許"],
];
const LINE_ENDS = { lf: "\n", crlf: "\r\n", cr: "\r" };
const REPLACES = [
  ["a", "bb"],
  ["b+", ""],
  ["(a)(.)", "$2$1"],
  ["(?<wide>[^ -~\\n])", "[$<wide>$&]"],
  [",", "\n"],
  ["a\\n", "a"],
];

function scripts(letters) {
  const text = (maxLength) =>
    fc.string({ unit: fc.constantFrom(..."ab,\n", ...letters), maxLength, size: "max" });
  const splice = fc.record({ at: fc.nat(), count: fc.nat(6), text: text(6) });
  const typing = { chunk: fc.nat(100), splices: fc.array(splice, { minLength: 1, maxLength: 3 }) };
  const step = fc.oneof(
    fc.record({ kind: fc.constant("text"), ...typing }),
    fc.record({ kind: fc.constant("changes"), ...typing }),
    fc.record({
      kind: fc.constant("replace"),
      rule: fc.constantFrom(...REPLACES),
      limit: fc.option(fc.integer({ min: 1, max: 4 }), { nil: undefined, freq: 2 }),
    }),
    fc.record({ kind: fc.constantFrom("undo", "undo", "redo") }),
    fc.record({ kind: fc.constant("save"), strategy: fc.constantFrom(...STRATEGIES) }),
  );
  return { text, steps: fc.array(step, { minLength: 8, maxLength: 14 }) };
}

function positionOf(before) {
  const lines = before.split("\n");
  return { line: lines.length - 1, character: lines.at(-1).length };
}

/** Types in a chunk, and gives the whole text after that. */
async function type(file, whole, { kind, chunk: percent, splices }, textBefore) {
  const { chunk } = await file.ask("chunk/goto", { percent });
  const characters = [...chunk.text];
  const changes = splices.map(({ at, count, text }) => {
    const start = at % (characters.length + 1);
    const place = (index) => positionOf(characters.slice(0, index).join(""));
    const range = { start: place(start), end: place(start + count) };
    characters.splice(start, count, ...text);
    return { range, text };
  });
  const text = characters.join("");
  if (text === chunk.text) return undefined;
  await file.ask("chunk/edit", { revision: chunk.revision, [kind]: { text, changes }[kind] });
  const start = textBefore(chunk.start).length;
  return whole.slice(0, start) + text + whole.slice(start + chunk.text.length);
}

async function replace(file, whole, { rule: [pattern, replacement], limit }) {
  const expression = new RegExp(pattern, "gu");
  const matches = [...whole.matchAll(expression)].slice(0, limit);
  const { count } = await file.replace(pattern, replacement, { limit });
  assert.equal(count, matches.length);
  if (count === 0) return undefined;
  const end = matches.at(-1).index + matches.at(-1)[0].length;
  return whole.slice(0, end).replace(expression, replacement) + whole.slice(end);
}

/** Plays the steps on a file and on a list of strings. */
async function play(client, { encoding, bom, eol, batchSize, linked }, start, steps) {
  const encode = (text) => iconv.encode(text.replaceAll("\n", eol), encoding, { addBOM: bom });
  const path = box.file(encode(start));
  if (linked) linkSync(path, `${path}.link`);
  const file = await edit(client, path, { encoding, mode: "text", batchSize });
  /** `large` marks a state that a spilled replace led to. */
  let states = [{ text: start, large: false }];
  let [now, saved] = [0, states[0]];
  for (const step of [...steps, { kind: "save" }]) {
    const whole = states[now].text;
    if (step.kind === "save") {
      await file.save({ strategy: step.strategy });
      assert.ok(readFileSync(path).equals(encode(whole)));
      if (saved !== states[now]) {
        const first = Math.max(
          0,
          states.findLastIndex(({ large }, i) => large && i <= now),
        );
        const end = states.findIndex(({ large }, i) => large && i > now);
        [states, now] = [states.slice(first, end < 0 ? undefined : end), now - first];
      }
      saved = states[now];
    } else if (step.kind === "undo" || step.kind === "redo") {
      await file.ask(step.kind);
      now = Math.max(0, Math.min(states.length - 1, now + (step.kind === "undo" ? -1 : 1)));
    } else {
      const textBefore = (offset) =>
        iconv.decode(encode(whole).subarray(0, offset), encoding).replaceAll(eol, "\n");
      const text = await (step.kind === "replace" ? replace : type)(file, whole, step, textBefore);
      const hits = step.rule && !step.limit && whole.match(new RegExp(step.rule[0], "gu"))?.length;
      if (text !== undefined) states = [...states.slice(0, ++now), { text, large: hits > 10_000 }];
    }
    const { size, modified } = (await file.ask("chunk/current")).file;
    assert.deepEqual([size, modified], [encode(states[now].text).length, states[now] !== saved]);
  }
  assert.ok((await wholeText(client, file.session)) === states[now].text);
  await file.ask("close");
}

for (const [index, [encoding, bom, letters]] of ENCODINGS.entries()) {
  for (const [style, eol] of Object.entries(LINE_ENDS)) {
    test(`${encoding}${bom ? " with a BOM" : ""}, ${style}`, async () => {
      const { text, steps } = scripts(letters);
      const client = await server;
      const property = fc.asyncProperty(text(80), steps, fc.boolean(), (start, steps, linked) =>
        play(client, { encoding, bom, eol, batchSize: 40, linked }, `a,b\n${start}\nb\n`, steps),
      );
      await fc.assert(property, {
        seed: 100 * index + eol.charCodeAt(0) + eol.length,
        numRuns: RUNS,
        endOnFailure: true,
      });
    });
  }
}

for (const [encoding, bom, letters] of [ENCODINGS[0], ENCODINGS[2], ENCODINGS[6]]) {
  test(`${encoding}, with replaces that spill`, async () => {
    const client = await box.server({ blockSize: 4096, rangeSize: 2 ** 15 });
    const start = `a,b${letters}\n`.repeat(10_500);
    const spill = { kind: "replace", rule: REPLACES[2] };
    const property = fc.asyncProperty(scripts(letters).steps, fc.boolean(), (steps, linked) =>
      play(
        client,
        { encoding, bom, eol: "\r\n", batchSize: 2 ** 16, linked },
        start,
        steps.toSpliced(2, 0, spill),
      ),
    );
    await fc.assert(property, { seed: encoding.length, numRuns: RUNS, endOnFailure: true });
  });
}
