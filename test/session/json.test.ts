import assert from "node:assert/strict";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import iconv from "iconv-lite";
import { LIMITS, MiB } from "../../protocol/limits";
import { Checkpoints } from "../../server/session/modes/json/checkpoints";
import { OFFSET } from "../../server/session/modes/json/scanner";
import { allChunks, sandbox, TINY } from "../support/server";
import { assertTiles, documentBytes, SEED, textIn, withSession } from "./support";

const box = sandbox();
const [tiny, usual] = [box.server(TINY), box.server()];

/** Each value that holds no other, with the keys that lead to it, in the order of the text. */
function leaves(value, keys = "$") {
  const entries = typeof value === "object" && value !== null ? Object.entries(value) : [];
  if (entries.length === 0) return [`${keys}=${JSON.stringify(value)}`];
  const step = (key) => (Array.isArray(value) ? "[]" : JSON.stringify(key));
  return entries.flatMap(([key, inner]) => leaves(inner, keys + step(key)));
}

const leavesOf = (views) => views.flatMap(({ chunk }) => leaves(JSON.parse(chunk.text)));

// In Shift-JIS the second byte of 表 and ソ is that of a backslash.
const string = fc.string({ unit: fc.constantFrom(...'a1,"\\[]{}: \n\0表ソ'), maxLength: 12 });
const { value: anyJson } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(string, fc.constantFrom(0, -1, 1.5, 12345678901, -2e-9, 1e21, true, false, null)),
    fc.array(tie("value"), { maxLength: 5 }),
    fc.dictionary(
      string.map((key) => `k${key}`),
      tie("value"),
      { maxKeys: 4, noNullPrototype: true },
    ),
  ),
}));

const records = (count) =>
  Array.from({ length: count }, (_, id) => ({ id, tags: ["a", `b${id}`] }));
const exported = (count, indent?) =>
  JSON.stringify({ data: { rows: records(count) } }, undefined, indent);

test("every chunk parses, and together they hold every value once", async () => {
  const layouts = fc.record({
    batchSize: fc.integer({ min: 1, max: 120 }),
    lookAhead: fc.option(fc.nat(200), { nil: undefined }),
    encoding: fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be", "shift_jis"),
  });
  const styles = fc.record({
    indent: fc.constantFrom(0, 2),
    eol: fc.constantFrom("\n", "\r\n", "\r", "\r \n"),
    addBOM: fc.boolean(),
  });
  const property = fc.asyncProperty(
    fc.array(anyJson, { maxLength: 4 }),
    layouts,
    styles,
    async (value, layout, { indent, eol, addBOM }) => {
      const text = `${JSON.stringify(value, undefined, indent)}\n`.replaceAll("\n", eol);
      const path = box.file(iconv.encode(text, layout.encoding, { addBOM }), "random.json");
      await withSession(await tiny, { path, ...layout }, async (ask, { session }) => {
        const views = await allChunks(await tiny, session);
        assert.deepEqual(leavesOf(views), leaves(value));
        assert.ok(views.every(({ chunk }) => chunk.mode === "json"));
        await assertTiles(ask);
      });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 40 });
});

test("after a placed jump the chunks still hold every value once", async () => {
  const property = fc.asyncProperty(
    fc.array(anyJson, { minLength: 3, maxLength: 6 }),
    fc.integer({ min: 8, max: 120 }),
    fc.record({ offset: fc.nat(300), place: fc.constantFrom("start", "center") }),
    async (value, batchSize, target) => {
      const path = box.file(JSON.stringify(value), "placed.json");
      await withSession(await usual, { path, batchSize }, async (ask) => {
        const { chunk, file } = await ask("chunk/goto", target);
        assert.ok(chunk.start <= target.offset);
        assert.ok(target.offset < chunk.end || chunk.end === file.size);
        assert.deepEqual(leavesOf(await assertTiles(ask)), leaves(value));
      });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 30 });
});

test("checkpoints stay few and evenly spread, and those before an edit stay", () => {
  const content = { bomLength: 0 };
  const checkpoints = new Checkpoints(content, MiB);
  const offsets = Array.from({ length: 20_000 }, (_, i) => (i + 1) * MiB);
  // Each is as large as at a depth of 500, so a thousand fill the room.
  for (const offset of offsets) checkpoints.add(new Float64Array(1000).fill(offset));
  const found = offsets.map((offset) => checkpoints.before(offset)[OFFSET]);
  assert.ok(new Set(found).size < 1100);
  assert.ok(found.every((start, i) => start <= offsets[i] && offsets[i] - start < 100 * MiB));
  const kept = checkpoints.keeping(5000 * MiB, content).before(Infinity)[OFFSET];
  assert.ok(kept < 5000 * MiB && kept > 4900 * MiB);
});

for (const indent of [0, 2]) {
  test(`records deep inside stay whole, and have their paths (indent ${indent})`, async () => {
    const path = box.file(exported(200, indent), `deep-${indent}.json`);
    for (const batchSize of [300, 471, 1000]) {
      await withSession(await usual, { path, batchSize }, async (_ask, { session }) => {
        const views = await allChunks(await usual, session);
        const rows = views.map(({ chunk }) => JSON.parse(chunk.text).data.rows);
        assert.deepEqual(rows.flat(), records(200));
        assert.deepEqual(
          views.map(({ chunk }) => [chunk.index, chunk.count, chunk.path]),
          rows.map(([{ id }], i) => [i, views.length, i === 0 ? "$" : `$.data.rows[${id}]`]),
        );
      });
    }
  });
}

test("a path names the member that a chunk starts with", async () => {
  const path = box.file('{"a":1,"b c":{"x":2,"größe":3,"":4}}', "members.json");
  await withSession(await usual, { path, batchSize: 1 }, async (_ask, { session }) => {
    assert.deepEqual(
      (await allChunks(await usual, session)).map(({ chunk }) => chunk.path),
      ["$", '$["b c"]', '$["b c"].größe', '$["b c"][""]'],
    );
  });
});

test("a file of one line shows a record a line; other files keep their line numbers", async () => {
  const oneLine = box.file(exported(1000), "line.json");
  await withSession(await usual, { path: oneLine, batchSize: 4000 }, async (ask) => {
    const lines = (await ask("chunk/next")).chunk.text.split("\n");
    assert.deepEqual([lines[0], lines.at(-1)], ['{"data":{"rows":[', "]}}"]);
    for (const line of lines.slice(1, -1)) assert.match(line, /^\{"id":\d+,"tags":\[.*\]\},?$/);
  });
  const pretty = exported(100, 2);
  const path = box.file(pretty, "pretty.json");
  await withSession(await usual, { path, batchSize: 1000 }, async (ask) => {
    const { chunk, cursor } = await ask("chunk/goto", { line: 333 });
    assert.equal(chunk.firstLine + cursor.line, 333);
    assert.equal(chunk.text.split("\n")[cursor.line], pretty.split("\n")[332]);
  });
});

test("search gives ranges in the wrapped and folded text, and occur counts chunks", async () => {
  const path = box.file(exported(1000), "search.json");
  await withSession(await usual, { path, batchSize: 4000 }, async (ask) => {
    for (const pattern of ['{"id":777,', '"b640"]},', '{"data"', '"b999"]}]}}']) {
      const { match, view } = await ask("search", {
        query: { pattern, syntax: "literal" },
        from: 0,
      });
      assert.equal(textIn(view.chunk.text, match.range), pattern);
      assert.deepEqual(view.cursor, match.range.start);
    }
    const { matchedLines } = await ask("occur", { query: { pattern: "b777" } });
    assert.equal(matchedLines, 1);
  });
});

test("edits of any chunk give the file that the edited chunks spell", async () => {
  const property = fc.asyncProperty(
    fc.integer({ min: 100, max: 3000 }),
    fc.constantFrom(0, 2),
    fc.array(fc.tuple(fc.nat(100), fc.nat(40), fc.nat(40), fc.nat(2)), { maxLength: 4 }),
    async (batchSize, indent, splices) => {
      const path = box.file(exported(150, indent), "edited.json");
      let rows = records(150);
      let fresh = 1000;
      await withSession(await usual, { path, batchSize }, async (ask) => {
        for (const [percent, at, removed, added] of splices) {
          const { chunk } = await ask("chunk/goto", { percent });
          const value = JSON.parse(chunk.text);
          const old = [...value.data.rows];
          if (old.length === 0 || old.some((row) => row.tags?.length !== 2 || !("id" in row)))
            return;
          const inserted = Array.from({ length: added }, () => ({ id: fresh++, tags: ["x", "y"] }));
          value.data.rows.splice(at % (old.length + 1), removed, ...inserted);
          const text = JSON.stringify(value, undefined, indent);
          const view = await ask("chunk/edit", { revision: chunk.revision, text });
          assert.equal(view.chunk.mode, "json");
          JSON.parse(view.chunk.text);
          const first = rows.findIndex(({ id }) => id === old[0].id);
          rows = rows.toSpliced(first, old.length, ...value.data.rows);
          assert.deepEqual(JSON.parse(`${await documentBytes(ask)}`), { data: { rows } });
        }
      });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 60 });
});

test("neither wrapping nor folds reach the file", async () => {
  const source = exported(1000);
  const path = box.file(source, "kept.json");
  await withSession(await usual, { path, batchSize: 4000 }, async (ask) => {
    const { chunk } = await ask("chunk/next");
    const edit = (text) => ask("chunk/edit", { revision: chunk.revision, text });
    await assert.rejects(edit(chunk.text.replace("rows", "cols")), { code: "INVALID_JSON" });
    await assert.rejects(edit(chunk.text.slice(0, -1)), { code: "INVALID_JSON" });
    await assert.rejects(edit(chunk.text.replace('"id":', "id:")), {
      code: "INVALID_JSON",
      message: /line 2, column 2: a key/,
    });
    assert.equal((await edit(`${chunk.text.replaceAll("\n", "")}\n`)).file.modified, false);
    await edit(chunk.text.replace('{"id":200,', 'null,\n{"id":-200,'));
    assert.equal(`${await documentBytes(ask)}`, source.replace('{"id":200,', 'null,{"id":-200,'));
  });
  assert.equal(readFileSync(path, "utf8"), source);
});

for (const [source, batchSize, shown, typed, result] of [
  ["[1,2,3]", 1, "[2]", "[]", "[1,3]"],
  ["[1,2,3]", 1, "[1]", "[]", "[2,3]"],
  ["[1,2,3]", 1, "[3]", "[]", "[1,2]"],
  ['{"a":1,"b":2}', 1, '{"b":2}', "{}", '{"a":1}'],
  ["[[1,2,3]]", 1, "[[2]]", "[[2],[4]]", "[[1,2],[4,3]]"],
] as const) {
  test(`${source} with its chunk ${shown} edited to ${typed} is ${result}`, async () => {
    const path = box.file(source, "commas.json");
    await withSession(await usual, { path, batchSize }, async (ask, view) => {
      let { chunk } = view;
      while (chunk.text !== shown) ({ chunk } = await ask("chunk/next"));
      const edited = await ask("chunk/edit", { revision: chunk.revision, text: typed });
      JSON.parse(edited.chunk.text);
      assert.equal(`${await documentBytes(ask)}`, result);
    });
  });
}

for (const [source, offset] of [
  ['{"a":1,}', 7],
  ['{"a":1}\n{"a":2}\n', 8],
  ['[1,2,"three', 11],
  ["[01]", 2],
  ['["a\tb"]', 3],
  ["// note\n{}", 0],
  [" \n", 2],
] as const) {
  test(`${JSON.stringify(source)} falls back to text, naming offset ${offset}`, async () => {
    await withSession(await usual, { path: box.file(source, "bad.json") }, async (_ask, view) => {
      assert.deepEqual([view.chunk.mode, view.chunk.text], ["text", source]);
      assert.match(view.message, new RegExp(`offset ${offset}:`));
    });
  });
}

test("JSON Lines and empty files are text, and any file can be shown as JSON", async () => {
  for (const path of [box.file("{}\n{}\n", "a.jsonl"), box.file("", "empty.json")]) {
    await withSession(await usual, { path }, async (ask, view) => {
      assert.deepEqual([view.chunk.mode, view.message], ["text", undefined]);
      assert.match((await ask("chunk/configure", { mode: "json" })).message, /offset/);
    });
  }
  await withSession(await usual, { path: box.file("[1,2]", "a.txt") }, async (ask) => {
    assert.equal((await ask("chunk/configure", { mode: "json", batchSize: 1 })).chunk.text, "[1]");
  });
});

test("a fault is met only by going there, and the move still arrives", async () => {
  const source = exported(100).replace('"id":90', '"id":?0');
  const path = box.file(source, "late.json");
  await withSession(await tiny, { path, batchSize: 100 }, async (ask, view) => {
    assert.equal(view.chunk.mode, "json");
    const { chunk, message } = await ask("chunk/goto", { edge: "end" });
    assert.deepEqual([chunk.mode, chunk.end], ["text", source.length]);
    assert.match(message, new RegExp(`offset ${source.indexOf("?")}:`));
  });
});

test("a value past the chunk limit falls back to text", async () => {
  const path = box.file(`[${"1,".repeat(MiB)}"${"x".repeat(34 * MiB)}",2]`, "huge.json");
  await withSession(await usual, { path }, async (ask, view) => {
    assert.equal(view.chunk.mode, "json");
    const { chunk, message } = await ask("chunk/goto", { percent: 50 });
    assert.equal(chunk.mode, "text");
    assert.match(message, new RegExp(`value at offset ${1 + 2 * MiB} `));
  });
});

test("nesting works up to its limit, and is refused past it", async () => {
  const nested = (depth) => box.file(`${"[".repeat(depth)}1,2${"]".repeat(depth)}`, "nested.json");
  const client = await usual;
  await withSession(client, { path: nested(LIMITS.nesting), batchSize: 5000 }, async (ask) => {
    const { chunk } = await ask("chunk/next");
    assert.equal(chunk.text, `${"[".repeat(LIMITS.nesting)}2${"]".repeat(LIMITS.nesting)}`);
  });
  const path = nested(LIMITS.nesting + 1);
  await assert.rejects(client.request("open", { path, mode: "json" }), {
    code: "LIMIT",
    message: /nesting limit of 10000/,
  });
  await withSession(client, { path }, async (_ask, view) => {
    assert.equal(view.chunk.mode, "text");
    assert.match(view.message, /nesting limit of 10000/);
  });
});

test("what is known of the structure follows edits, undo, appends and rewrites", async () => {
  const source = JSON.stringify(records(60));
  const path = box.file(source, "changing.json");
  await withSession(await tiny, { path, batchSize: 1 }, async (ask, first) => {
    const lastPath = async () => (await ask("chunk/goto", { edge: "end" })).chunk.path;
    assert.equal(await lastPath(), "$[59].tags[1]");
    await ask("chunk/edit", { revision: first.chunk.revision, text: '[0,0,{"id":0}]' });
    assert.equal(await lastPath(), "$[61].tags[1]");
    await ask("undo");
    assert.equal(await lastPath(), "$[59].tags[1]");
    writeFileSync(path, `{"a":${source},"b":[${"1,".repeat(99)}9`);
    await ask("chunk/goto", { percent: 50 });
    appendFileSync(path, "0,10]}");
    assert.equal(await lastPath(), "$.b[100]");
  });
});

test("a long scan reports progress, and can be stopped without moving the session", async () => {
  const client = await tiny;
  const path = box.file(exported(30_000), "long.json");
  await withSession(client, { path, batchSize: 100 }, async (ask, { session }) => {
    const stop = new AbortController();
    const onProgress = ({ kind }) => kind === "report" && stop.abort();
    await assert.rejects(
      client.request("chunk/goto", { session, edge: "end" }, { signal: stop.signal, onProgress }),
      { code: "CANCELLED" },
    );
    const { chunk } = await ask("chunk/current");
    assert.deepEqual([chunk.mode, chunk.start], ["json", 0]);
  });
});
