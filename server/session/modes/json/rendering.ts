import { ChunkError } from "../../../../protocol/errors";
import { escapeByte } from "../../../../protocol/escapes";
import { KiB, limitError } from "../../../../protocol/limits";
import type { ByteEdit } from "../../../document/document";
import { Snapshot } from "../../../io/snapshot";
import { firstWhere } from "../../../io/sorted";
import type { ByteRange } from "../../../io/source";
import { Content } from "../../../scan/content";
import { Decoded } from "../../../text/decode";
import { TextFormat } from "../../../text/format";
import { positionAt } from "../../../text/positions";
import { shifted, smallestEdits, type TextEdit } from "../../../text/text-edits";
import { utf8 } from "../../../text/unicode";
import type { Rendering } from "../mode";
import { renderText } from "../text";
import { foldsOf } from "./folds";
import { firstState, scan } from "./scanner";
import { pathOf, type Wrapping } from "./wrapping";

const NOTHING = new Uint8Array(0);

/**
 * The text is the opening, the middle and the closing. The middle is the window's own text with
 * folds: line ends that the file does not have.
 */
export function renderJson(content: Content, window: ByteRange, wrapping: Wrapping): Rendering {
  const { format } = content;
  const { codec } = format;
  const body = renderText(content, wrapping.body);
  const own = withoutStrayLineEnds(body.text, format);
  const [opening, closing] = [wrapping.opening, wrapping.closing].map(
    (bytes) => new Decoded(bytes, format).text,
  );
  const folds = foldsOf(own);
  const isOneLine = folds.length > 0 && !own.trim().includes("\n");
  if (opening && isOneLine && !own.startsWith("\n")) folds.unshift(0);
  if (closing && (isOneLine || own.includes("\n"))) folds.push(own.length);
  const middle = [0, ...folds].map((start, i) => own.slice(start, folds[i])).join("\n");

  /** From an index of the middle to one of the window's own text. */
  const unfold = (index: number) => index - firstWhere(folds.length, (i) => folds[i] + i >= index);

  function indexAt(offset: number, side: "beforeFold" | "afterFold"): number {
    const index = body.indexAt(offset);
    const passed = side === "afterFold" && index < own.length ? index + 1 : index;
    return opening.length + index + firstWhere(folds.length, (i) => folds[i] >= passed);
  }

  /** From edits of the middle to those of the window's own text, where a fold may have parted two. */
  function unfolded(edits: readonly TextEdit[]): TextEdit[] {
    const joined: TextEdit[] = [];
    for (const edit of edits) {
      // In valid JSON a line end is never needed, and a file of one line stays one.
      const text = isOneLine ? edit.text.replaceAll("\n", "") : edit.text;
      const [start, end] = [unfold(edit.start), unfold(edit.end)];
      const before = joined.at(-1)?.end === start ? joined.pop() : undefined;
      joined.push({ start: before?.start ?? start, end, text: (before?.text ?? "") + text });
    }
    return joined.flatMap(({ start, end, text }) =>
      smallestEdits(own.slice(start, end), text).map((part) => shifted(part, start)),
    );
  }

  /** The commas at the window's edges must stand between two elements, whatever the edit left. */
  function withCommas(edits: ByteEdit[], typed: string): ByteEdit[] {
    const dropCommaAt = (end: number) => ({ start: end - codec.unit, end, bytes: NOTHING });
    const before = opening && /^[\]}]/.test(typed) ? [dropCommaAt(window.start)] : [];
    const after = closing && /^[[{]?$/.test(typed.slice(-1)) ? [dropCommaAt(window.end)] : [];
    return [...before, ...edits, ...after];
  }

  return {
    text: opening + middle + closing,
    path: pathOf(content, wrapping.frames, own),
    offsetAt: (index) =>
      body.offsetAt(unfold(Math.min(middle.length, Math.max(0, index - opening.length)))),
    indexAt: (offset) => indexAt(offset, "afterFold"),
    endIndexAt: (offset) => indexAt(offset, "beforeFold"),

    toByteEdits(edits, edited) {
      if (edits.length === 0) return [];
      const typed = unwrap(edited, opening, closing);
      requireJson(edited);
      const inner = edits.map((edit) => shifted(edit, -opening.length));
      const fits = inner[0].start >= 0 && inner[inner.length - 1].end <= middle.length;
      const isExact = fits && edited.length === opening.length + typed.length + closing.length;
      const ownEdits = unfolded(isExact ? inner : smallestEdits(middle, typed));
      return withCommas(body.toByteEdits(ownEdits, typed), typed.trim());
    },
  };
}

/** A lone CR is white space to JSON, but its escape is not. Spaces of the same length stand in. */
function withoutStrayLineEnds(text: string, { codec, eol }: TextFormat): string {
  const stray = Array.from(codec.encode(eol === "cr" ? "\n" : "\r") as Buffer, escapeByte).join("");
  return text.replaceAll(stray, " ".repeat(stray.length));
}

/** What lies inside the wrapping, which may have gained white space but nothing else. */
function unwrap(edited: string, opening: string, closing: string): string {
  /** The index past `marks`, going from `index` in the direction `step`. */
  function pass(marks: string[], index: number, step: 1 | -1, where: string): number {
    let at = index;
    for (const mark of marks) {
      while (edited[at] !== mark && /[ \t\n]/.test(edited[at] ?? "")) at += step;
      if (edited[at] !== mark) throw changedWrapping(where);
      at += step;
    }
    return at;
  }
  const start = pass(opening.split(""), 0, 1, "keys and brackets at the start");
  const last = pass(closing.split("").reverse(), edited.length - 1, -1, "brackets at the end");
  return edited.slice(start, last + 1);
}

function changedWrapping(where: string): ChunkError {
  return new ChunkError(
    "INVALID_JSON",
    `The ${where} of this chunk only wrap it, and cannot be edited here. Nothing was changed: ` +
      "put them back, and edit them in the chunk that holds them.",
  );
}

function requireJson(edited: string): void {
  const bytes = Buffer.from(edited);
  const snapshot = new Snapshot([{ source: { bytes }, start: 0, length: bytes.length }]);
  const content = new Content(snapshot, new TextFormat(utf8, "lf"));
  const { fault } = scan(content, firstState(content), content.size, 256 * KiB);
  if (!fault) return;
  if (fault.tooDeep) throw limitError("nesting", "The edited chunk", "Nothing was changed.");
  const index = bytes.toString("utf8", 0, fault.offset).length;
  const { line, character } = positionAt(edited, index, "utf-32");
  throw new ChunkError(
    "INVALID_JSON",
    `The edited chunk is not valid JSON at its line ${line + 1}, column ${character + 1}: ` +
      `${fault.cause}. Nothing was changed: mend that, or make the edit in text mode.`,
  );
}
