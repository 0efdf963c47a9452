// AssemblyScript. Addresses, `unit` and `pattern` are as in scan.ts, and so is the slack.
import { next } from "./scan";

const MULTIPLIER: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** The hash of what `absorb` has taken of the next line. */
let head: u64 = 0;

export function forget(): void {
  head = 0;
}

/** Takes in a part of a line that is longer than a block. The part is a multiple of 8 bytes. */
export function absorb(start: usize, end: usize): void {
  head = mixWords(head, start, end);
}

/**
 * Writes 32 bits of hash for each whole line to `hashes`, and its end, counted from `start`, to
 * `ends`. Gives the number of lines. With `isLast`, the bytes end a line even without a newline.
 */
export function hashLines(
  start: usize,
  end: usize,
  unit: i32,
  pattern: i32,
  isLast: bool,
  hashes: usize,
  ends: usize,
): i32 {
  let count = 0;
  for (let at = start; at < end; count++) {
    const newline = next(at, end, unit, pattern);
    if (newline < 0 && !isLast) break;
    const lineEnd = newline < 0 ? end : <usize>(newline + unit);
    const rest = (lineEnd - at) & 7;
    const stop: u64 = (<u64>1) << (8 * rest);
    const tail = (load<u64>(lineEnd - rest) & (stop - 1)) | stop;
    const hash = mix(mixWords(head, at, lineEnd - rest), tail) * MULTIPLIER;
    store<u32>(hashes + 4 * count, <u32>(hash >> 32));
    store<u32>(ends + 4 * count, <u32>(lineEnd - start));
    head = 0;
    at = lineEnd;
  }
  return count;
}

function mixWords(hash: u64, start: usize, end: usize): u64 {
  for (let at = start; at < end; at += 8) hash = mix(hash, load<u64>(at));
  return hash;
}

function mix(hash: u64, word: u64): u64 {
  return rotl((hash ^ word) * MULTIPLIER, 29);
}
