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

/** Up to this size a copy is an edit like a typed one. Beyond, it streams into a spill file. */
const MOST_EDITED_BYTES = 4 * MiB;
const GREATEST_PART = 256 * KiB;

interface CopySetup {
  readonly source: ContentSetup;
  /** Absent if the bytes are copied as they are. */
  readonly target?: FormatName;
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
      held.push(bytes);
      size += bytes.length;
      if (size <= MOST_EDITED_BYTES) continue;
      spill ??= Spill.near(target.file?.realPath ?? target.path, target.stash);
      for (const next of held.splice(0)) await spill.append(next);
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

async function* parts(
  source: Content,
  range: ByteRange,
  { engine, content }: Document,
  asText: boolean,
  work: Work,
): AsyncGenerator<Uint8Array> {
  const setup = {
    source: source.setupFor(engine),
    target: asText ? content.format.name : undefined,
  };
  const partSize = Math.min(GREATEST_PART, engine.settings.blockSize);
  const job = engine.pool.start(copyTask, setup, work.signal);
  try {
    for (let start = range.start, end = start; start < range.end; start = end) {
      end = Math.min(range.end, source.characterEnd(start + partSize));
      yield (await job.run({ start, end })).bytes;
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
    const bytes = target ? convert(source, start, end, target) : source.snapshot.read(start, end);
    return { bytes: new Uint8Array(bytes) };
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
