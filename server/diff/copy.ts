import { ChunkError } from "../../protocol/errors";
import { drawEscapes } from "../../protocol/escapes";
import { KiB, MiB } from "../../protocol/limits";
import type { Document } from "../document/document";
import { Spill } from "../document/spill";
import type { ByteRange } from "../io/source";
import { checkCancelled, type Work } from "../io/work";
import { Content, type ContentSetup } from "../scan/content";
import { defineTask } from "../scan/task";
import { encodeText } from "../text/encode";
import { type FormatName, TextFormat } from "../text/format";
import { PART_SLACK } from "./side";

/** Up to this size a copy is an edit like a typed one. Beyond, it streams into a spill file. */
const MOST_EDITED_BYTES = 4 * MiB;
/** Text goes through strings, and V8 makes long ones at a much higher cost. */
const GREATEST_TEXT_PART = 56 * KiB;
/** One byte may become a CRLF in UTF-32. */
const GREATEST_GROWTH = 8;

interface CopySetup {
  readonly source: ContentSetup;
  /** Absent if the bytes are copied as they are. */
  readonly target?: FormatName;
  /** Shared memory for a part. Fresh arrays would pile up faster than they are collected. */
  readonly output: Uint8Array;
}

/**
 * Puts a range of `source` in place of one of `target` as one undo step, or fails and changes
 * nothing. The target gets bytes of its own, since the source may be saved over or closed.
 */
export async function copyRange(
  source: Content,
  from: ByteRange,
  target: Document,
  { start, end }: ByteRange,
  asText: boolean,
  work: Work,
): Promise<void> {
  const held: Uint8Array[] = [];
  let size = 0;
  let spill: Spill | undefined;
  try {
    for await (const bytes of parts(source, from, target, asText, work)) {
      size += bytes.length;
      if (size <= MOST_EDITED_BYTES) {
        held.push(bytes.slice());
        continue;
      }
      spill ??= Spill.near(target.file?.realPath ?? target.path, target.stash);
      for (const next of [...held.splice(0), bytes]) await spill.append(next);
    }
    await spill?.settle();
    checkCancelled(work);
  } catch (error) {
    await spill?.idle();
    spill?.remove();
    throw error;
  }
  if (spill) {
    target.adopt(spill);
    target.change([{ start, end, insert: [spill.piece] }]);
  } else if (size > 0 || start < end) {
    target.edit([{ start, end, bytes: Buffer.concat(held) }]);
  }
}

/** Each part is valid until the next. */
async function* parts(
  source: Content,
  range: ByteRange,
  { engine, content }: Document,
  asText: boolean,
  work: Work,
): AsyncGenerator<Uint8Array> {
  const partSize = Math.min(asText ? GREATEST_TEXT_PART : Infinity, engine.settings.blockSize);
  const output = new Uint8Array(new SharedArrayBuffer(GREATEST_GROWTH * (partSize + PART_SLACK)));
  const setup = {
    output,
    source: source.setupFor(engine),
    target: asText ? content.format.name : undefined,
  };
  const job = engine.pool.start(copyTask, setup, work.signal);
  try {
    for (let start = range.start, end = start; start < range.end; start = end) {
      end = Math.min(range.end, source.characterEnd(start + partSize));
      yield output.subarray(0, (await job.run({ start, end })).length);
      work.progress((end - range.start) / (range.end - range.start));
    }
  } finally {
    job.close();
  }
}

export const copyTask = defineTask("diff/copy", (setup: CopySetup) => {
  const source = Content.from(setup.source);
  const target = setup.target && TextFormat.named(setup.target);
  return ({ start, end }: ByteRange) => {
    const converted = target && convert(source, start, end, target);
    if (converted) setup.output.set(converted);
    else source.snapshot.readInto(setup.output.subarray(0, end - start), start);
    return { length: converted?.length ?? end - start };
  };
});

function convert(source: Content, start: number, end: number, target: TextFormat): Buffer {
  const { text } = source.decode(start, end);
  const { codec, lineEnd } = target;
  // Among wide code units, another encoding's stray bytes would garble all that follows.
  const stray =
    codec.unit > 1 && codec !== source.format.codec && text.match(/[\u{10FE00}-\u{10FEFF}]/u);
  if (!stray) return encodeText(text, codec, lineEnd);
  throw new ChunkError(
    "UNENCODABLE",
    `Cannot write the byte ${drawEscapes(stray[0])} in ${codec.name}, the file's encoding. ` +
      "Nothing was changed: replace that byte with a character first.",
  );
}
