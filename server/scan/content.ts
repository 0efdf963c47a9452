import { Snapshot } from "../io/snapshot";
import type { Piece } from "../io/source";
import { type FormatName, TextFormat } from "../text/format";
import { GREATEST_STEP, TextReader } from "../text/reader";
import type { Engine } from "./engine";

/** A `Content` as plain data: part of the setup of every task that reads one. */
export interface ContentSetup {
  readonly pieces: readonly Piece[];
  readonly format: FormatName;
  readonly blockSize: number;
}

const farBytes = Buffer.allocUnsafeSlow(GREATEST_STEP);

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

  /** The way along a line of gigabytes must leave no garbage, and push nothing out of the cache. */
  protected override glance(start: number, end: number): Buffer {
    if (end - start !== farBytes.length) return super.glance(start, end);
    this.snapshot.readInto(farBytes, start);
    return farBytes;
  }
}
