import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, mkdirSync, truncateSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import iconv from "iconv-lite";
import { GiB, KiB, LIMITS, MiB } from "../../protocol/limits";
import { allChunks, nextNotification, sandbox, TINY, wholeText } from "../support/server";
import { assertTiles, SEED, windowOf, withSession } from "./support";

const box = sandbox();
const [tiny, usual] = [box.server(TINY), box.server()];

const ALPHABETS = {
  "utf-8": "ab é日😀",
  "utf-16le": "ab é\u0a05\u4e0a😀",
  "utf-16be": "ab é\u0a05\u4e0a😀",
  "utf-32le": "ab é\u0a05😀",
  "utf-32be": "ab é\u0a05😀",
  "windows-1252": "ab é€",
  shift_jis: "ab\\表ソｱ",
  "euc-jp": "ab 表ｱ",
  gb18030: "ab 中é😀",
  big5: "ab\\功中",
};

/** A file, and the text that it must show. */
const files = fc.constantFrom(...Object.entries(ALPHABETS)).chain(([encoding, alphabet]) =>
  fc
    .record({
      lines: fc.array(fc.string({ unit: fc.constantFrom(...alphabet), maxLength: 14 }), {
        minLength: 2,
        maxLength: 10,
      }),
      endings: fc.constantFrom(["\n"], ["\r\n"], ["\r"], ["\n", "\r\n"]),
      addBOM: fc.boolean(),
    })
    .map(({ lines, endings, addBOM }) => {
      const raw = lines.reduce((all, line, i) => all + endings[i % endings.length] + line);
      return { encoding, text: lines.join("\n"), bytes: iconv.encode(raw, encoding, { addBOM }) };
    }),
);
const batchSizes = fc.integer({ min: 1, max: 48 });

const actions = fc.oneof(
  fc.record({
    goto: fc.record({ offset: fc.nat(200), place: fc.constantFrom("start", "center") }),
  }),
  fc.record({ goto: fc.record({ percent: fc.nat(100) }) }),
  fc.record({ configure: fc.record({ batchSize: batchSizes, lookAhead: fc.nat(60) }) }),
  fc.record({ configure: fc.record({ delimiter: fc.constantFrom("", "a", "b\n", "\n") }) }),
  fc.record({
    edit: fc.tuple(fc.nat(20), fc.nat(20), fc.constantFrom("", "x", "x\ny\n".repeat(9))),
  }),
);

test("chunks tile the file, and prev undoes next, whatever came before", async () => {
  const client = await tiny;
  const property = fc.asyncProperty(
    files,
    batchSizes,
    fc.array(actions, { maxLength: 3 }),
    async ({ encoding, text, bytes }, batchSize, steps) => {
      let model = text;
      await withSession(client, { path: box.file(bytes), encoding, batchSize }, async (ask) => {
        for (const step of steps) {
          if ("goto" in step) await ask("chunk/goto", step.goto);
          if ("configure" in step) await ask("chunk/configure", step.configure);
          if (!("edit" in step)) continue;
          const { chunk } = await ask("chunk/current");
          const [at, removed, typed] = step.edit;
          const edited = [...chunk.text].toSpliced(at, removed, typed).join("");
          const before = iconv.decode(
            Buffer.from((await ask("read", { end: chunk.start, base64: true })).content, "base64"),
            encoding,
          );
          const index = before.replaceAll("\r\n", "\n").length;
          model = model.slice(0, index) + edited + model.slice(index + chunk.text.length);
          const view = await ask("chunk/edit", { revision: chunk.revision, text: edited });
          assert.equal(view.chunk.text, edited);
        }
        const views = await assertTiles(ask);
        assert.equal(views.map(({ chunk }) => chunk.text).join(""), model);
      });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 150 });
});

/** Lines of ten bytes: `line 0001\n` and on. */
const numbered = (count) =>
  Array.from({ length: count }, (_, i) => `line ${`${i + 1}`.padStart(4, "0")}\n`).join("");

test("chunk k starts at the first line start at or after k batches", async () => {
  const client = await tiny;
  await withSession(client, { path: box.file(numbered(10)), batchSize: 25 }, async (_, view) => {
    const views = await allChunks(client, view.session);
    assert.deepEqual(
      views.map(({ chunk }) => [chunk.index, chunk.count, chunk.start, chunk.end]),
      [
        [0, 4, 0, 30],
        [1, 4, 30, 50],
        [2, 4, 50, 80],
        [3, 4, 80, 100],
      ],
    );
  });
});

test("next and prev take a count, and extend grows the window", async () => {
  await withSession(await tiny, { path: box.file(numbered(200)), batchSize: 20 }, async (ask) => {
    for (const [method, params, window] of [
      ["chunk/next", { count: 3 }, [60, 80]],
      ["chunk/next", { count: 50 }, [1060, 1080]],
      ["chunk/prev", { count: 40 }, [260, 280]],
      ["chunk/next", { extend: true }, [260, 300]],
      ["chunk/prev", { extend: true, count: 2 }, [220, 300]],
      ["chunk/next", {}, [300, 320]],
      ["chunk/next", { count: 2 ** 40 }, [1980, 2000]],
      ["chunk/next", { extend: true }, [1980, 2000]],
      ["chunk/prev", { count: 2 ** 40 }, [0, 20]],
    ]) {
      assert.deepEqual(windowOf(await ask(method, params)), window, JSON.stringify(params));
    }
  });
});

test("every target and placement leads where a plain model says", async () => {
  const client = await tiny;
  const targets = fc.oneof(
    fc.record({ offset: fc.nat(400) }),
    fc.record({ line: fc.integer({ min: -40, max: 40 }).filter((line) => line !== 0) }),
    fc.record({ percent: fc.nat(100) }),
    fc.record({ edge: fc.constantFrom("start", "end") }),
  );
  const property = fc.asyncProperty(
    fc.array(fc.nat(12), { minLength: 1, maxLength: 30, size: "max" }),
    fc.boolean(),
    fc.integer({ min: 16, max: 80 }),
    fc.array(fc.tuple(targets, fc.constantFrom("grid", "start", "center")), { maxLength: 8 }),
    async (lengths, isEnded, batchSize, moves) => {
      const text = `${lengths.map((length) => "x".repeat(length)).join("\n")}${isEnded ? "\n" : "y"}`;
      const starts = [...text.matchAll(/^(?=.)/gms)].map(({ index }) => index);
      const lineStart = (offset) => starts.findLast((start) => start <= offset);
      const gridStart = (index) =>
        starts.find((start) => start >= index * batchSize) ?? text.length;
      function offsetOf({ offset, line, percent, edge }) {
        if (line > 0) return starts[line - 1] ?? starts.at(-1);
        if (line < 0) return starts.at(line) ?? 0;
        if (edge) return edge === "start" ? 0 : text.length;
        return Math.min(text.length, offset ?? lineStart((text.length * percent) / 100));
      }
      await withSession(client, { path: box.file(text), batchSize }, async (ask) => {
        for (const [target, place] of moves) {
          const { chunk, cursor } = await ask("chunk/goto", { ...target, place });
          const offset = offsetOf(target);
          const above = text.slice(chunk.start, offset).split("\n");
          assert.equal(chunk.text, text.slice(chunk.start, chunk.end));
          assert.deepEqual(cursor, { line: above.length - 1, character: above.at(-1).length });
          assert.ok(chunk.start <= offset && (offset < chunk.end || chunk.end === text.length));
          if (chunk.firstLine) assert.equal(chunk.firstLine, starts.indexOf(chunk.start) + 1);
          const centred = Math.min(offset - (batchSize >> 1), text.length - batchSize);
          if (chunk.start > 0 && chunk.end === text.length && place === "grid") {
            assert.equal(chunk.index, chunk.count - 1);
          }
          if (place === "start") assert.equal(chunk.start, lineStart(offset));
          if (place === "center") assert.equal(chunk.start, lineStart(Math.max(0, centred)));
          if (place !== "grid") continue;
          assert.deepEqual(windowOf({ chunk }), [chunk.index, chunk.index + 1].map(gridStart));
        }
      });
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 60 });
});

test("a window off the grid that ends the file is the last chunk", async () => {
  await withSession(await tiny, { path: box.file(numbered(11)), batchSize: 50 }, async (ask) => {
    const { chunk } = await ask("chunk/goto", { edge: "end", place: "center" });
    assert.deepEqual([chunk.start, chunk.index, chunk.count], [60, 2, 3]);
  });
});

test("goto takes an index, a position or a range, and refuses what it cannot do", async () => {
  await withSession(await tiny, { path: box.file(numbered(10)), batchSize: 20 }, async (ask) => {
    assert.deepEqual(windowOf(await ask("chunk/goto", { index: 3 })), [60, 80]);
    const placed = await ask("chunk/goto", { position: { line: 1, character: 2 }, place: "start" });
    assert.deepEqual([windowOf(placed), placed.cursor], [[70, 90], { line: 0, character: 2 }]);
    assert.deepEqual(
      windowOf(await ask("chunk/goto", { range: { start: 3, end: 999 } })),
      [3, 100],
    );
    assert.deepEqual(
      windowOf(await ask("chunk/goto", { range: { start: 13, end: 57 } })),
      [13, 57],
    );
    for (const [params, code] of [
      [{ index: 5 }, "INVALID_CHUNK_INDEX"],
      [{ index: -1 }, "INVALID_CHUNK_INDEX"],
      [{ range: { start: 2, end: 1 } }, "INVALID_RANGE"],
      [{ line: 0 }, "INVALID_PARAMS"],
      [{ percent: 101 }, "INVALID_PARAMS"],
      [{ line: 1, offset: 1 }, "INVALID_PARAMS"],
      [{}, "INVALID_PARAMS"],
    ]) {
      await assert.rejects(ask("chunk/goto", params), { code });
    }
    assert.deepEqual(windowOf(await ask("chunk/current")), [13, 57]);
    await assertTiles(ask);
  });
});

for (const [positionEncoding, character] of [
  ["utf-8", 7],
  ["utf-16", 4],
  ["utf-32", 3],
] as const) {
  test(`positions count in ${positionEncoding}, both ways`, async () => {
    const client = await box.server({}, { positionEncoding });
    await withSession(client, { path: box.file("one\naé😀z\n") }, async (ask) => {
      const position = { line: 1, character };
      assert.deepEqual((await ask("chunk/goto", { offset: 11 })).cursor, position);
      const { match } = await ask("search", { query: { pattern: "[^]" }, from: position });
      assert.deepEqual([match.start, match.range.start], [11, position]);
    });
  });
}

test("configure keeps the place through batch sizes, modes and encodings", async () => {
  const path = box.file(Buffer.from(`${numbered(50)}caf\xe9\n`, "latin1"));
  await withSession(await tiny, { path, batchSize: 64, encoding: "utf-8" }, async (ask) => {
    const { cursor: position } = await ask("chunk/goto", { line: 33 });
    const { chunk, cursor } = await ask("chunk/configure", { batchSize: 100, position });
    assert.deepEqual([chunk.batchSize, chunk.text.split("\n")[cursor.line]], [100, "line 0033"]);
    const home = await ask("chunk/goto", { index: 3 });
    for (let round = 0; round < 3; round++) {
      await ask("chunk/configure", { mode: "hex", batchSize: 70 });
      const back = await ask("chunk/configure", { mode: "text", batchSize: 100 });
      assert.deepEqual(windowOf(back), windowOf(home));
    }
    assert.equal((await ask("chunk/goto", { line: -1 })).chunk.text, "caf\u{10FEE9}\n");
    assert.equal((await ask("chunk/configure", { encoding: "latin1" })).chunk.text, "café\n");
  });
});

test("a refused configure changes nothing", async () => {
  await withSession(await usual, { path: box.file(numbered(9)), batchSize: 20 }, async (ask) => {
    const before = await ask("chunk/next");
    for (const [params, code] of [
      [{ batchSize: LIMITS.chunk + 1 }, "LIMIT"],
      [{ maxBatchSize: LIMITS.chunk + 1 }, "LIMIT"],
      [{ lookAhead: GiB }, "LIMIT"],
      [{ delimiter: "x".repeat(LIMITS.pattern + 1) }, "LIMIT"],
      [{ delimiter: "\ud83d" }, "INVALID_PARAMS"],
      [{ batchSize: 30, encoding: "iso-2022-jp" }, "UNSUPPORTED_ENCODING"],
    ]) {
      await assert.rejects(ask("chunk/configure", params), { code });
    }
    assert.deepEqual(await ask("chunk/current"), before);
  });
});

test("a window cannot grow past the chunk limit", async () => {
  const path = box.file("");
  truncateSync(path, 100 * MiB);
  await withSession(await usual, { path, batchSize: KiB }, async (ask) => {
    await assert.rejects(ask("chunk/next", { extend: true, count: 50 * KiB }), { code: "LIMIT" });
    await assert.rejects(ask("chunk/goto", { range: { start: 0, end: GiB } }), { code: "LIMIT" });
  });
});

test("sessions on one file move apart, and see each other's edits in place", async () => {
  const client = await tiny;
  const path = box.file(numbered(20));
  await withSession(client, { path, batchSize: 20 }, async (first, { chunk }) => {
    await withSession(client, { path, batchSize: 50 }, async (second, { session }) => {
      const before = await second("chunk/goto", { index: 2 });
      assert.equal((await first("chunk/current")).chunk.start, 0);
      const told = nextNotification(client, "file/changed", (to) => to.session === session);
      await first("chunk/edit", { revision: chunk.revision, text: `new\n${chunk.text}` });
      assert.equal((await told).reason, "edited");
      const after = await second("chunk/current");
      assert.deepEqual([after.chunk.text, after.chunk.start], [before.chunk.text, 104]);
      await assertTiles(second);
      assert.equal(await wholeText(client, session), `new\n${numbered(20)}`);
    });
  });
});

test("the last chunk becomes whole when the file grows", async () => {
  const path = box.file(numbered(5));
  await withSession(await tiny, { path, batchSize: 40 }, async (ask) => {
    assert.deepEqual(windowOf(await ask("chunk/next")), [40, 50]);
    appendFileSync(path, numbered(10));
    assert.deepEqual(windowOf(await ask("chunk/current")), [40, 80]);
  });
});

for (const [name, content, mode] of [
  ["an empty file", "", "text"],
  ["an empty file in hex", "", "hex"],
  ["a file of only a BOM", "\ufeff", "text"],
]) {
  test(`${name} is one empty chunk, wherever one goes`, async () => {
    await withSession(await tiny, { path: box.file(content), mode }, async (ask) => {
      const targets = [{ offset: 9 }, { line: 9 }, { line: -9 }, { index: 0 }, { percent: 100 }];
      const views = [await ask("chunk/next"), await ask("chunk/prev", { extend: true })];
      for (const place of ["grid", "start", "center"]) {
        for (const target of targets) views.push(await ask("chunk/goto", { ...target, place }));
      }
      for (const { chunk, cursor = { line: 0, character: 0 } } of views) {
        assert.deepEqual([chunk.text, chunk.start, chunk.index, chunk.count], ["", 0, 0, 1]);
        assert.deepEqual(cursor, { line: 0, character: 0 });
      }
    });
  });
}

test("a file without write permission takes edits only if it is opened as editable", async () => {
  const path = box.file("a");
  chmodSync(path, 0o444);
  await withSession(await usual, { path }, async (ask, { file, chunk: { revision } }) => {
    assert.equal(file.readOnly, true);
    await assert.rejects(ask("chunk/edit", { revision, text: "b" }), { code: "READ_ONLY" });
  });
  await withSession(await usual, { path, editable: true }, async (ask, { chunk: { revision } }) => {
    assert.equal((await ask("chunk/edit", { revision, text: "b" })).file.modified, true);
  });
});

test("a character or a CRLF across the edge of a batch stays whole", async () => {
  const client = await tiny;
  const textsOf = async (content) => {
    const { session } = await client.request("open", { path: box.file(content), batchSize: 8 });
    return (await allChunks(client, session)).map(({ chunk }) => chunk.text);
  };
  for (const start of [5, 6, 7]) {
    const texts = await textsOf(`${"a".repeat(start)}😀${"b".repeat(20)}`);
    assert.deepEqual([texts[0], [...texts[1]][0]], ["a".repeat(start), "😀"]);
  }
  assert.deepEqual(await textsOf("one two\r\nthree\r\n"), ["one two\n", "three\n"]);
});

test("a BOM is not shown, and holds for text far from it", async () => {
  const path = box.file(`\ufeff${"a".repeat(16)}日本語`);
  await withSession(await tiny, { path, batchSize: 19 }, async (ask, { chunk, file }) => {
    assert.ok(file.bom && chunk.text.startsWith("aaa"));
    assert.match((await ask("chunk/goto", { edge: "end" })).chunk.text, /^a*日本語$/);
  });
});

test("in UTF-16 the byte 0A inside a character ends no line", async () => {
  const path = box.file(Buffer.from("fffe0a4e050a004e0a00", "hex"));
  await withSession(await tiny, { path }, async (_ask, { chunk, file }) => {
    assert.deepEqual([chunk.text, file.lines], ["\u4e0a\u0a05\u4e00\n", 1]);
  });
});

test("a line of 50 MB comes in bounded chunks", async () => {
  await withSession(await usual, { path: box.file(`${"x".repeat(50e6)}NEEDLE`) }, async (ask) => {
    for (const target of [{ line: 1 }, { percent: 50, place: "center" }, { edge: "end" }]) {
      const { chunk } = await ask("chunk/goto", target);
      assert.ok(chunk.text.length > 0 && chunk.text.length <= 2 * chunk.batchSize);
    }
    assert.ok((await ask("chunk/current")).chunk.text.endsWith("xNEEDLE"));
  });
});

test("offsets past 2^32 are right, in hex and in text", async () => {
  const path = box.file("");
  truncateSync(path, 5 * GiB);
  appendFileSync(path, "hello");
  await withSession(await box.server({ indexLimit: 0 }), { path }, async (ask) => {
    const { chunk } = await ask("chunk/goto", { edge: "end" });
    assert.match(chunk.text, /^140000000: 68 65 6c 6c 6f +\|hello\|\n$/);
    await ask("chunk/configure", { mode: "text" });
    const end = await ask("chunk/goto", { edge: "end" });
    assert.ok(end.chunk.end === 5 * GiB + 5 && end.chunk.text.endsWith("\u{10FE00}hello"));
  });
});

test("a folder, a pipe and a device are no files", {
  skip: process.platform === "win32",
}, async () => {
  mkdirSync(box.path("folder"));
  execFileSync("mkfifo", [box.path("pipe")]);
  for (const path of [box.path("folder"), box.path("pipe"), "/dev/null"]) {
    await assert.rejects((await usual).request("open", { path }), { code: "NOT_A_FILE" });
  }
});
