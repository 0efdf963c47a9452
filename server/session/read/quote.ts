import { isAscii, isUtf8 } from "node:buffer";
import { KiB } from "../../../protocol/limits";
import { growTo, loadKernels } from "../../scan/bundle";
import type { Content } from "../../scan/content";
import { utf8 } from "../../text/unicode";

/**
 * The most that is quoted at a time. Strings of this size, and of their base64, are still small
 * objects to V8, and being a multiple of 3, it needs no base64 padding.
 */
export const SLICE = 90 * KiB;

interface Kernel {
  quote(start: number, end: number, output: number): number;
}

const TEXT_AT = KiB;
const OUTPUT_AT = TEXT_AT + SLICE + KiB;

let kernel: (Kernel & { memory: Buffer }) | undefined;

/** Text as the inside of a JSON string, in UTF-8. */
export function quoteText(text: string): Buffer {
  return Buffer.from(JSON.stringify(text)).subarray(1, -1);
}

/**
 * The same as `quoteText` of the decoded range, which is at most a slice. Text that is UTF-8
 * already and needs no escape never becomes a string, which is most of the cost.
 */
export function quoteRange(content: Content, start: number, end: number): Buffer {
  return quoteDirectly(content, start, end) ?? quoteText(content.decode(start, end).text);
}

function quoteDirectly({ snapshot, format, bomLength }: Content, start: number, end: number) {
  if (!format.codec.ascii || format.eol === "cr" || start < bomLength) return undefined;
  kernel ??= load();
  const { quote, memory } = kernel;
  const bytes = memory.subarray(TEXT_AT, TEXT_AT + end - start);
  snapshot.readInto(bytes, start);
  if (!(format.codec === utf8 ? isUtf8(bytes) : isAscii(bytes))) return undefined;
  const outputEnd = quote(TEXT_AT, TEXT_AT + bytes.length, OUTPUT_AT);
  return outputEnd < 0 ? undefined : Buffer.from(memory.subarray(OUTPUT_AT, outputEnd));
}

function load() {
  const { quote, memory } = loadKernels<Kernel>("quote");
  growTo(memory, OUTPUT_AT + 6 * SLICE + KiB);
  return { quote, memory: Buffer.from(memory.buffer) };
}
