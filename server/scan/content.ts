import { Snapshot } from "../io/snapshot";
import type { Piece } from "../io/source";
import { type FormatName, TextFormat } from "../text/format";
import { TextReader } from "../text/reader";
import type { Engine } from "./engine";

/** A `Content` as plain data: part of the setup of every task that reads one. */
export interface ContentSetup {
  readonly pieces: readonly Piece[];
  readonly format: FormatName;
  readonly blockSize: number;
}

/** A snapshot read as text. Immutable. */
export class Content extends TextReader {
  constructor(
    readonly snapshot: Snapshot,
    format: TextFormat,
  ) {
    super(snapshot, format);
  }

  /** In a worker: the content that `setupFor` described. */
  static from({ pieces, format }: ContentSetup): Content {
    return new Content(new Snapshot(pieces), TextFormat.named(format));
  }

  setupFor({ settings }: Engine): ContentSetup {
    return {
      pieces: this.snapshot.pieces,
      format: this.format.name,
      blockSize: settings.blockSize,
    };
  }
}
