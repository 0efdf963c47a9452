import assert from "node:assert/strict";
import { before, test } from "node:test";
import fc from "fast-check";
import { sandbox, wholeText } from "../support/server";
import { encode, SEED, textFiles } from "../support/texts";
import { EDGES, lineAt, modelMatches, queries, textIn } from "./model";

const box = sandbox();
let clients: unknown[];
before(async () => {
  clients = await Promise.all(EDGES.map((settings) => box.server(settings)));
});

/** Checks a random file and query on each server, so with each set of edges. */
function check(options, verify) {
  const property = fc.asyncProperty(
    textFiles,
    queries,
    fc.record(options),
    async (file, query, chosen) => {
      const path = box.file(file.bytes);
      await Promise.all(
        clients.map(async (client) => {
          const opened = await client.request("open", {
            path,
            encoding: file.encoding,
            mode: "text",
            batchSize: 32,
          });
          try {
            await verify({ client, session: opened.session, file, query, ...chosen });
          } finally {
            await client.request("close", { session: opened.session, discard: true });
          }
        }),
      );
    },
  );
  return fc.assert(property, { seed: SEED, numRuns: Number(process.env.RUNS ?? 200) });
}

const place = (file, choice) => file.stops[choice % file.stops.length];

test("search equals the model", () =>
  check(
    {
      from: fc.nat(),
      backward: fc.boolean(),
      count: fc.constantFrom(1, 1, 2, 7),
      wrap: fc.boolean(),
    },
    async ({ client, session, file, query, from, backward, count, wrap }) => {
      const index = place(file, from);
      const all = modelMatches(file.text, query);
      const order = backward
        ? all.filter((match) => match.index < index).reverse()
        : modelMatches(file.text, query, index);
      const round = backward ? all.toReversed() : all;
      const expected =
        order[count - 1] ?? (wrap ? round[(count - order.length - 1) % round.length] : undefined);

      const params = { session, query, from: file.offsets[index], backward, count, wrap };
      const { match, view, wrapped, complete } = await client.request("search", params);
      assert.equal(complete, true);
      assert.deepEqual(
        match && [match.start, match.end, match.line],
        expected && [
          file.offsets[expected.index],
          file.offsets[expected.end],
          lineAt(file.text, expected.index),
        ],
      );
      if (!match) return;
      assert.equal(wrapped === true, order.length < count);
      assert.equal(
        textIn(view.chunk.text, match.range),
        file.text.slice(expected.index, expected.end),
      );
    },
  ));

test("replace equals the model, and undo takes it back", () =>
  check(
    {
      range: fc.option(fc.tuple(fc.nat(), fc.nat())),
      limit: fc.constantFrom(undefined, undefined, 1, 3),
      grouped: fc.boolean(),
    },
    async ({ client, session, file, query, range, limit, grouped }) => {
      const [start, end] = range
        ? range.map((choice) => place(file, choice)).sort((a, b) => a - b)
        : [0, file.text.length];
      const endsAtLineStart = end === 0 || file.text[end - 1] === "\n";
      const matches = modelMatches(file.text, query, start)
        .filter(
          (match) => match.end <= end && (match.index < end || !endsAtLineStart || start === end),
        )
        .slice(0, limit);
      const bytesOf = (from, to) => file.bytes.subarray(file.offsets[from], file.offsets[to]);
      const parts = [file.bytes.subarray(0, file.bom)];
      let at = 0;
      for (const { index, end, groups } of matches) {
        const inner = !grouped
          ? []
          : [
              bytesOf(index, end),
              groups.length === 1 ? encode("$1", file.encoding) : bytesOf(...(groups[1] ?? [0, 0])),
            ];
        parts.push(
          bytesOf(at, index),
          encode("<", file.encoding),
          ...inner,
          encode(">", file.encoding),
        );
        at = end;
      }
      const next = Buffer.concat(parts).length;
      const expected = Buffer.concat([...parts, bytesOf(at, file.text.length)]);

      const bounds = range ? { start: file.offsets[start], end: file.offsets[end] } : {};
      const replacement = grouped ? "<$&$1>" : "<>";
      const result = await client.request("replace", {
        session,
        query,
        replacement,
        limit,
        ...bounds,
      });
      assert.deepEqual(
        [result.count, result.next],
        [matches.length, matches.length > 0 ? next : undefined],
      );
      const { content } = await client.request("read", { session, base64: true });
      assert.equal(Buffer.from(content, "base64").toString("hex"), expected.toString("hex"));
      await client.request("undo", { session });
      assert.equal(await wholeText(client, session), file.text);
    },
  ));

test("occur equals the model", () =>
  check(
    {
      before: fc.constantFrom(0, 0, 1, 3),
      after: fc.constantFrom(0, 0, 1, 3),
      invert: fc.boolean(),
      stopAfter: fc.constantFrom(undefined, undefined, 2),
    },
    async ({ client, session, file, query, before, after, invert, stopAfter }) => {
      const matches = modelMatches(file.text, query);
      const lines = [...file.text.matchAll(/([^\n]*)\n|([^\n]+)/g)].map((line, i) => {
        const text = line[1] ?? line[2];
        const [start, end] = [line.index, line.index + text.length];
        const inside = matches.filter(
          (match) => match.index <= end && (match.end > start || match.index === start),
        );
        const ranges = inside.map((match) => [
          Math.max(match.index, start) - start,
          Math.min(match.end, end) - start,
        ]);
        return { line: i + 1, start: i === 0 ? 0 : file.offsets[start], text, ranges };
      });
      const selected = lines
        .filter(({ ranges }) => ranges.length > 0 !== invert)
        .slice(0, stopAfter);
      const expected = lines
        .filter(({ line }) =>
          selected.some((hit) => line >= hit.line - before && line <= hit.line + after),
        )
        .map((line) => ({ ...line, context: !selected.includes(line) }));

      const params = { session, query, before, after, invert, stopAfter };
      const { hits, matchedLines, total } = await client.request("occur", params);
      const found = hits.map(({ line, start, text, ranges, context = false }) => ({
        line,
        start,
        text,
        ranges: ranges.map((range) => [range.start.character, range.end.character]),
        context,
      }));
      assert.deepEqual(found, expected);
      assert.deepEqual([matchedLines, total], [selected.length, expected.length]);
      const counted = await client.request("occur", { ...params, countOnly: true });
      assert.deepEqual([counted.matchedLines, counted.total], [selected.length, 0]);
    },
  ));
