import type { Mode } from "../../../protocol/view";
import type { ByteEdit, Document } from "../../document/document";
import type { ByteRange } from "../../io/source";
import type { Work } from "../../io/work";
import type { Content } from "../../scan/content";
import type { MappedText } from "../../text/decode";
import type { TextEdit } from "../../text/text-edits";

/** How a session cuts and shows its document. */
export interface Layout {
  readonly mode: Mode;
  readonly batchSize: number;
  readonly delimiter?: string;
  readonly lookAhead?: number;
}

export interface ModeContext {
  readonly document: Document;
  /** The document's content when the request began. */
  readonly content: Content;
  readonly layout: Layout;
  /** The layout's own, or the default. */
  readonly lookAhead: number;
  readonly work: Work;
}

/**
 * One mode's way with one content, for the length of a request. An `INVALID_JSON` from any method
 * makes the session fall back to text, with the error's message.
 */
export interface Presenter {
  /** The chunk boundary for a multiple of the batch size inside the content. It never falls as `offset` rises. */
  cut(offset: number): Promise<number>;
  /** Where a window should start so that it begins with the line, row or element at `offset`. */
  cutBefore(offset: number): Promise<number>;
  /** The last place at or before `offset` where a window can start or end at all. */
  snap(offset: number): Promise<number>;
  render(window: ByteRange): Promise<Rendering>;
  /** A cut needs a scan from the start, so none is made just to count the chunks. */
  readonly cutsAreCostly?: boolean;
}

/** A window as text. It holds its own bytes, so it stays valid when the document changes. */
export interface Rendering extends MappedText {
  readonly path?: string;
  /** What edits of the text, which is `edited` after them, do to the bytes. In order and apart. */
  toByteEdits(edits: readonly TextEdit[], edited: string): ByteEdit[];
}
