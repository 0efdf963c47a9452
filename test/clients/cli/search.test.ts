import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { describe, test } from "node:test";
import fc from "fast-check";
import { encode } from "iconv-lite";
import { findRuns } from "../../../clients/cli/search/runs";
import { skipWithout } from "../../support/editors";
import { sandbox, TINY } from "../../support/server";
import { chunkls, chunklsOnTerminal, jsonLines, startChunkls } from "./support";

const box = sandbox();
const bytes = (text) => Buffer.from(text, "latin1");

function grep(args) {
  const syntax = args.includes("-F") ? [] : ["-E"];
  const env = { PATH: process.env.PATH, LC_ALL: "C.UTF-8" };
  return spawnSync("grep", ["-an", ...syntax, ...args], { env, maxBuffer: 2 ** 28 });
}

async function checkAgainstGrep(content, args) {
  const path = box.file(content);
  const ours = await chunkls(box, ["search", "--encoding=utf-8", ...args, path]);
  const theirs = grep([...args, path]);
  assert.equal(ours.stderr, "");
  assert.equal(ours.bytes.toString("latin1"), theirs.stdout.toString("latin1"));
  assert.equal(ours.status, theirs.status);
}

describe("prints what grep -n prints", { concurrency: 2 }, () => {
  const numbers = "one\ntwo\nthree\nfour\nfive\nsix\nseven\neight\nnine\nten";
  const giant = "é-".repeat(1_200_000);
  const cases = {
    "no match": [numbers, "zero"],
    "an empty file": ["", "-c", ""],
    "the empty pattern": ["a\n\nb", ""],
    "a pattern that starts with a dash": ["a\n--b\n", "--", "--b"],
    "joined flags": [numbers, "-iC1", "-m2", "T"],
    "-A before -C": [numbers, "-A0", "-C2", "five|ten"],
    "separators with no context": [numbers, "-C0", "e$"],
    "matches in the context after -m": [numbers, "-m1", "-A3", "t"],
    "-m 0": [numbers, "-c", "-m0", "e"],
    "-c, -v and -m": [numbers, "-c", "-v", "-m3", "e"],
    "mixed line ends": ["a\r\na\na\rb\na\r", "a"],
    "a BOM": ["\ufeffab\nab\n", "b"],
    "invalid bytes and NUL": [bytes("caf\xe9 a\n\0\0\0\0\0a\xff\n\xf4\x8f\xb8\x80a\n"), "a"],
    "lines of megabytes": [`\ufeff${giant}x\r\nx\n${giant}\n${giant}x${giant}`, "-A1", "x"],
    "a CRLF at each distance from the end of a piece": [
      [-2, -1, 0, 1].map((more) => `${"x".repeat(64 * 1024 + more)}\r\n`).join(""),
      "x",
    ],
    "a long binary line": [`${"\0".repeat(9000)}x\n`, "x"],
    "many long lines": [`${"y".repeat(5000)}x\r\nx\n`.repeat(1500), "x"],
    "many pages of hits": ["ab\nb\nb\nb\n".repeat(20_000), "-B1", "a"],
    colours: [numbers, "--color=always", "-C1", "w|ve"],
  };
  for (const [name, [content, ...args]] of Object.entries(cases)) {
    test(name, () => checkAgainstGrep(content, args));
  }

  test("random files and flags", async () => {
    const valid = ["a", "b", "ab", "A", " ", "É", "é", "日本", ".", "\n", "\n", "\n", "\r\n"];
    const word = fc.constantFrom(...valid, "\r", "\0", " ".repeat(4200));
    const part = fc.oneof(
      { arbitrary: word, weight: 20 },
      { arbitrary: fc.constant([32, 0xff, 32]), weight: 1 },
    );
    const content = fc
      .array(part, { maxLength: 120, size: "max" })
      .map((parts) => Buffer.concat(["\n", ...parts].map((part) => Buffer.from(part))));
    const numbered = (flag) =>
      fc.option(
        fc.nat(3).map((n) => `${flag}${n}`),
        { freq: 2 },
      );
    const flags = fc
      .tuple(
        fc.subarray(["-F", "-i", "-w", "-v"]),
        fc.constantFrom(null, null, null, "-c"),
        ...["-m", "-A", "-B", "-C"].map(numbered),
      )
      .map((flags) => flags.flat().filter(Boolean));
    const pattern = fc.constantFrom("a", "ab", "é", "^a", "a+b", "b|日", "[ab]{2}", "a b", "\\.");
    await fc.assert(
      fc.asyncProperty(content, flags, pattern, (content, flags, pattern) =>
        checkAgainstGrep(content, [...flags, pattern]),
      ),
      { seed: 4, numRuns: Number(process.env.RUNS ?? 30), endOnFailure: true },
    );
  });
});

describe("rounds", () => {
  const connect = async () => {
    const { signal } = new AbortController();
    return { client: await box.server(TINY), signal, watch: () => ({ signal }) };
  };

  test("give the hits of one occur", async () => {
    const connection = await connect();
    const { client } = connection;
    const selection = fc.record({
      query: fc.record({ pattern: fc.constantFrom("a", "^$", "a\\nb") }),
      before: fc.nat(2),
      after: fc.nat(2),
      invert: fc.boolean(),
      stopAfter: fc.option(fc.integer({ min: 1, max: 8 }), { nil: undefined, freq: 2 }),
    });
    const lines = fc.array(fc.constantFrom("a", "b", "b", ""), { maxLength: 30, size: "max" });
    await fc.assert(
      fc.asyncProperty(
        lines,
        selection,
        fc.integer({ min: 1, max: 4 }),
        async (lines, rest, size) => {
          const { session } = await client.request("open", { path: box.file(lines.join("\n")) });
          const hits = [];
          for await (const { occur, from, to } of findRuns(
            connection,
            { session, ...rest },
            size,
          )) {
            hits.push(
              ...(await client.request("occur/page", { occur, from, limit: to - from })).hits,
            );
          }
          assert.deepEqual(hits, (await client.request("occur", { session, ...rest })).hits);
          await client.request("close", { session });
        },
      ),
      { seed: 4, numRuns: 100 },
    );
  });

  for (const rewritten of ["", "b\na2\n"]) {
    test(`do not go on in a file that is rewritten as ${JSON.stringify(rewritten)}`, async () => {
      const connection = await connect();
      const path = box.file("a0\na1\na2\na3\n");
      const { session } = await connection.client.request("open", { path });
      const runs = findRuns(connection, { session, query: { pattern: "a" } }, 2);
      for (let to = 0; to < 2; ) ({ to } = (await runs.next()).value);
      writeFileSync(path, rewritten);
      await assert.rejects(runs.next(), /truncated or replaced/);
    });
  }
});

describe("gives UTF-8 with LF for", { concurrency: 2 }, () => {
  const long = "日本".repeat(300_000);
  const text = `日本語\nx\n${long}\n${long}`;
  const files = {
    "UTF-16 with a BOM": [encode(text, "utf-16le", { addBOM: true })],
    "a chosen encoding": [encode(text, "shift_jis"), "--encoding=shift_jis"],
    "CR line ends": [text.replaceAll("\n", "\r")],
  };
  for (const [name, [content, ...flags]] of Object.entries(files)) {
    test(name, async () => {
      const { stdout } = await chunkls(box, ["search", ...flags, "^日", box.file(content)]);
      assert.ok(stdout === `1:日本語\n3:${long}\n4:${long}\n`, stdout.slice(0, 80));
    });
  }
});

test("--json prints hits, or the count", async () => {
  const path = box.file("one\ntwo\n");
  const { stdout } = await chunkls(box, ["search", "--json", "-B1", "w", path]);
  assert.deepEqual(
    jsonLines(stdout).map(({ line, text, context }) => [line, text, context]),
    [
      [1, "one", true],
      [2, "two", undefined],
    ],
  );
  const counted = await chunkls(box, ["search", "--json", "-c", "o", path]);
  assert.deepEqual(jsonLines(counted.stdout), [{ matchedLines: 2 }]);
});

test("trouble is one line on stderr, and exit code 2", async () => {
  for (const [args, message] of [
    [["a", "missing.log"], /missing\.log/],
    [["(", box.file("a")], /pattern/i],
    [["a", box.folder], /folder|directory/],
  ]) {
    const { status, stdout, stderr } = await chunkls(box, ["search", ...args]);
    assert.deepEqual([status, stdout], [2, ""]);
    assert.match(stderr, /^chunkls: .*\n$/);
    assert.match(stderr, message);
  }
});

describe("in mid-output", () => {
  const path = box.file("a line\n".repeat(500_000));

  test("a closed pipe ends it quietly", async () => {
    const child = startChunkls(box, ["search", "a", path]);
    let stderr = "";
    child.stderr.on("data", (text) => (stderr += text));
    await once(child.stdout, "data");
    child.stdout.destroy();
    assert.deepEqual([await once(child, "close"), stderr], [[0, null], ""]);
  });

  test("Ctrl-C ends it by that signal, though nobody reads", async () => {
    const child = startChunkls(box, ["search", "a", path]);
    await once(child.stdout, "readable");
    const ended = once(child, "exit");
    child.kill("SIGINT");
    assert.deepEqual(await ended, [null, "SIGINT"]);
    child.stdout.destroy();
  });
});

test("a terminal gets colours unless NO_COLOR is set, and no control character of the file", {
  skip: skipWithout("script"),
}, async () => {
  const path = box.file(
    bytes(`a\x1b]0;title\x07\xff\r\n${"-".repeat(9000)}a${"-".repeat(9000)}\n`),
  );
  const args = ["search", "--encoding=utf-8", "a", path];
  const plain = await chunklsOnTerminal(box, args, { NO_COLOR: "1" });
  assert.match(plain.stdout, /1:a<1b>]0;title<07><ff>\r\n.*2:-+a-+ \[part of a long line]\r\n/);
  assert.ok(!plain.stdout.includes("\x1b[01;31m"));
  assert.ok((await chunklsOnTerminal(box, args)).stdout.includes("\x1b[01;31m\x1b[Ka\x1b[m"));
});

test("finding no foreign word in a guessed encoding names the guess", async (t) => {
  const box = sandbox(t);
  const path = box.file(Buffer.from("caf\xe9\n", "latin1"));
  const { status, stderr } = await chunkls(box, ["search", "cafι", path]);
  assert.equal(status, 1);
  assert.match(String(stderr), /read as windows-1252.*--encoding/);
});
