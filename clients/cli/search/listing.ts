import type { FileInfo, Hit } from "../../../protocol";
import { drawEscapes } from "../../../protocol/escapes";
import { harmless } from "../support/exit";
import { toBytes } from "../support/output";
import type { LongLines } from "./long-lines";

/** grep's default colours. */
const COLOURS = { match: "01;31", number: "32", separator: "36" };

export interface Style {
  /** `--` goes between lines that are not neighbours. */
  separated: boolean;
  coloured: boolean;
  /** Control characters are drawn, and a very long line is shown only around its match. */
  onTerminal: boolean;
}

/** Writes hits as `grep -n` does, in UTF-8. */
export class Listing {
  private lastLine = 0;
  private readonly bom: string;

  constructor(
    file: FileInfo,
    private readonly longLines: LongLines,
    private readonly style: Style,
  ) {
    this.bom = file.bom && file.encoding === "utf-8" ? "\ufeff" : "";
  }

  /** The output for the next hits, in pieces of bounded size. */
  async *of(hits: readonly Hit[]): AsyncGenerator<Buffer> {
    let text = "";
    for (const [index, hit] of hits.entries()) {
      text += this.head(hit);
      if (this.style.onTerminal) {
        text += `${this.excerpt(hit)}\n`;
      } else if (hit.clipped) {
        yield toBytes(text);
        yield* this.longLines.read(hits, index);
        text = "";
      } else {
        text += (hit.line === 1 ? this.bom : "") + this.body(hit) + (hit.crlf ? "\r\n" : "\n");
      }
    }
    yield toBytes(text);
  }

  private head({ line, context }: Hit): string {
    const parted = this.style.separated && this.lastLine > 0 && line > this.lastLine + 1;
    this.lastLine = line;
    const separator = parted ? `${this.paint("separator", "--")}\n` : "";
    return (
      separator + this.paint("number", `${line}`) + this.paint("separator", context ? "-" : ":")
    );
  }

  private body({ text, ranges }: Hit, draw = (part: string) => part): string {
    if (!this.style.coloured) return draw(text);
    let [painted, at] = ["", 0];
    for (const { start, end } of ranges) {
      painted += draw(text.slice(at, start.character));
      painted += this.paint("match", draw(text.slice(start.character, end.character)));
      at = end.character;
    }
    return painted + draw(text.slice(at));
  }

  private excerpt(hit: Hit): string {
    const { start, lineStart = start, clipped } = hit;
    const body = this.body(hit, (part) => harmless(drawEscapes(part)));
    return `${start > lineStart ? "…" : ""}${body}${clipped ? "…" : ""}`;
  }

  private paint(part: keyof typeof COLOURS, text: string): string {
    return this.style.coloured && text ? `\x1b[${COLOURS[part]}m\x1b[K${text}\x1b[m\x1b[K` : text;
  }
}
