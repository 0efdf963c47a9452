import { ChunkError } from "../../../protocol/errors";
import type { ChunkSummary } from "../../../protocol/outline";
import type { ByteEdit, Document } from "../../document/document";
import type { ByteRange } from "../../io/source";
import type { Work } from "../../io/work";
import type { Content } from "../../scan/content";
import type { MappedText } from "../../text/decode";
import type { TextEdit } from "../../text/text-edits";
import type { Layout } from "../layout";

export interface ModeContext {
  readonly document: Document;
  /** The document's content when the request began. */
  readonly content: Content;
  readonly layout: Layout;
  /** The layout's own, or the default. */
  readonly lookAhead: number;
  readonly work: Work;
}

/** One mode's way with one content, for the length of a request. Any method may throw `UnfitMode`. */
export interface Presenter {
  /** The chunk boundary for a multiple of the batch size inside the content. It never falls as `offset` rises. */
  cut(offset: number): Promise<number>;
  /** Where a window should start so that it begins with the line, row or element at `offset`. */
  cutBefore(offset: number): Promise<number>;
  /** The last place at or before `offset` where a window can start or end at all. */
  snap(offset: number): Promise<number>;
  render(window: ByteRange): Promise<Rendering>;
  /** The first `length` characters of what a window shows, without rendering all of it. */
  summarize(window: ByteRange, length: number): Promise<Pick<ChunkSummary, "preview" | "path">>;
  /** A window as a file of its own, where that is more than its bytes. */
  bytesOf?(window: ByteRange): Promise<Uint8Array[]>;
  /** Where cuts need a scan from the start: whether that has come close to `offset`. */
  isNear?(offset: number): boolean;
  /** An empty window cannot be shown. */
  readonly needsContent?: boolean;
}

/** A window as text. It holds its own bytes, so it stays valid when the document changes. */
export interface Rendering extends MappedText {
  readonly path?: string;
  /** As `indexAt` for the end of a range, where the mode puts something between two bytes. */
  endIndexAt?(offset: number): number;
  /** What edits of the text, which is `edited` after them, do to the bytes. In order and apart. */
  toByteEdits(edits: readonly TextEdit[], edited: string): ByteEdit[];
}

/** The content cannot be shown in JSON mode. A session that meets this falls back to text. */
export class UnfitMode extends ChunkError {
  constructor(
    /** A sentence without its full stop. */
    readonly finding: string,
    offset: number,
  ) {
    super("INVALID_JSON", `${finding}. Use text mode.`, { offset });
  }
}
