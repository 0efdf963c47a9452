import { MiB } from "../../protocol/limits";
import { GrowingBytes } from "../io/growing-bytes";
import type { Stretch } from "../scan/sweep";
import { defineTask } from "../scan/task";
import { encodeText } from "../text/encode";
import { type Haystack, type Scanned, Scanner, type ScanSetup } from "./scanner";
import type { Template } from "./syntax/syntax";

/** A run stops once its output is this large. */
const FULL = MiB;

export interface ReplaceSetup extends ScanSetup {
  readonly template: Template;
  /** Matches end by this offset. */
  readonly end: number;
  readonly limit?: number;
  readonly preserveCase?: boolean;
}

export interface Replacements extends Scanned {
  /** For each match: the bytes since the last one or the stretch's start, its own, and its new ones. */
  readonly triples: Uint32Array;
  /** The new bytes of all matches. */
  readonly inserted: Uint8Array;
}

/** Works out what a stretch's matches become. Groups are copied as bytes, never encoded anew. */
export const replaceTask = defineTask("replace", (setup: ReplaceSetup, checkStopped) => {
  const { template, limit = Infinity } = setup;
  const needsIndices = template.some((part) => typeof part !== "string" && part.group !== 0);
  const scanner = new Scanner(setup, checkStopped, needsIndices ? "d" : "");
  const { format } = scanner.content;
  const inserted = new GrowingBytes();
  const triples = new GrowingBytes();
  /** Encoded text, by the length of the line end that it was encoded with. */
  const encoded = [new Map<string, Buffer>(), new Map<string, Buffer>()];

  function putText(text: string, offset: number, haystack: Haystack): void {
    const lineEnd = text.includes("\n") ? haystack.lineEndNear(offset) : format.newline;
    const known = encoded[lineEnd.length === format.newline.length ? 0 : 1];
    if (!known.has(text)) known.set(text, encodeText(text, format.codec, lineEnd));
    inserted.append(known.get(text) as Buffer);
  }

  function putReplacement(
    start: number,
    end: number,
    found: RegExpExecArray,
    haystack: Haystack,
  ): void {
    for (const [i, part] of template.entries()) {
      if (typeof part === "string") {
        putText(setup.preserveCase ? inCaseOf(found[0], part, i === 0) : part, end, haystack);
      } else if (part.group === 0) {
        inserted.append(scanner.block.bytes(start, end));
      } else {
        const span =
          typeof part.group === "number"
            ? found.indices?.[part.group]
            : found.indices?.groups?.[part.group];
        if (!span) continue;
        haystack.seek(found.index, start);
        inserted.append(
          scanner.block.bytes(haystack.offsetAt(span[0]), haystack.offsetAt(span[1])),
        );
        haystack.seek(found.index + found[0].length, end);
      }
    }
  }

  return (stretch: Stretch): Replacements => {
    let [at, count] = [stretch.start, 0];
    const scanned = scanner.scan(stretch, {
      match(start, end, found, haystack) {
        if (end > setup.end) return true;
        const before = inserted.length;
        putReplacement(start, end, found, haystack);
        triples.appendUint32(start - at);
        triples.appendUint32(end - start);
        triples.appendUint32(inserted.length - before);
        at = end;
        return ++count < limit && inserted.length + triples.length < FULL;
      },
    });
    const heavy = inserted.length + triples.length > FULL / 3;
    return {
      ...scanned,
      heavy,
      triples: new Uint32Array(triples.take().buffer),
      inserted: inserted.take(),
    };
  };
});

/** `text` in capitals if the match is, or with a capital first if the match starts with one. */
function inCaseOf(match: string, text: string, isFirst: boolean): string {
  if (!/^\P{L}*\p{Lu}/u.test(match)) return text;
  if (!/\p{Ll}/u.test(match) && /\p{Lu}.*\p{Lu}/su.test(match)) return text.toUpperCase();
  return isFirst ? text.replace(/\p{L}/u, (letter) => letter.toUpperCase()) : text;
}
