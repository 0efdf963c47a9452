import { ChunkError } from "../../../protocol/errors";
import type { ByteEdit } from "../../document/document";
import type { ByteRange } from "../../io/source";
import type { Content } from "../../scan/content";
import type { TextEdit } from "../../text/text-edits";
import type { ModeContext, Presenter, Rendering } from "./mode";
import { firstCharacters } from "./text";

/** Bytes in a row. Rows start at multiples of it, but for a window's first. */
const ROW = 16;
const LEAST_OFFSET_DIGITS = 8;
const DIGITS = Buffer.from("0123456789abcdef");
const [LF, DOT, COLON, BAR] = Buffer.from("\n.:|");

export function hexPresenter({ content, layout }: ModeContext): Presenter {
  const step = layout.batchSize < ROW ? 1 : ROW;
  return {
    cut: async (offset) => Math.min(content.size, step * Math.ceil(offset / step)),
    cutBefore: async (offset) => offset - (offset % step),
    snap: async (offset) => offset,
    render: async (window) => new Dump(content, window),
    async summarize({ start, end }, length) {
      const { text } = new Dump(content, { start, end: Math.min(end, start + length + ROW) });
      return { preview: firstCharacters(text, length) };
    },
  };
}

/** Rows such as `00000010: 48 69 0a ...  |Hi.|`. All but the last have the same length. */
class Dump implements Rendering {
  readonly text: string;
  private readonly bytes: Buffer;
  /** The offset that the first row would start with if it were whole. */
  private readonly origin: number;
  /** The column of a row's first byte, and that of its first character. */
  private readonly bytesColumn: number;
  private readonly textColumn: number;
  private readonly rowLength: number;

  constructor(
    content: Content,
    private readonly window: ByteRange,
  ) {
    const digits = Math.max(LEAST_OFFSET_DIGITS, (content.size - 1).toString(16).length);
    this.bytes = content.snapshot.read(window.start, window.end);
    this.origin = window.start - (window.start % ROW);
    this.bytesColumn = digits + ": ".length;
    this.textColumn = this.bytesColumn + 3 * ROW + " |".length;
    this.rowLength = this.textColumn + ROW + "|\n".length;
    this.text = this.bytes.length === 0 ? "" : this.print(digits);
  }

  /** A place among the characters counts as their byte does. */
  offsetAt(index: number): number {
    if (index >= this.text.length) return this.window.end;
    const column = index % this.rowLength;
    const byte =
      column >= this.textColumn - 1
        ? column - this.textColumn
        : Math.floor((column - this.bytesColumn + 1) / 3);
    return this.clamp(this.rowOffset(this.rowAt(index)) + Math.max(0, Math.min(ROW, byte)));
  }

  indexAt(offset: number): number {
    if (offset >= this.window.end) return this.endIndexAt(offset);
    const at = this.clamp(offset) - this.origin;
    return Math.floor(at / ROW) * this.rowLength + this.bytesColumn + 3 * (at % ROW);
  }

  endIndexAt(offset: number): number {
    if (this.text === "") return 0;
    const end = this.clamp(offset);
    return end === this.window.start ? this.indexAt(end) : this.indexAt(end - 1) + 2;
  }

  /** Reads anew each run of rows that the edits touch. */
  toByteEdits(edits: readonly TextEdit[], edited: string): ByteEdit[] {
    const byteEdits: ByteEdit[] = [];
    let growth = 0;
    for (let i = 0; i < edits.length; ) {
      const firstRow = this.rowAt(edits[i].start);
      const from = firstRow * this.rowLength + growth;
      let endRow = firstRow + 1;
      for (; i < edits.length && this.rowAt(edits[i].start) < endRow; i++) {
        const { start, end, text } = edits[i];
        endRow = this.rowAt(end) + 1;
        growth += text.length - (end - start);
      }
      const to = Math.min(this.text.length, endRow * this.rowLength) + growth;
      const [start, end] = [firstRow, endRow].map((row) => this.clamp(this.rowOffset(row)));
      const edit = this.narrowed({ start, end, bytes: parseRows(edited, from, to) });
      if (edit.start < edit.end || edit.bytes.length > 0) byteEdits.push(edit);
    }
    return byteEdits;
  }

  private print(digits: number): string {
    const { bytes, window, rowLength, bytesColumn, textColumn } = this;
    const rows = Math.ceil((window.end - this.origin) / ROW);
    const dump = Buffer.alloc(rows * rowLength, " ");
    let length = 0;
    for (let row = 0; row < rows; row++) {
      const [at, offset] = [row * rowLength, this.rowOffset(row)];
      const first = Math.max(0, window.start - offset);
      const end = Math.min(ROW, window.end - offset);
      for (let i = digits - 1, rest = offset + first; i >= 0; i--, rest = Math.floor(rest / 16)) {
        dump[at + i] = DIGITS[rest % 16];
      }
      dump[at + digits] = COLON;
      for (let i = first, next = offset + first - window.start; i < end; i++) {
        const byte = bytes[next++];
        dump[at + bytesColumn + 3 * i] = DIGITS[byte >> 4];
        dump[at + bytesColumn + 3 * i + 1] = DIGITS[byte & 15];
        dump[at + textColumn + i] = byte >= 0x20 && byte < 0x7f ? byte : DOT;
      }
      dump[at + textColumn + first - 1] = dump[at + textColumn + end] = BAR;
      length = at + textColumn + end + 2;
      dump[length - 1] = LF;
    }
    return dump.toString("latin1", 0, length);
  }

  /** Without the bytes at its ends that it leaves as they are. */
  private narrowed({ start, end, bytes }: ByteEdit): ByteEdit {
    const old = this.bytes.subarray(start - this.window.start, end - this.window.start);
    const shorter = Math.min(old.length, bytes.length);
    let [head, tail] = [0, 0];
    while (head < shorter && old[head] === bytes[head]) head++;
    while (tail < shorter - head && old.at(-1 - tail) === bytes.at(-1 - tail)) tail++;
    const changed = bytes.subarray(head, bytes.length - tail);
    return { start: start + head, end: end - tail, bytes: changed };
  }

  private rowAt(index: number): number {
    return Math.floor(index / this.rowLength);
  }

  private rowOffset(row: number): number {
    return this.origin + ROW * row;
  }

  private clamp(offset: number): number {
    return Math.max(this.window.start, Math.min(this.window.end, offset));
  }
}

/** The bytes of whole lines of a dump. A line's offset and characters may be wrong or missing. */
function parseRows(dump: string, from: number, to: number): Buffer {
  const lines = dump.slice(from, to).split("\n");
  const digits = lines.map((line, i) => {
    const invalid = (cause: string) =>
      invalidHex(dump.slice(0, from).split("\n").length + i, cause);
    const bar = line.includes("|") ? line.indexOf("|") : line.length;
    // Whatever follows the characters would be lost without a word: a joined row, or typed bytes.
    const characters = line.slice(bar).trimEnd();
    if (characters.length > 2 * ROW || (characters !== "" && !characters.endsWith("|"))) {
      throw invalid("a row must end with its characters between two bars, or have no bar");
    }
    const [, offset = "", bytes] = /^(\s*[\da-f]+:)?(.*)/is.exec(line.slice(0, bar)) as string[];
    if (offset && offset.trim().length <= LEAST_OFFSET_DIGITS) {
      throw invalid(`"${offset.trim()}" is too short for an offset`);
    }
    const words = bytes.match(/\S+/g) ?? [];
    const wrong = words.find((word) => word.length % 2 !== 0 || /[^\da-f]/i.test(word));
    if (wrong) throw invalid(`"${firstCharacters(wrong, 20)}" is not two hex digits for each byte`);
    return words.join("");
  });
  return Buffer.from(digits.join(""), "hex");
}

function invalidHex(line: number, cause: string): ChunkError {
  return new ChunkError(
    "INVALID_HEX",
    `Line ${line} of the dump cannot be read: ${cause}. Nothing was changed: mend that line.`,
  );
}
