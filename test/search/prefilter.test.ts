import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import fc from "fast-check";
import { sandbox } from "../support/server";
import { encode, SEED } from "../support/texts";

const { pattern: patterns } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { depthSize: "small" },
    fc.constantFrom(
      ..."abkB1 é.",
      "ab",
      "ks",
      "\\d",
      "\\w",
      "\\s",
      "\\S",
      "[ab]",
      "[^a]",
      "[é-ÿ]",
      "\\p{Lu}",
      "\\r",
      "\\x00",
      "\\n",
      "[^]",
    ),
    fc
      .tuple(fc.constantFrom("(", "(?:"), tie("pattern"))
      .map(([open, inner]) => `${open}${inner})`),
  ),
  element: fc.oneof(
    {
      weight: 6,
      arbitrary: fc
        .tuple(tie("atom"), fc.constantFrom("", "", "", "?", "{2}", "{1,3}", "{0}"))
        .map((parts) => parts.join("")),
    },
    fc.constantFrom("a*", "\\w+", ".*", "\\s+?", ".{9,}"),
    fc.constantFrom("^", "$", "\\b", "(?=a)", "(?!b)", "(?<=a)", "(?<!k)", "(.)(?:\\1)"),
  ),
  sequence: fc
    .array(tie("element"), { minLength: 1, maxLength: 5 })
    .map((elements) => elements.join("")),
  pattern: fc
    .array(tie("sequence"), { minLength: 1, maxLength: 2 })
    .map((sequences) => sequences.join("|")),
}));

test("random regexes find the same matches with the prefilter as without", async (t) => {
  const box = sandbox(t);
  const servers = await Promise.all(
    [true, false].map((prefilter) => box.server({ prefilter, blockSize: 512, workers: 1 })),
  );
  const characters = fc.constantFrom(..."aaabbksB11  éÉ\u212a\u017f😀\u00a0\0\r\n\n", "\r\n");
  const text = fc.sample(characters, { seed: SEED, numRuns: 6000 }).join("");
  const files = [
    ["utf-8", Buffer.from(`\uFEFF${text}`)],
    ["utf-8", Buffer.from(text.replaceAll("\n", ""))],
    ["latin1", encode(text, "latin1")],
  ];
  for (const [encoding, bytes] of files) {
    const path = box.file(bytes);
    for (const server of servers) await server.request("open", { path, encoding, mode: "text" });
  }
  const property = fc.asyncProperty(
    patterns,
    fc.integer({ min: 1, max: 3 }),
    fc.boolean(),
    async (pattern, session, ignoreCase) => {
      const query = { pattern, case: ignoreCase ? "insensitive" : "sensitive" };
      const [filtered, plain] = await Promise.all(
        servers.map((server) => server.request("occur", { session, query })),
      );
      assert.deepEqual(filtered, plain);
      const counts = servers.map(async (server) => {
        const { count } = await server.request("replace", { session, query, replacement: "" });
        await server.request("undo", { session });
        return count;
      });
      assert.equal(await counts[0], await counts[1]);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: Number(process.env.RUNS ?? 250) });
});

test("the automaton's lanes miss no line of any length, as grep shows", async (t) => {
  const box = sandbox(t);
  const client = await box.server();
  const lengths = fc.sample(fc.oneof({ weight: 50, arbitrary: fc.nat(200) }, fc.nat(20_000)), {
    seed: SEED,
    numRuns: 15_000,
  });
  const path = box.file(
    lengths
      .map((length, i) => `${i % 13 ? "" : 123}${"x".repeat(length)}${i % 11 ? "" : 45}`)
      .join("\n"),
  );
  const { session } = await client.request("open", { path });
  for (const pattern of [
    "^[0-9]{3}",
    "[0-9]{2}$",
    "[a-z][0-9]",
    "^$",
    "^.{450,}$",
    "[0-9].{40}[0-9]",
    "[a-z]",
  ]) {
    const expected = execFileSync("grep", ["-cP", pattern, path], { encoding: "utf8" });
    const { matchedLines } = await client.request("occur", {
      session,
      query: { pattern },
      countOnly: true,
    });
    assert.equal(matchedLines, Number(expected), pattern);
  }
});
