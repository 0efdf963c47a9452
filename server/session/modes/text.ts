import { ChunkError } from "../../../protocol/errors";
import type { ByteEdit } from "../../document/document";
import type { ByteRange } from "../../io/source";
import type { Content } from "../../scan/content";
import { isLeadSurrogate } from "../../text/codec";
import { encodeText } from "../../text/encode";
import type { TextEdit } from "../../text/text-edits";
import type { Presenter, Rendering } from "./mode";

/** Where text is cut: as in `Presenter`. */
export interface Cutter {
  cut(offset: number): number;
  cutBefore(offset: number): number;
}

export function textPresenter(content: Content, cutter: Cutter): Presenter {
  return {
    cut: async (offset) => cutter.cut(offset),
    cutBefore: async (offset) => cutter.cutBefore(offset),
    snap: async (offset) => content.characterStart(offset),
    render: async (window) => renderText(content, window),
    summarize: async (window, length) => ({ preview: textPreview(content, window, length) }),
  };
}

/** The first `length` characters of a window. */
export function textPreview(content: Content, { start, end }: ByteRange, length: number): string {
  const longestCharacter = Math.max(4, 2 * content.format.codec.unit);
  const enough = content.characterEnd(start + content.bomLength + longestCharacter * length);
  return firstCharacters(content.decode(start, Math.min(end, enough)).text, length);
}

export function firstCharacters(text: string, length: number): string {
  let end = 0;
  for (let i = 0; i < length && end < text.length; i++) {
    end += isLeadSurrogate(text.charCodeAt(end)) ? 2 : 1;
  }
  return text.slice(0, end);
}

export function renderText(content: Content, window: ByteRange): Rendering {
  const decoded = content.decode(window.start, window.end);
  const { codec } = content.format;
  const isLast = window.end === content.size;

  function toByteEdit(edit: TextEdit): ByteEdit {
    const [start, end] = [decoded.offsetAt(edit.start), decoded.offsetAt(edit.end)];
    return { start, end, bytes: encodeText(edit.text, codec, decoded.lineEndNear(start)) };
  }

  return {
    text: decoded.text,
    offsetAt: (index) => decoded.offsetAt(index),
    indexAt: (offset) => decoded.indexAt(offset),
    toByteEdits(edits) {
      const byteEdits = edits.map(toByteEdit);
      let growth = 0;
      for (const [i, { start, end, bytes }] of byteEdits.entries()) {
        growth += bytes.length - (end - start);
        const keptText = decoded.text.slice(edits[i].end, edits[i + 1]?.start);
        const keepsUnits =
          /[^\u{10FE00}-\u{10FEFF}]/u.test(keptText) || (i === edits.length - 1 && !isLast);
        if (growth % codec.unit !== 0 && keepsUnits) throw splitUnit(codec.name, codec.unit);
      }
      return byteEdits;
    },
  };
}

function splitUnit(encoding: string, unit: number): ChunkError {
  return new ChunkError(
    "UNENCODABLE",
    `In ${encoding} escaped bytes come in groups of ${unit}, and this edit breaks one up, which would ` +
      "garble all that follows. Nothing was changed: edit the whole group, or use hex mode.",
  );
}
