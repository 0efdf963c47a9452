import { APPEND_SIZE, type Spill } from "../document/spill";
import type { Snapshot } from "../io/snapshot";
import { checkCancelled, type Work } from "../io/work";
import type { Batch } from "./replace";

/** Below this length a loop copies faster than a call into the runtime does. */
const SHORT = 32;

/** Copies a snapshot into a spill, with replacements put in on the way. */
export class Rewriter {
  // One allocation holds the input and two outputs, one filling while the other is written, so
  // that kept bytes move with `copyWithin`, which makes no view for each.
  private readonly memory = Buffer.allocUnsafeSlow(3 * APPEND_SIZE);
  private inputStart = 0;
  private inputEnd = 0;
  private outputBase = APPEND_SIZE;
  private outputAt = APPEND_SIZE;
  private writing: Promise<void> = Promise.resolve();

  /** `at` is the snapshot's next byte to copy or drop. */
  constructor(
    private readonly snapshot: Snapshot,
    private at: number,
    private readonly spill: Spill,
    private readonly work: Work,
  ) {}

  async apply({ start, triples, inserted }: Batch): Promise<void> {
    let [end, taken] = [start, 0];
    for (let i = 0; i < triples.length; i += 3) {
      const keptEnd = end + triples[i];
      while (!this.keep(keptEnd)) await this.flush();
      this.at = end = keptEnd + triples[i + 1];
      for (const stop = taken + triples[i + 2]; ; await this.flush()) {
        taken += this.insert(inserted, taken, stop);
        if (taken === stop) break;
      }
    }
  }

  /** Writes what is left, and returns the end of the range that the spill stands for. */
  async finish(toTheEnd: boolean): Promise<number> {
    while (toTheEnd && !this.keep(this.snapshot.size)) await this.flush();
    await this.flush();
    await this.idle();
    return this.at;
  }

  idle(): Promise<void> {
    return this.writing;
  }

  private get room(): number {
    return this.outputBase + APPEND_SIZE - this.outputAt;
  }

  /** Copies on up to `end`. False if the output filled first. */
  private keep(end: number): boolean {
    const { memory } = this;
    while (this.at < end) {
      if (this.room === 0) return false;
      if (this.at >= this.inputEnd) {
        this.inputStart = this.at;
        this.inputEnd = Math.min(this.snapshot.size, this.at + APPEND_SIZE);
        this.snapshot.readInto(memory.subarray(0, this.inputEnd - this.at), this.at);
      }
      const length = Math.min(end - this.at, this.inputEnd - this.at, this.room);
      const from = this.at - this.inputStart;
      if (length > SHORT) memory.copyWithin(this.outputAt, from, from + length);
      else for (let i = 0; i < length; i++) memory[this.outputAt + i] = memory[from + i];
      this.outputAt += length;
      this.at += length;
    }
    return true;
  }

  /** Returns how many bytes there was room for. */
  private insert(bytes: Uint8Array, start: number, end: number): number {
    const length = Math.min(end - start, this.room);
    if (length > SHORT) this.memory.set(bytes.subarray(start, start + length), this.outputAt);
    else for (let i = 0; i < length; i++) this.memory[this.outputAt + i] = bytes[start + i];
    this.outputAt += length;
    return length;
  }

  private async flush(): Promise<void> {
    await this.writing;
    checkCancelled(this.work);
    this.writing = this.spill.append(this.memory.subarray(this.outputBase, this.outputAt));
    // A failure surfaces at the next flush.
    this.writing.catch(() => {});
    this.outputBase = this.outputAt = 3 * APPEND_SIZE - this.outputBase;
  }
}
