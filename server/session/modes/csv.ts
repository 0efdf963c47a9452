import { KiB } from "../../../protocol/limits";
import type { Content } from "../../scan/content";
import { codePointOf } from "../../text/codec";
import type { Cutter } from "./text";

/** How far past a line start, and at how many quotes, to look for a sign that it is inside a cell. */
const EVIDENCE_BYTES = 64 * KiB;
const EVIDENCE_QUOTES = 256;

/** What may stand before an opening quote and after a closing one. */
const BESIDE_QUOTES = new Set([...',;\t|"\r\n'].map((mark) => mark.charCodeAt(0)));

/** Cuts at line starts, and passes over those inside quoted cells while others are in reach. */
export function csvCutter(content: Content, lookAhead: number): Cutter {
  const { size, format } = content;
  const { codec } = format;
  const quote = codec.encode('"') as Buffer;

  /**
   * If a line starts inside a cell, the offset of its first quote. Nothing before the line is read.
   * Quotes open and close by turns, so the first that can do only one of the two tells which way
   * round they go. The answer depends on the line alone, which keeps the cuts in order.
   */
  function quoteInsideCell(lineStart: number): number | undefined {
    if (lineStart === 0 || lineStart === size) return undefined;
    const origin = lineStart - codec.unit;
    const bytes = content.bytes.read(origin, Math.min(size, origin + EVIDENCE_BYTES));
    const isBorder = (at: number) =>
      at >= bytes.length || BESIDE_QUOTES.has(codePointOf(codec.read(bytes, at)));
    let [quotes, first] = [0, 0];
    for (let at = bytes.indexOf(quote); at >= 0; at = bytes.indexOf(quote, at + 1)) {
      if (at % codec.unit !== 0) continue;
      first ||= origin + at;
      const [canOpen, canClose] = [isBorder(at - codec.unit), isBorder(at + codec.unit)];
      if (canOpen !== canClose) return canClose === (quotes % 2 === 0) ? first : undefined;
      // One that can do neither is a stray in a bare cell, as in `5" disk`.
      if (canOpen && ++quotes === EVIDENCE_QUOTES) return undefined;
    }
    return origin + bytes.length === size && quotes % 2 === 1 ? first : undefined;
  }

  return {
    cut(offset) {
      for (let from = offset; ; ) {
        const start = content.nextLineStart(from, offset + lookAhead);
        if (start === undefined) return content.cut(offset, lookAhead);
        const inside = quoteInsideCell(start);
        if (inside === undefined) return start;
        from = inside + codec.unit;
      }
    },

    cutBefore(offset) {
      const limit = offset - Math.min(lookAhead, 4 * KiB);
      let start = content.lineStart(offset, limit);
      while (start !== undefined && quoteInsideCell(start) !== undefined) {
        start = content.lineStart(start - codec.unit, limit);
      }
      return start ?? content.cutBefore(offset, lookAhead);
    },
  };
}
