import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { skipWithout } from "../support/editors";
import { ROOT, sandbox } from "../support/server";

const EMACS = process.env.EMACS_PROGRAM ?? "emacs";
const skip = skipWithout(EMACS);
const r = String.raw;

const PROSE = [
  "The cat sat; concat(a_b, $x) costs 50%.",
  "aaa abab a^b a$b *a +1 ?q {2} a{2} [x] a-z \\d",
  '\tCafé ÉTÉ naïve "quoted" foo-bar 0xFF',
  "",
  "key = value, noon, the the end",
].join("\n");

/** What Emacs makes of each [text, from, pattern, replacement, fold]; null if it rejects it. */
function askEmacs(box, cases) {
  const file = box.file(JSON.stringify(cases));
  const oracle = join(ROOT, "test/clients/emacs/oracle.el");
  execFileSync(EMACS, ["-Q", "--batch", "-l", oracle, "-f", "oracle-answer", file]);
  return JSON.parse(readFileSync(file, "utf8"));
}

/** Compares the server with Emacs, and gives the patterns that only the server refuses. */
async function compare(t, cases) {
  const box = sandbox(t);
  const client = await box.server();
  const sessions = new Map();
  const refused = [];
  for (const [i, expected] of askEmacs(box, cases).entries()) {
    const [text, from, pattern, replacement, fold] = cases[i];
    if (!sessions.has(text))
      sessions.set(text, (await client.request("open", { path: box.file(text) })).session);
    const session = sessions.get(text);
    const query = { pattern, syntax: "emacs", multiline: true };
    const result = await client
      .request("replace", {
        session,
        query: { ...query, case: fold ? "insensitive" : "sensitive" },
        replacement,
        start: Buffer.byteLength(text.slice(0, from)),
        limit: 1,
      })
      .catch((error) => assert.equal(error.code, "INVALID_PATTERN", error.message));
    if (result) assert.equal(result.view.chunk.text, expected, JSON.stringify(cases[i]));
    else if (expected !== null) refused.push(pattern);
    if (result?.view.file.modified) await client.request("undo", { session });
  }
  return refused;
}

test("each construct matches what it matches in Emacs", { skip }, async (t) => {
  const patterns = r`cat c.t ^a ^$ d$ a^b a$b *a ^*a \(*a\) x\|+1 ?q {2} a{2} \{2\} (a_b, a|b \.
    a* a+ a+? ab?? a*?b a** a+* a\{2\} a\{2,\} a\{,2\}b a\{2\}? a\{\}b \(ab\)+ \(?:ab\)\{2\}
    \(^a\|d$\) \(a\|\)b \(\|a\)? \(a*\)*b \(.\)\(.\)\2\1 \b\(\w+\).\1\b \(?3:o\)\3 \(?2:a\)\(b\)a\3
    [a-c]+ [^a-z]+ []x]+ [^]a]+ [a-]+ [-a]+ [\d]+ [z-a] [^z-a] [a^]+ [[x]+ [+--] [é-ï]
    \w+ \W+ \bcat\b \Bcat \<c at\> \_<a_b\_> \_<bar \sw+ \Sw+ \s-+ \S-+ \s_ \S_+ \s.+ \s( \s) \s"
    \s\ \d \n \$x \[x\] \\d é É \( \) a\{2 a\{3,2\} [a [[:nope:]] \(?x\) \1 \(a\1\) \_a`.split(
    /\s+/,
  );
  const cases = [...patterns, "a\\", "\n\nkey", "[\n]+", "[^\n]+", "\\s +", ""].flatMap((pattern) =>
    [0, 9, 40, 52, 86, 126].flatMap((from) =>
      [false, true].map((fold) => [PROSE, from, pattern, r`<\&>`, fold]),
    ),
  );
  assert.deepEqual(await compare(t, cases), []);
});

test("classes hold the characters that they hold in Emacs", { skip }, async (t) => {
  const names = `alnum alpha ascii blank cntrl digit graph lower multibyte nonascii print punct
    space unibyte upper word xdigit`.split(/\s+/);
  const classes = [
    ...names.flatMap((name) => [`[[:${name}:]]`, `[^[:${name}:]]`]),
    ...[...'w-_.()"\\'].flatMap((code) => [`\\s${code}`, `\\S${code}`]),
  ];
  const ascii = Array.from({ length: 127 }, (_, i) => String.fromCharCode(i + 1));
  const characters = [...ascii.filter((character) => character !== "\r"), ..."éÉжЖ日"];
  const box = sandbox(t);
  const client = await box.server();
  const text = characters.join("");
  const path = box.file(text);
  const { session } = await client.request("open", { path, mode: "text", encoding: "utf8" });
  for (const fold of [false, true]) {
    const cases = classes.flatMap((pattern) => characters.map((c) => [c, 0, pattern, "", fold]));
    const answers = askEmacs(box, cases);
    for (const pattern of classes) {
      const query = { pattern, syntax: "emacs", multiline: true };
      const { view } = await client.request("replace", {
        session,
        query: { ...query, case: fold ? "insensitive" : "sensitive" },
        replacement: "",
      });
      const expected = answers.splice(0, characters.length).join("");
      assert.equal(view.chunk.text, expected, `${pattern}, fold ${fold}`);
      await client.request("undo", { session });
    }
  }
});

test("replacements expand as in Emacs", { skip }, async (t) => {
  const cases = [
    [r`\(\w+\) = \(\w+\)`, r`\2 = \1`],
    [r`cat`, r`[\&\\&] $1 $& &`],
    [r`\(x\)?\(cat\)`, r`\1|\20`],
    [r`\(?2:c\)\(?1:a\)\(t\)`, r`\1\2\3`],
    [r`\([ab]\)+ `, "\\1\n"],
  ].map(([pattern, replacement]) => [PROSE, 0, pattern, replacement, false]);
  assert.deepEqual(await compare(t, cases), []);
});

test("random patterns match as in Emacs, or are refused", { skip }, async (t) => {
  const pieces = r`a a b b A é . ^ $ * + ? *? \| [ab] [^a] \w \W \s- \b \B \< \> \_< \_> \1 \2 -
    \{2\} \{1,2\} \{,1\}`.split(/\s+/);
  const { pattern } = fc.letrec((tie) => ({
    pattern: fc.array(tie("piece"), { maxLength: 5 }).map((parts) => parts.join("")),
    piece: fc.oneof(
      { maxDepth: 2 },
      { weight: 4, arbitrary: fc.constantFrom(...pieces, " ", "\n") },
      fc
        .tuple(fc.constantFrom("", "?:"), tie("pattern"), fc.constantFrom("", "", "*", "+", "?"))
        .map(([kind, inner, operator]) => `\\(${kind}${inner}\\)${operator}`),
    ),
  }));
  const texts = ["aab ab-ba\nAb_a é\n\nbb aa*", "b\nabab  Aa+ééb-\n a"];
  const seed = Number(process.env.SEED ?? 7);
  const cases = fc
    .sample(fc.tuple(fc.constantFrom(...texts), fc.nat(12), pattern, fc.boolean()), {
      seed,
      numRuns: 1500,
    })
    .map(([text, from, source, fold]) => {
      const replacement = /\\\((?!\?)/.test(source) && from % 2 ? r`<\&|\1>` : r`<\&>`;
      return [text, from, source, replacement, fold];
    });
  const refused = await compare(t, cases);
  assert.ok(refused.length < cases.length / 5, `${refused.length} were refused`);
});

test("what cannot be translated is refused by name", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const { session } = await client.request("open", { path: box.file("abc\n") });
  for (const [pattern, replacement, message] of [
    ["\\`a", "", /\\` \(the start of the buffer\)/],
    [r`a\'`, "", /\\' \(the end of the buffer\)/],
    [r`\=a`, "", /\\= \(point\)/],
    [r`\cg`, "", /\\c \(a character category\)/],
    [r`\s<`, "", /syntax class \\s</],
    [r`a\b*`, "", /boundary/],
    [r`\(a\)?b\1`, "", /\\1 .* always takes part/],
    [r`\(?1:a\)\|\(?1:b\)`, "", /two groups numbered 1/],
    [r`\(\|a\)*`, "", /empty match first/],
    [r`\(`.repeat(5000), "", /nested too deeply/],
    [`a${r`\{1\}`.repeat(5000)}`, "", /nested too deeply/],
    ["a", r`\,(upcase \&)`, /\\, \(a Lisp expression\)/],
    ["a", r`\#`, /\\# \(the count/],
    ["a", r`\n`, /\\n means nothing/],
    ["a", r`\1`, /no group 1/],
    [r`\(?:\(a\)\|b\)+`, r`\1`, /\\1 names a group/],
  ]) {
    const query = { pattern, syntax: "emacs" };
    await assert.rejects(client.request("replace", { session, query, replacement }), {
      code: "INVALID_PATTERN",
      message,
    });
  }
});

test("a class stays inside its line, and smart case reads capitals as Emacs does", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const { session } = await client.request("open", { path: box.file("a\nb A B") });
  for (const [pattern, start] of [
    [r`a\s-b`, 4],
    [r`a[[:space:]]b`, 4],
    [r`a[^x]b`, 4],
    [r`a\Wb`, 4],
    [r`a\S_b`, 4],
    ["a\nb", 0],
    ["B", 6],
    ["[[:upper:]]", 4],
  ]) {
    const query = { pattern, syntax: "emacs", case: "smart" };
    assert.equal((await client.request("search", { session, query })).match?.start, start, pattern);
  }
});
