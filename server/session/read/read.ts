import { setImmediate as nextTurn } from "node:timers/promises";
import { ChunkError } from "../../../protocol/errors";
import type { ReadResult } from "../../../protocol/read";
import type { ByteRange } from "../../io/source";
import { checkCancelled, stage, type Work } from "../../io/work";
import type { Content } from "../../scan/content";
import type { Workspace } from "../workspace";
import { binaryType, UNKNOWN_TYPE } from "./binary";
import { quoteRange, quoteText, SLICE } from "./quote";
import { linesOf, type ReadParams, selectorFor } from "./selection";
import { type Subject, withSubject } from "./subject";

/** A result with its content in parts, as the inside of a JSON string. */
export type QuotedRead = Omit<ReadResult, "content"> & { quoted: Buffer[] };

export function read(workspace: Workspace, params: ReadParams, work: Work): Promise<QuotedRead> {
  const select = selectorFor(params);
  if (params.base64 && params.lineNumbers) {
    throw new ChunkError(
      "INVALID_PARAMS",
      "Invalid params: lineNumbers cannot go into base64 content. Give one of them.",
    );
  }
  return withSubject(workspace, params, "brief", work, async (subject, work) => {
    if (!params.base64) await refuseBinary(subject);
    checkCancelled(work);
    const { path, content, version, modified } = subject;
    const finding = stage(work, 0, 0.5);
    const selection = await select(subject, params, finding);
    const numbered = params.lineNumbers ? await linesOf(subject, selection, finding) : undefined;
    const { start, end } = selection;
    const { size } = content;
    const render = params.base64 ? asBase64 : numbered ? asNumbered(numbered.startLine) : asText;
    return {
      quoted: await inSlices(content, selection, render, stage(work, 0.5, 1)),
      ...numbered,
      ...selection,
      path,
      fileSize: size,
      encoding: content.format.codec.name,
      eol: content.format.eol,
      modified: modified || undefined,
      hasMore: end < size,
      partial: end - start < size,
      share: size === 0 ? 1 : (end - start) / size,
      version,
    };
  });
}

async function refuseBinary({ path, content }: Subject): Promise<void> {
  const type = await binaryType(content);
  if (type === undefined) return;
  const what = type === UNKNOWN_TYPE ? "binary" : `binary (${type})`;
  const message = `Cannot read ${path} as text: it is ${what}. Set base64 to get its bytes.`;
  throw new ChunkError("BINARY", message, { type });
}

/** Quotes the first slice of a range, and tells where that ends. */
type Render = (content: Content, rest: ByteRange) => [quoted: Buffer, end: number];

/** Other requests get a turn between slices. */
async function inSlices(content: Content, range: ByteRange, render: Render, work: Work) {
  const parts: Buffer[] = [];
  for (let start = range.start; start < range.end; ) {
    if (start > range.start) await nextTurn();
    checkCancelled(work);
    const [quoted, end] = render(content, { start, end: range.end });
    parts.push(quoted);
    start = end;
    work.progress((end - range.start) / (range.end - range.start));
  }
  return parts;
}

const asBase64: Render = (content, { start, end }) => {
  const cut = Math.min(end, start + SLICE);
  return [Buffer.from(content.bytes.read(start, cut).toString("base64"), "latin1"), cut];
};

const asText: Render = (content, rest) => {
  const cut = sliceEnd(content, rest);
  return [quoteRange(content, rest.start, cut), cut];
};

function asNumbered(firstLine: number): Render {
  let line = firstLine;
  let atLineStart = true;
  return (content, rest) => {
    const cut = sliceEnd(content, rest);
    const { text } = content.decode(rest.start, cut);
    const first = atLineStart && text !== "" ? `${line++}: ` : "";
    atLineStart = text.endsWith("\n");
    return [quoteText(first + text.replace(/\n(?!$)/g, () => `\n${line++}: `)), cut];
  };
}

function sliceEnd(content: Content, { start, end }: ByteRange): number {
  return end - start > SLICE ? content.characterStart(start + SLICE) : end;
}
