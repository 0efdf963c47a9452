import { MiB } from "../../protocol/limits";
import type { ByteRange } from "../io/source";
import type { Rendering } from "./modes/mode";

/** Beside the current chunk, a session remembers this many, as far as they fit in `MOST_BYTES`. */
const MOST_CHUNKS = 16;
const MOST_BYTES = 4 * MiB;

/** A chunk as a client got it, which is what that client's edits and positions refer to. */
export interface Shown {
  /** `Chunk.revision`. */
  readonly revision: number;
  /** The document's revision that `window` counts in. */
  readonly documentRevision: number;
  readonly window: ByteRange;
  readonly rendering: Rendering;
  /** How long it took to read and render. */
  readonly renderMs: number;
}

/** The chunks that a session showed last. */
export class ShownChunks {
  private chunks: Shown[] = [];

  get latest(): Shown | undefined {
    return this.chunks[0];
  }

  /** Showing the same again keeps its revision. */
  remember(chunk: Omit<Shown, "revision">): Shown {
    const { latest } = this;
    const isSame =
      latest?.documentRevision === chunk.documentRevision &&
      latest.window.start === chunk.window.start &&
      latest.window.end === chunk.window.end &&
      latest.rendering.text === chunk.rendering.text;
    const shown = { ...chunk, revision: (latest?.revision ?? 0) + (isSame ? 0 : 1) };
    let bytes = 0;
    const older = this.chunks
      .slice(isSame ? 1 : 0, MOST_CHUNKS)
      .filter(({ window, rendering }, i) => {
        bytes += Math.max(window.end - window.start, rendering.text.length);
        return i === 0 || bytes <= MOST_BYTES;
      });
    this.chunks = [shown, ...older];
    return shown;
  }

  recall(revision: number): Shown | undefined {
    return this.chunks.find((chunk) => chunk.revision === revision);
  }
}
