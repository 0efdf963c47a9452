import { isAscii, isUtf8 } from "node:buffer";
import { KiB } from "../../../protocol/limits";
import type { ByteRange } from "../../io/source";
import { growTo, loadKernels } from "../../scan/bundle";
import { Content, type ContentSetup } from "../../scan/content";
import type { Swept } from "../../scan/sweep";
import { defineTask } from "../../scan/task";
import { type Codec, codePointOf, INVALID, lengthOf } from "../../text/codec";
import { utf8 } from "../../text/unicode";
import { type Counts, FIELDS, join, NOTHING } from "./counts";

/** Lines that `stats` shows from each end of the file. */
export const SAMPLE_LINES = 10;

export interface Census extends Swept {
  readonly counts: Counts;
  /** The offsets after the range's first and last newlines, enough to bound `SAMPLE_LINES`. */
  readonly firstStarts: number[];
  readonly lastStarts: number[];
}

interface Kernel {
  count(start: number, end: number, newline: number, results: number): void;
}

// The memory holds the results, then the block, then slack for loads that run past its end.
const RESULTS_AT = KiB;
const BLOCK_AT = 2 * KiB;
/** A character takes at most half as much again in UTF-8 as in UTF-16. */
const GREATEST_GROWTH = 1.5;
/** A lead byte with nothing after it: one character to the kernel, and no ASCII. */
const OTHER = 0xc0;

let kernel: ReturnType<typeof loadKernels<Kernel>> | undefined;

export const censusTask = defineTask("census", (setup: ContentSetup, checkStopped) => {
  const content = Content.from(setup);
  const countBlock = blockCounter(content, setup.blockSize);
  return (range: ByteRange): Census => {
    let counts = NOTHING;
    for (let start = Math.max(range.start, content.bomLength); start < range.end; ) {
      checkStopped();
      const end = Math.min(range.end, content.characterEnd(start + setup.blockSize));
      counts = join(counts, countBlock(start, end));
      start = end;
    }
    return { counts, ...outerLineStarts(content, range, counts.newlines) };
  };
});

function blockCounter({ snapshot, format }: Content, blockSize: number) {
  kernel ??= loadKernels<Kernel>("stats");
  const { count, memory } = kernel;
  growTo(memory, BLOCK_AT + GREATEST_GROWTH * (blockSize + KiB));
  const room = Buffer.from(memory.buffer, BLOCK_AT);
  const results = new Int32Array(memory.buffer, RESULTS_AT, FIELDS.length);
  const newline = format.eol === "cr" ? 0x0d : 0x0a;

  return (start: number, end: number): Counts => {
    snapshot.readInto(room.subarray(0, end - start), start);
    count(BLOCK_AT, BLOCK_AT + recode(room, end - start, format.codec), newline, RESULTS_AT);
    return Object.fromEntries(FIELDS.map((field, i) => [field, results[i]])) as Counts;
  };
}

/** Rewrites the start of `room` as what the kernel takes for UTF-8, and gives its new length. */
function recode(room: Buffer, length: number, codec: Codec): number {
  const bytes = room.subarray(0, length);
  if (codec === utf8 ? isUtf8(bytes) : codec.ascii && isAscii(bytes)) return length;
  const text = codec.decodeValid(bytes);
  if (text !== undefined) return room.write(text);
  let written = 0;
  for (let at = 0; at < length; ) {
    if (codec.ascii && bytes[at] < 0x80) {
      bytes[written++] = bytes[at++];
      continue;
    }
    const character = codec.read(bytes, at);
    const codePoint = codePointOf(character);
    for (let copies = codePoint === INVALID ? lengthOf(character) : 1; copies > 0; copies--)
      bytes[written++] = codePoint < 0x80 ? codePoint : OTHER;
    at += lengthOf(character);
  }
  return written;
}

function outerLineStarts(content: Content, { start, end }: ByteRange, newlines: number) {
  const [firstStarts, lastStarts]: number[][] = [[], []];
  while (firstStarts.length < Math.min(newlines, SAMPLE_LINES + 1)) {
    firstStarts.push(content.nextLineStart((firstStarts.at(-1) ?? start) + 1));
    lastStarts.unshift(content.lineStart(lastStarts.length === 0 ? end : lastStarts[0] - 1));
  }
  return { firstStarts, lastStarts };
}
