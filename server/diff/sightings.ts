import type { Place, SideName } from "./pair";

const OWNERS = { a: 1, b: 2 };
/** A key that the other side has this often tells nothing. */
const MOST_MEETINGS = 255;

/** Where each key was first seen, on either side: an open-addressed table of fixed size. */
export class Sightings {
  private count = 0;
  private readonly keys: Int32Array;
  /** For each slot, one of `OWNERS`, or 0. */
  private readonly owners: Uint8Array;
  private readonly entries: Int32Array;
  // The rest go by entry, so that a short search touches little memory.
  private readonly slots: Int32Array;
  private readonly offsets: Float64Array;
  private readonly lines: Float64Array;
  private readonly meetings: Uint8Array;

  /** `size` is a power of two. */
  constructor(size: number) {
    this.keys = new Int32Array(size);
    this.owners = new Uint8Array(size);
    this.entries = new Int32Array(size);
    this.slots = new Int32Array(size / 2);
    this.offsets = new Float64Array(size / 2);
    this.lines = new Float64Array(size / 2);
    this.meetings = new Uint8Array(size / 2);
  }

  clear(): void {
    while (this.count > 0) this.owners[this.slots[--this.count]] = 0;
  }

  slotFor(key: number): number {
    const { keys, owners } = this;
    const last = keys.length - 1;
    let slot = (key ^ (key >>> 13)) & last;
    while (owners[slot] !== 0 && keys[slot] !== key) slot = (slot + 1) & last;
    return slot;
  }

  isFree(slot: number): boolean {
    return this.owners[slot] === 0;
  }

  /** A full table takes no more. */
  add(slot: number, key: number, side: SideName, { offset, line }: Place): void {
    if (this.count === this.slots.length) return;
    const entry = this.count++;
    this.keys[slot] = key;
    this.owners[slot] = OWNERS[side];
    this.entries[slot] = entry;
    this.slots[entry] = slot;
    this.offsets[entry] = offset;
    this.lines[entry] = line;
    this.meetings[entry] = 0;
  }

  /**
   * Notes that `side` has the slot's key, and tells what that is worth: 1 the first time, and less
   * each time after, so that common lines fall silent. It is 0 if the slot is that side's own.
   */
  meet(slot: number, side: SideName): number {
    const entry = this.entries[slot];
    if (this.owners[slot] === OWNERS[side] || this.meetings[entry] === MOST_MEETINGS) return 0;
    return 1 / ++this.meetings[entry];
  }

  line(slot: number): number {
    return this.lines[this.entries[slot]];
  }

  place(slot: number): Place {
    return { offset: this.offsets[this.entries[slot]], line: this.line(slot) };
  }
}
