/** Lines that have the same hashes in two windows, from index `a` in one and `b` in the other. */
export interface Run {
  a: number;
  b: number;
  length: number;
}

/** Two windows are taken to correspond if one line in this many is evidence for it. */
const LINES_PER_EVIDENCE = 16;

/**
 * Matches the lines of two windows. It finds a longest common subsequence with one bit for each
 * pair of lines, which costs the same however the windows differ. Myers' algorithm costs the square
 * of their differences, and so takes a hundred times longer on shuffled lines.
 */
export class Matcher {
  /** Equal lines in a row that are no accident, even if each of them is common. */
  readonly longRun: number;
  /** An open-addressed table that gives each hash a small number: its slot. */
  private readonly keys: Int32Array;
  private readonly aCounts: Uint16Array;
  private readonly bCounts: Uint16Array;
  private readonly aSlots: Uint16Array;
  /** For each slot, its first line in `b`; for each line of `b`, the next with its hash, or -1. */
  private readonly firstInB: Int16Array;
  private readonly nextInB: Int16Array;
  /**
   * A row of bits for each line `i` of `a`, with the last line of `b` in the lowest bit. The bit for
   * `j` is clear if the longest match of `a` from `i` and `b` from `j` shrinks without line `j`.
   */
  private readonly rows: Int32Array;
  private readonly mask: Int32Array;

  /** `size`, the most lines in a window, is a power of two. */
  constructor(readonly size: number) {
    const words = Math.ceil(size / 32);
    this.longRun = Math.max(4, size / 32);
    this.keys = new Int32Array(4 * size);
    this.aCounts = new Uint16Array(4 * size);
    this.bCounts = new Uint16Array(4 * size);
    this.aSlots = new Uint16Array(size);
    this.firstInB = new Int16Array(4 * size);
    this.nextInB = new Int16Array(size);
    this.rows = new Int32Array((size + 1) * words);
    this.mask = new Int32Array(words);
  }

  /** In order, and apart. */
  match(a: Int32Array, b: Int32Array): Run[] {
    this.index(a, b);
    this.fillRows(a.length, b.length);
    return joinRuns(this.trace(a, b), a, b);
  }

  /**
   * The first runs of the last match, as far as they can be trusted, and the number of lines that
   * speak for them. Blank lines and braces match anywhere, so only long runs count, and lines that
   * occur once in each window.
   */
  trusted(runs: readonly Run[]): { runs: Run[]; evidence: number } {
    const { aCounts, bCounts, aSlots } = this;
    let evidence = 0;
    let best = { count: 0, evidence, score: 0 };
    for (const [i, { a, b, length }] of runs.entries()) {
      for (let line = a; line < a + length; line++) {
        const slot = aSlots[line];
        if (length >= this.longRun || aCounts[slot] + bCounts[slot] === 2) evidence++;
      }
      const score = LINES_PER_EVIDENCE * evidence - (Math.max(a, b) + length);
      if (score > best.score) best = { count: i + 1, evidence, score };
    }
    return { runs: runs.slice(0, best.count), evidence: best.evidence };
  }

  /** The evidence that shows windows to correspond, if the shorter has this many lines. */
  evidenceNeeded(lines: number): number {
    return Math.ceil(lines / LINES_PER_EVIDENCE);
  }

  private index(a: Int32Array, b: Int32Array): void {
    const { aCounts, bCounts, aSlots, firstInB, nextInB } = this;
    aCounts.fill(0);
    bCounts.fill(0);
    firstInB.fill(-1);
    for (let j = b.length - 1; j >= 0; j--) {
      const slot = this.slotFor(b[j]);
      bCounts[slot]++;
      nextInB[j] = firstInB[slot];
      firstInB[slot] = j;
    }
    for (let i = 0; i < a.length; i++) {
      aSlots[i] = this.slotFor(a[i]);
      aCounts[aSlots[i]]++;
    }
  }

  private slotFor(hash: number): number {
    const { keys, aCounts, bCounts } = this;
    const last = keys.length - 1;
    let slot = hash & last;
    while (keys[slot] !== hash && aCounts[slot] + bCounts[slot] > 0) slot = (slot + 1) & last;
    keys[slot] = hash;
    return slot;
  }

  /** Each row is `(next + (next & mask)) | (next & ~mask)`, as one long number. */
  private fillRows(aLength: number, bLength: number): void {
    const { rows, mask, aSlots, firstInB, nextInB } = this;
    const words = mask.length;
    let nextRow = aLength * words;
    rows.fill(-1, nextRow, nextRow + words);
    for (let i = aLength - 1; i >= 0; i--) {
      // A line that `b` lacks changes nothing, and its row is never read.
      if (firstInB[aSlots[i]] < 0) continue;
      for (let j = firstInB[aSlots[i]]; j >= 0; j = nextInB[j]) {
        const bit = bLength - 1 - j;
        mask[bit >> 5] |= 1 << bit;
      }
      const row = i * words;
      for (let word = 0, carry = 0; word < words; word++) {
        const next = rows[nextRow + word];
        const matched = next & mask[word];
        const sum = (next + matched + carry) | 0;
        carry = (matched | (next & ~sum)) >>> 31;
        rows[row + word] = sum | (next ^ matched);
        mask[word] = 0;
      }
      nextRow = row;
    }
  }

  /** Takes each match as early as it can, since the windows' ends need not correspond. */
  private trace(a: Int32Array, b: Int32Array): Run[] {
    const { rows, aSlots, bCounts } = this;
    const words = this.mask.length;
    const runs: Run[] = [];
    for (let i = 0, j = 0; i < a.length && j < b.length; ) {
      const bit = b.length - 1 - j;
      if (a[i] === b[j]) {
        const length = commonLength(a, i, b, j);
        runs.push({ a: i, b: j, length });
        i += length;
        j += length;
      } else if (bCounts[aSlots[i]] > 0 && rows[i * words + (bit >> 5)] & (1 << bit)) {
        j++;
      } else {
        i++;
      }
    }
    return runs;
  }
}

/** The number of equal hashes from index `i` in `a` and `j` in `b`. */
export function commonLength(a: Int32Array, i: number, b: Int32Array, j: number): number {
  const most = Math.min(a.length - i, b.length - j);
  let length = 0;
  while (length < most && a[i + length] === b[j + length]) length++;
  return length;
}

/** The number of equal hashes before index `i` in `a` and `j` in `b`, up to `most`. */
export function commonLengthBefore(
  a: Int32Array,
  i: number,
  b: Int32Array,
  j: number,
  most = Math.min(i, j),
): number {
  let length = 0;
  while (length < most && a[i - 1 - length] === b[j - 1 - length]) length++;
  return length;
}

/** Moves a run up to the next where it fits there too, so that one insertion is one hunk. */
function joinRuns(runs: readonly Run[], a: Int32Array, b: Int32Array): Run[] {
  const joined: Run[] = [];
  for (const run of runs.toReversed()) {
    const next = joined.at(-1);
    if (next && commonLengthBefore(a, next.a, b, next.b, run.length) === run.length) {
      next.a -= run.length;
      next.b -= run.length;
      next.length += run.length;
    } else {
      joined.push(run);
    }
  }
  return joined.reverse();
}
