import { KiB } from "../../../../protocol/limits";
import type { ByteRange } from "../../../io/source";
import { GREATEST_WINDOW } from "../../layout";
import type { ModeContext, Presenter } from "../mode";
import { firstCharacters, textPreview } from "../text";
import { renderJson } from "./rendering";
import { Structure } from "./structure";
import { pathOf, type Wrapping, wrappingOf } from "./wrapping";

/** How far before a target a window may start, so as to start with the target's whole record. */
const RECORD_LOOK_BEHIND = 4 * KiB;
/** Indentation is left out of a preview, so it takes more text to fill one. */
const PREVIEW_SURPLUS = 8;

/** Cuts after commas, the shallowest in reach, and wraps each window so that it is valid JSON. */
export function jsonPresenter(context: ModeContext): Presenter {
  const { content, lookAhead } = context;
  const { size, format } = content;
  const structure = new Structure(context);

  async function cut(offset: number): Promise<number> {
    const end = Math.min(size, offset + lookAhead);
    const ahead = await structure.shallowCuts({ start: offset, end });
    if (!ahead) return structure.nextCut(end);
    if (end < size) return ahead.first;
    // The reach is cut short here, and may hold nothing but a part of the last record.
    const tail = await structure.shallowCuts({ start: size - lookAhead, end });
    return ahead.depth === tail?.depth ? ahead.first : size;
  }

  async function cutBefore(offset: number): Promise<number> {
    const start = offset - Math.min(lookAhead, RECORD_LOOK_BEHIND);
    const behind = await structure.shallowCuts({ start, end: offset });
    return behind?.last ?? structure.lastCut(offset);
  }

  async function wrap(window: ByteRange): Promise<Wrapping> {
    const { start, end } = window;
    const [opened, open] = [await structure.framesAt(start), await structure.framesAt(end)];
    if (size === 0) await structure.lastCut(0);
    const keys = opened.slice(0, -1).filter((frame) => "keyStart" in frame);
    const keyBytes = keys.reduce((sum, { keyStart, keyEnd }) => sum + keyEnd - keyStart, 0);
    if (end - start + keyBytes > GREATEST_WINDOW) {
      throw structure.tooLarge(await structure.lastCut(end - 1));
    }
    return wrappingOf(content, window, opened, open);
  }

  return {
    cut,
    cutBefore,
    needsContent: true,
    snap: async (offset) => (offset >= size ? size : structure.lastCut(offset)),
    isNear: (offset) => structure.isNear(offset),
    render: async (window) => renderJson(content, window, await wrap(window)),

    async summarize(window, length) {
      const text = textPreview(content, window, PREVIEW_SURPLUS * length + KiB);
      return {
        preview: firstCharacters(text.trimStart().replace(/\n[ \t]*/g, " "), length),
        path: pathOf(content, await structure.framesAt(window.start), text),
      };
    },

    async bytesOf(window) {
      const { opening, body, closing } = await wrap(window);
      // Parsers refuse a BOM in UTF-8, but need the one that tells a wider encoding.
      const bom = content.snapshot.read(0, format.codec.unit > 1 ? content.bomLength : 0);
      return [bom, opening, content.snapshot.read(body.start, body.end), closing];
    },
  };
}
