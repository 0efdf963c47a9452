import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { describe, test } from "node:test";
import fc from "fast-check";
import { drawEscapes } from "../../protocol/escapes";
import { isolated, NVIM, suite } from "../clients/nvim/support";
import { sandbox, wholeText } from "../support/server";

const r = String.raw;
const SEED = Number(process.env.SEED ?? 1);
const RUNS = Number(process.env.RUNS ?? 300);

const TEXT = r`foo Foo FOO foobar bar_foo foo-bar
a.b a*b a+b a^b a$b (a) [a] {a} a|b a/b a\b a~b a&b a=b a?b <a> 100% a@b
2024-01-15 10:20:30 ERROR 0xFF 0777 id=42
	tab  spaces é É café naïve Straße ÿ
aaa aab abab abba AbAb

*star ^hat end$
the the end
`;

/** Runs `:s` on the whole text, for each case, with Neovim's backtracking matcher. */
const ORACLE = r`
local results = {}
for i, case in ipairs(vim.json.decode(io.open(vim.env.CASES):read("*a"))) do
  vim.o.ignorecase, vim.o.smartcase = case.case ~= "sensitive", case.case == "smart"
  vim.api.nvim_buf_set_lines(0, 0, -1, true, vim.split(case.text:sub(1, -2), "\n"))
  vim.fn.setreg("/", case.pattern)
  local ok = pcall(vim.cmd, "silent %s##" .. case.replacement .. "#ge")
  results[i] = ok and table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n") .. "\n"
end
io.stdout:write(vim.json.encode(results))
`;

const box = sandbox();

/** For each case, the text after Neovim's replacing, or false where it refuses the pattern. */
function neovim(cases, engine) {
  const env = { ...box.env, ...isolated(box.folder), CASES: box.file(JSON.stringify(cases)) };
  const commands = [
    `set regexpengine=${engine}`,
    `luafile ${box.file(ORACLE, "oracle.lua")}`,
    "quit!",
  ];
  const args = ["--headless", "--clean", "-n", ...commands.flatMap((command) => ["-c", command])];
  return JSON.parse(
    execFileSync(NVIM, args, { env, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 28 }),
  );
}

/** For each case, the text after the server's replacing, or its refusal. */
async function chunkls(cases) {
  const client = await box.server();
  const sessions = new Map();
  const results = [];
  for (const { text, replacement, ...query } of cases) {
    if (!sessions.has(text))
      sessions.set(text, (await client.request("open", { path: box.file(text) })).session);
    const session = sessions.get(text);
    try {
      await client.request("replace", { session, query: { ...query, syntax: "vim" }, replacement });
      results.push(await wholeText(client, session));
      await client.request("revert", { session });
    } catch (error) {
      assert.equal(error.code, "INVALID_PATTERN", `${query.pattern}: ${error.message}`);
      results.push(error);
    }
  }
  return results;
}

const caseOf = (pattern, replacement = "«&»", mode = "sensitive") => ({
  text: TEXT,
  pattern,
  replacement,
  case: mode,
});

async function check(cases) {
  const [expected, actual] = [neovim(cases, 0), await chunkls(cases)];
  const wrong = cases
    .map(({ text, ...input }, i) => ({ ...input, actual: actual[i], expected: expected[i] }))
    .filter(({ actual, expected }) => actual !== expected || actual === TEXT);
  assert.deepEqual(wrong, []);
}

const words = (text) => text.trim().split(/\s+/);

describe("Vim's patterns, against Neovim's own matcher", suite, () => {
  test("the common ones match what they do there", () =>
    check(
      words(r`
        foo a.b a\.b a*b a\*b a+b a\+b a^b a$b ^foo end$ end\$ ^*star \^hat (a) \(a\) {a} a|b a/b a\/b
        a\\b a\~b a&b a=b a?b <a> 100% a@b [a \[a] \<foo\> \<foo foo\> \<caf.\> \<\k\+\> \K\k* \i\+ \I
        \d\+ \D\+ \s\+ \S\+ \w\+ \W \a\+ \A \l\+ \L \u\+ \U \x\{2} \X \o\{4} \O \h\w* \H \t
        a\{2} a\{2,} a\{,2}b a\{1,2} a\{-1,} a.\{-}b a\{2,1} a\{2\} a\{}b ab\= ab\?a
        foo\|bar \(ab\)\+ \%(ab\)\{2} \(\w\+\)\s\1 \(a\)\(b\)\2\1 \(^a\|d$\) \(x\)\=\1foo
        [a-c]\+ [^a-z\s]\+ []a] [^]a] [a\]] [a-] [-a] [\^] [\\] [\t] [\d] [\d97] [\x41-\x46] [\u00e9]
        [[:alpha:]]\+ [[:digit:][:upper:]] [[:lower:]]\+ [[:space:]] [[:punct:]] [^[:alnum:]_] [[:xdigit:]]
        [[:blank:]] [[:graph:]]\+ [[:print:]]\+ [[:cntrl:]] [[:tab:]] [[:keyword:]]\+ [[:ident:]]\+
        \%d97 \%x41 \%o101 \%u00e9 \%U000000e9
        \v(foo|bar)+ \v<\w{3}> \v\d{4}-\d\d \va\+b \v\(a\) \v%(ab){2} \va.{-}b \v^\s \vend\$ \va\=b \vab=a
        \Va.b \Va\.b \Va*b \Va\*b \V[a] \V\[ab] \V\^foo \Vend\$ \V^hat \Vend$ \V\<foo\> \Va~b \Ma.b \Ma\.b \M^foo
        a\V.\m. \cfoo foo\c \Cfoo \c\CFOO \cé \c[a-c]\+ \c\u\+ \c\lOO \c[f]\u \c[^a-z]\l
        ^ $ .* \s*$ ^\s* \< \> foo\zebar \d\+\ze: foo\(bar\)\@= foo\(bar\)\@! \(foo\)\@<=bar \(foo\)\@<!bar \v(id\=)@<=\d+ foobar\&foo
        bar\na Ab\n\n \_s\+\* ab\_.\{2} b\_[^x]a 42[\n]\t r$\n^a r\n\_^a \_d\{3} 42\n[^x]*
      `).map((pattern) => caseOf(pattern)),
    ));

  test("'ignorecase' and 'smartcase' hold, and classes keep their case", () =>
    check(
      words(
        r`foo Foo \Sfoo\|oo foo\C FOO\c É é \u\+ \lo [a-f]oo [A-F]oo \<\u\l\+ [[:upper:]]o \(ab\)\1 \v<foo\S`,
      ).flatMap((pattern) => ["insensitive", "smart"].map((mode) => caseOf(pattern, "«&»", mode))),
    ));

  test("replacements mean what they do in :substitute", () =>
    check(
      words(r`\2\1 \0\0 && \& \\ \~ a\rb \t \/ $1 \q \3x \10`).map((replacement) =>
        caseOf(r`\(f\)\(oo\)\(bar\)\=`, replacement),
      ),
    ));

  test(r`\n in a replacement is a NUL, which \%x00 finds`, async () => {
    const [put, found] = await chunkls([
      { ...caseOf("b", r`\n`), text: "abc\n" },
      { ...caseOf(r`\%x00`, "!"), text: `${"text\n".repeat(9)}a\0c\n` },
    ]);
    assert.equal(drawEscapes(put), "a<00>c\n");
    assert.ok(found.endsWith("a!c\n"));
  });

  test("the rest is refused by name", async () => {
    const patterns = words(
      r`\zs \z( \%V \%^ \%$ \%23l \%>5c \%'m \%[ \%# \%C \Z ~ \f \p \@> \@3<= [=a=] [:fname:] \_y \1`,
    );
    const replacements = words(r`\u \U \l \L \e \E ~ \= \2`);
    const results = await chunkls([
      ...patterns.map((name) => caseOf(name.startsWith("[") ? `[${name}]` : `a${name}`)),
      ...replacements.map((name) => caseOf(r`\(a\)`, name)),
    ]);
    for (const [i, name] of [...patterns, ...replacements].entries())
      assert.ok(results[i].message?.includes(name), `${name}: ${results[i]}`);
  });

  test("what Neovim takes for malformed is refused too", async () => {
    const cases = words(r`\(a a\) a** a\{1 a\{x} \+ [z-a] \v(a \v+a \%(a a\@ \%d`).map((pattern) =>
      caseOf(pattern),
    );
    assert.deepEqual(new Set(neovim(cases, 0)), new Set([false]));
    for (const result of await chunkls(cases)) assert.ok(result instanceof Error, result);
  });

  test("a random pattern is refused, or matches what it does there", async () => {
    const token = fc.oneof(
      { weight: 5, arbitrary: fc.constantFrom(..."aabbAB1 _é.") },
      { weight: 2, arbitrary: fc.constantFrom(..."*^$()|+=?{}[]-<>\\") },
      {
        weight: 5,
        arbitrary: fc.constantFrom(
          ...words(r`\(a\|b\) \(a*\) \(\w\) \%(ab\=\) (a|) \( \) \| \& \+ \= \{2} \{-} \{-1,2} {1,} \< \> \1 \. \* \^ \$
            \v \V \M \m \c \C \d \s \S \w \W \u \l \L \a \k [ab] [^a] [A-a] \ze \@= \@! \@<= \@<!`),
        ),
      },
    );
    const texts = fc.sample(
      fc.array(fc.stringMatching(/^[aabbAB1 _é.*^$(]{0,12}$/), { minLength: 6, maxLength: 6 }),
      { seed: SEED, numRuns: 10 },
    );
    const cases = fc.sample(
      fc.record({
        text: fc.constantFrom(...texts.map((lines) => `${lines.join("\n")}\n`)),
        pattern: fc.array(token, { minLength: 1, maxLength: 6 }).map((tokens) => tokens.join("")),
        replacement: fc.constantFrom("«&»", "«&»", r`«&\1»`),
        case: fc.constantFrom("sensitive", "insensitive", "smart"),
      }),
      { seed: SEED, numRuns: RUNS },
    );
    const [old, nfa, actual] = [neovim(cases, 1), neovim(cases, 2), await chunkls(cases)];
    // :substitute has a rule of its own for an empty match at a line's end.
    const tidy = (text) => text.replaceAll?.("«»\n", "\n") ?? text;
    const compared = cases
      .map((input, i) => ({ ...input, expected: tidy(old[i]), actual: tidy(actual[i]) }))
      // Neovim's two matchers are no oracle where they disagree.
      .filter((_, i) => old[i] === nfa[i] && !(actual[i] instanceof Error));
    assert.ok(compared.length > RUNS / 3, `only ${compared.length} were compared`);
    assert.deepEqual(
      compared.filter(({ expected, actual }) => expected !== actual).slice(0, 12),
      [],
    );
  });
});
