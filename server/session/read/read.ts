import { setImmediate as nextTurn } from "node:timers/promises";
import { ChunkError } from "../../../protocol/errors";
import { MiB } from "../../../protocol/limits";
import type { ReadResult } from "../../../protocol/read";
import type { ByteRange } from "../../io/source";
import { checkCancelled, stage, type Work } from "../../io/work";
import type { Content } from "../../scan/content";
import type { Workspace } from "../workspace";
import { binaryType, UNKNOWN_TYPE } from "./binary";
import { linesOf, type ReadParams, selectorFor } from "./selection";
import { type Subject, withSubject } from "./subject";

/** Other requests get a turn after this much. Being a multiple of 3, it needs no base64 padding. */
const SLICE = 1.5 * MiB;

export function read(workspace: Workspace, params: ReadParams, work: Work): Promise<ReadResult> {
  const select = selectorFor(params);
  if (params.base64 && params.lineNumbers) {
    throw new ChunkError(
      "INVALID_PARAMS",
      "Invalid params: lineNumbers cannot go into base64 content. Give one of them.",
    );
  }
  return withSubject(workspace, params, work, async (subject, work) => {
    if (!params.base64) await refuseBinary(subject);
    checkCancelled(work);
    const { content, version } = subject;
    const finding = stage(work, 0, 0.5);
    const selection = await select(subject, params, finding);
    const numbered = params.lineNumbers ? await linesOf(subject, selection, finding) : undefined;
    const { start, end } = selection;
    const { size } = content;
    const render = params.base64 ? asBase64 : asText(numbered?.startLine);
    return {
      content: await joinSlices(content, selection, render, stage(work, 0.5, 1)),
      ...numbered,
      ...selection,
      fileSize: size,
      encoding: content.format.codec.name,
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

/** Renders the start of a range, about a slice of it, and tells where that part ends. */
type Render = (content: Content, rest: ByteRange) => [text: string, end: number];

async function joinSlices(content: Content, range: ByteRange, render: Render, work: Work) {
  let joined = "";
  for (let start = range.start; start < range.end; ) {
    if (start > range.start) await nextTurn();
    checkCancelled(work);
    const [text, end] = render(content, { start, end: range.end });
    joined += text;
    start = end;
    work.progress((end - range.start) / (range.end - range.start));
  }
  return joined;
}

const asBase64: Render = (content, { start, end }) => {
  const cut = Math.min(end, start + SLICE);
  return [content.bytes.read(start, cut).toString("base64"), cut];
};

/** Numbers the lines, if the number of the first is given. */
function asText(firstLine?: number): Render {
  let line = firstLine;
  let atLineStart = true;
  return (content, { start, end }) => {
    const cut = end - start > SLICE ? content.characterStart(start + SLICE) : end;
    const { text } = content.decode(start, cut);
    if (line === undefined || text === "") return [text, cut];
    const label = () => `${(line as number)++}: `;
    const first = atLineStart ? label() : "";
    atLineStart = text.endsWith("\n");
    return [first + text.replace(/\n(?!$)/g, () => `\n${label()}`), cut];
  };
}
