import { KiB } from "../../../protocol/limits";
import type { Content } from "../../scan/content";
import type { Cutter } from "./text";

/** A delimiter is nearly always close, so a search for one starts with a small read. */
const FIRST_STEP = 4 * KiB;

/**
 * Cuts after a string, or else at a line start. It is sought in the text as it is shown, so it
 * never matches half a character, and `\n` in it stands for any line end.
 */
export function delimiterCutter(content: Content, delimiter: string, lookAhead: number): Cutter {
  // No character takes more bytes than a CRLF does in UTF-32.
  const longest = 8 * delimiter.length;

  /** The text that holds every delimiter that ends from `start` to `end`, and none that ends later. */
  const around = (start: number, end: number) =>
    content.decode(content.characterStart(start - longest), content.characterStart(end));

  return {
    cut(offset) {
      for (let step = FIRST_STEP; ; step *= 8) {
        const end = offset + Math.min(step, lookAhead);
        const decoded = around(offset, end);
        const from = decoded.indexAt(content.characterEnd(offset)) - delimiter.length;
        const found = decoded.text.indexOf(delimiter, from);
        if (found >= 0) return decoded.offsetAt(found + delimiter.length);
        if (end >= content.size) return content.size;
        if (step >= lookAhead) return content.cut(offset, lookAhead);
      }
    },

    cutBefore(offset) {
      const decoded = around(offset - lookAhead, offset);
      const found = decoded.text.lastIndexOf(delimiter);
      if (found >= 0) return decoded.offsetAt(found + delimiter.length);
      return offset <= lookAhead ? 0 : content.cutBefore(offset, lookAhead);
    },
  };
}
