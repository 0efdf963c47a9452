import type { Hunk, Span } from "../../../protocol";
import { KiB } from "../../../protocol/limits";
import type { LineCursor } from "./line-cursor";

const BATCH = 64 * KiB;
const NO_LINE_END = "\n\\ No newline at end of file\n";

/** What a unified diff is made from. Each call of a function starts anew at the beginning. */
export interface Compared {
  names: { a: string; b: string };
  hunks(): AsyncGenerator<Hunk>;
  cursor(side: "a" | "b"): LineCursor;
}

/** Hunks whose lines of context touch, and which so come under one heading. */
interface Group {
  first: Hunk;
  last: Hunk;
  count: number;
  isLast: boolean;
}

/** Writes the diff in batches. Memory does not grow with a line, a hunk or a group of hunks. */
export async function writeUnified(
  compared: Compared,
  context: number,
  write: (bytes: Buffer) => Promise<void>,
): Promise<void> {
  const [a, b] = [compared.cursor("a"), compared.cursor("b")];
  let batch = `--- ${quoted(compared.names.a)}\n+++ ${quoted(compared.names.b)}\n`;
  const flush = () => {
    const bytes = Buffer.from(batch, "latin1");
    batch = "";
    return write(bytes);
  };
  const copy = async (cursor: LineCursor, count: number, mark: string) => {
    let isInLine = false;
    await cursor.take(count, (part) => {
      batch += (isInLine ? "" : mark) + part.replace(/\n(?!$)/g, `\n${mark}`);
      isInLine = !part.endsWith("\n");
      return batch.length < BATCH ? undefined : flush();
    });
    if (isInLine) batch += NO_LINE_END;
  };

  // A heading counts the lines under it, so the groups are found by a pass that runs ahead.
  const hunks = compared.hunks();
  for await (const { first, last, count, isLast } of groups(compared.hunks(), context)) {
    const before = Math.min(context, first.a.line - 1);
    const after = isLast ? await linesAfter(compared.cursor("a"), last.a, context) : context;
    const range = (side: "a" | "b") =>
      rangeOf(first[side].line - before, endLine(last[side]) + after);
    batch += `@@ -${range("a")} +${range("b")} @@\n`;
    let line = first.a.line - before;
    await a.seek(line, first.a);
    for (let i = 0; i < count; i++) {
      const hunk = (await hunks.next()).value as Hunk;
      await copy(a, hunk.a.line - line, " ");
      await copy(a, hunk.a.lineCount, "-");
      if (hunk.b.lineCount > 0) await b.seek(hunk.b.line, hunk.b);
      await copy(b, hunk.b.lineCount, "+");
      line = endLine(hunk.a);
    }
    await copy(a, after, " ");
  }
  await flush();
}

async function* groups(hunks: AsyncIterable<Hunk>, context: number): AsyncGenerator<Group> {
  let group: Group | undefined;
  for await (const hunk of hunks) {
    if (group && hunk.a.line - endLine(group.last.a) <= 2 * context) {
      group.last = hunk;
      group.count++;
    } else {
      if (group) yield group;
      group = { first: hunk, last: hunk, count: 1, isLast: false };
    }
  }
  if (group) yield { ...group, isLast: true };
}

async function linesAfter(cursor: LineCursor, span: Span, most: number): Promise<number> {
  await cursor.seek(endLine(span), { line: endLine(span), start: span.end });
  return cursor.take(most);
}

function endLine({ line, lineCount }: Span): number {
  return line + lineCount;
}

/** An empty range is named by the line before it. */
function rangeOf(line: number, end: number): string {
  return end === line + 1 ? `${line}` : `${end === line ? line - 1 : line},${end - line}`;
}

/** As `patch` reads a name: in C's quotes, if it has a space or worse. */
function quoted(name: string): string {
  const escaped = name
    .replace(/["\\]/g, "\\$&")
    .replace(/\p{Cc}/gu, (control) =>
      [...Buffer.from(control)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join(""),
    );
  const text = escaped === name && !name.includes(" ") ? name : `"${escaped}"`;
  return Buffer.from(text).toString("latin1");
}
