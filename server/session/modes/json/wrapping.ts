import type { ByteRange } from "../../../io/source";
import type { Content } from "../../../scan/content";
import { firstCharacters } from "../text";
import type { Frame } from "./scanner";

/** A path names a place for people, so a key in it is clipped to this many characters. */
const LONGEST_KEY = 200;

/** What makes a window valid JSON by itself, in the file's encoding. */
export interface Wrapping {
  /** The containers that are open at the window's start. */
  readonly frames: readonly Frame[];
  /** Their brackets and keys. */
  readonly opening: Buffer;
  /** The window without a BOM and without its last comma. */
  readonly body: ByteRange;
  /** The brackets that close what is open at the window's end. */
  readonly closing: Buffer;
}

export function wrappingOf(
  content: Content,
  { start, end }: ByteRange,
  atStart: readonly Frame[],
  atEnd: readonly Frame[],
): Wrapping {
  const { codec } = content.format;
  const encode = (text: string) => codec.encode(text) as Buffer;
  const opening = atStart.flatMap((frame, depth) => {
    if ("index" in frame) return [encode("[")];
    // The innermost object's next key is in the window.
    if (depth === atStart.length - 1) return [encode("{")];
    return [encode("{"), content.snapshot.read(frame.keyStart, frame.keyEnd), encode(":")];
  });
  const closing = atEnd.map((frame) => ("index" in frame ? "]" : "}")).reverse();
  const endsInComma = end < content.size;
  return {
    frames: atStart,
    opening: Buffer.concat(opening),
    body: { start: Math.max(start, content.bomLength), end: endsInComma ? end - codec.unit : end },
    closing: encode(closing.join("")),
  };
}

/** Such as `$.data.rows[120]`. `text` is the start of what follows the cut that `frames` are for. */
export function pathOf(content: Content, frames: readonly Frame[], text: string): string {
  const steps = frames.map((frame, depth) => {
    if ("index" in frame) return `[${frame.index}]`;
    if (depth === frames.length - 1) return stepTo(text.trimStart());
    const end = Math.min(frame.keyEnd, content.characterEnd(frame.keyStart + 8 * LONGEST_KEY));
    return stepTo(content.decode(frame.keyStart, end).text);
  });
  return `$${steps.join("")}`;
}

/** To the member whose key `text` starts with. */
function stepTo(text: string): string {
  const [, key, quote] = /^"((?:[^"\\]|\\.)*)("?)/.exec(firstCharacters(text, LONGEST_KEY)) ?? [];
  if (key === undefined) return "";
  if (!quote) return `["${key}…"]`;
  return /^[\p{L}_][\p{L}\p{N}_]*$/u.test(key) ? `.${key}` : `["${key}"]`;
}
