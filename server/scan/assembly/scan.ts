// AssemblyScript. All addresses are in the module's own memory, which has slack after every block,
// so a vector load may run past `end`. `unit` is the bytes in a code unit, and `pattern` is that
// unit's bytes repeated to fill 32 bits.

/** How many code units from `start` to `end` equal the pattern. */
export function count(start: usize, end: usize, unit: i32, pattern: i32): i32 {
  if (unit === 1) return countUnits<u8>(start, end, pattern);
  return unit === 2 ? countUnits<u16>(start, end, pattern) : countUnits<u32>(start, end, pattern);
}

/** The address of the first code unit that equals the pattern, or -1. */
export function next(start: usize, end: usize, unit: i32, pattern: i32): i32 {
  const wanted = i32x4.splat(pattern);
  for (let at = start; at < end; at += 16) {
    const found = i8x16.bitmask(equalUnits(v128.load(at), wanted, unit));
    if (found !== 0) return at + ctz(found) + unit <= end ? <i32>at + ctz(found) : -1;
  }
  return -1;
}

/** The address of the last code unit that equals the pattern, or -1. `end` is at a code unit. */
export function previous(start: usize, end: usize, unit: i32, pattern: i32): i32 {
  const wanted = i32x4.splat(pattern);
  for (let at = <i32>end - 16; at + 16 > <i32>start; at -= 16) {
    const found = i8x16.bitmask(equalUnits(v128.load(at), wanted, unit));
    if (found === 0) continue;
    const address = at + 32 - clz(found) - unit;
    return address >= <i32>start ? address : -1;
  }
  return -1;
}

/**
 * The address of the first place where a needle stands, or -1. The needle is `length` bytes and,
 * `NEEDLE_ROOM` later, a mask for each: text byte `b` fits if `b | mask` equals the needle's byte.
 * Only the bytes at `first` and `second` are tested at full speed, so they should be rare.
 */
export function find(
  start: usize,
  end: usize,
  needle: usize,
  length: i32,
  first: i32,
  second: i32,
): i32 {
  const firstByte = v128.load8_splat(needle + first);
  const firstMask = v128.load8_splat(needle + NEEDLE_ROOM + first);
  const secondByte = v128.load8_splat(needle + second);
  const secondMask = v128.load8_splat(needle + NEEDLE_ROOM + second);
  const last = <i32>end - length;
  for (let at = <i32>start; at <= last; at += 64) {
    const p = at + first;
    const q = at + second;
    const a = v128.and(
      fits(v128.load(p), firstByte, firstMask),
      fits(v128.load(q), secondByte, secondMask),
    );
    const b = v128.and(
      fits(v128.load(p, 16), firstByte, firstMask),
      fits(v128.load(q, 16), secondByte, secondMask),
    );
    const c = v128.and(
      fits(v128.load(p, 32), firstByte, firstMask),
      fits(v128.load(q, 32), secondByte, secondMask),
    );
    const d = v128.and(
      fits(v128.load(p, 48), firstByte, firstMask),
      fits(v128.load(q, 48), secondByte, secondMask),
    );
    if (!v128.any_true(v128.or(v128.or(a, b), v128.or(c, d)))) continue;
    for (let places = bits(a, b, c, d); places !== 0; places &= places - 1) {
      const place = at + <i32>ctz(places);
      if (place > last) return -1;
      if (standsAt(place, needle)) return place;
    }
  }
  return -1;
}

/** A needle is padded to this length with bytes that fit anything. */
export const NEEDLE_ROOM: i32 = 32;

// An automaton's states are the addresses of their rows in its table, which starts at address 0.
// A row has an entry of 4 bytes for each byte.
const MATCHED: u32 = 0;
const SKIPPING: u32 = 1024;
const LINE_START: u32 = 2048;

// One walk through a table waits for each load, so eight walk side by side, this far apart. That
// is just over 4 KiB, to keep them out of each other's cache sets.
const LANE: u32 = 4112;
/** Bytes that the lanes walk before they are checked for a match. */
const STRIDE: u32 = 16;

let found: usize = 0;
let foundEnd: usize = 0;

/**
 * Runs the automaton over the lines from `start` to `end`, and lists at `output` an address in
 * each line where it matches, in no order. Returns how many, which is `room` if they did not fit.
 * It uses the 32 bytes before `output`, and reads up to `8 * LANE` bytes past `end`.
 */
export function candidateLines(start: u32, end: u32, newline: u8, output: usize, room: i32): i32 {
  const states = output - 32;
  found = output;
  foundEnd = output + 4 * room;
  for (let tile = start; tile < end && found < foundEnd; tile += 8 * LANE) {
    // A lane starts inside a line, and leaves that line to the lane before it.
    for (let lane: u32 = 0; lane < 8; lane++) store<u32>(states + 4 * lane, SKIPPING);
    if (tile === start) store<u32>(states, LINE_START);
    const stop = min(tile + LANE, end);
    for (
      let at = walkLanes(tile, stop, states);
      at < stop;
      at = walkLanes(at + STRIDE, stop, states)
    ) {
      for (let lane: u32 = 0; lane < 8; lane++) {
        const from = at + lane * LANE;
        const state = load<u32>(states + 4 * lane);
        store<u32>(states + 4 * lane, walk(state, from, min(from + STRIDE, end), newline));
      }
    }
    for (let lane: u32 = 0; lane < 8; lane++) {
      const from = tile + (lane + 1) * LANE;
      const state = load<u32>(states + 4 * lane);
      if (state === SKIPPING || from >= end) continue;
      const lineEnd = next(from, end, 1, <i32>newline * 0x01010101);
      walk(state, from, lineEnd < 0 ? end : lineEnd + 1, newline);
    }
  }
  return <i32>(found - output) / 4;
}

/** Walks all lanes up to the first stride with a match, and returns its address. */
function walkLanes(start: u32, stop: u32, states: usize): u32 {
  let s0 = load<u32>(states, 0);
  let s1 = load<u32>(states, 4);
  let s2 = load<u32>(states, 8);
  let s3 = load<u32>(states, 12);
  let s4 = load<u32>(states, 16);
  let s5 = load<u32>(states, 20);
  let s6 = load<u32>(states, 24);
  let s7 = load<u32>(states, 28);
  let at = start;
  for (; at < stop; at += STRIDE) {
    for (let p = at; p < at + STRIDE; p++) {
      s0 = load<u32>(s0 + 4 * <u32>load<u8>(p, 0 * LANE));
      s1 = load<u32>(s1 + 4 * <u32>load<u8>(p, 1 * LANE));
      s2 = load<u32>(s2 + 4 * <u32>load<u8>(p, 2 * LANE));
      s3 = load<u32>(s3 + 4 * <u32>load<u8>(p, 3 * LANE));
      s4 = load<u32>(s4 + 4 * <u32>load<u8>(p, 4 * LANE));
      s5 = load<u32>(s5 + 4 * <u32>load<u8>(p, 5 * LANE));
      s6 = load<u32>(s6 + 4 * <u32>load<u8>(p, 6 * LANE));
      s7 = load<u32>(s7 + 4 * <u32>load<u8>(p, 7 * LANE));
    }
    if (!(s0 && s1 && s2 && s3 && s4 && s5 && s6 && s7)) break;
    store<u32>(states, s0, 0);
    store<u32>(states, s1, 4);
    store<u32>(states, s2, 8);
    store<u32>(states, s3, 12);
    store<u32>(states, s4, 16);
    store<u32>(states, s5, 20);
    store<u32>(states, s6, 24);
    store<u32>(states, s7, 28);
  }
  return at;
}

/** Walks one lane a byte at a time, lists its matches, and returns the state that it ends in. */
function walk(from: u32, start: u32, end: u32, newline: u8): u32 {
  let state = from;
  for (let at = start; at < end; at++) {
    state = load<u32>(state + 4 * <u32>load<u8>(at));
    if (state !== MATCHED) continue;
    state = load<u8>(at) === newline ? LINE_START : SKIPPING;
    if (found === foundEnd) continue;
    store<u32>(found, at);
    found += 4;
  }
  return state;
}

function countUnits<Unit>(start: usize, end: usize, pattern: i32): i32 {
  const wanted = i32x4.splat(pattern);
  let bytes = 0;
  let at = start;
  while (at + 64 <= end) {
    // Each byte lane gains at most 4 a round, so 63 rounds cannot overflow it.
    const stop = min(at + 63 * 64, end - 63);
    let lanes = i32x4.splat(0);
    for (; at < stop; at += 64) {
      const low = i8x16.add(
        v128.eq<Unit>(v128.load(at), wanted),
        v128.eq<Unit>(v128.load(at, 16), wanted),
      );
      const high = i8x16.add(
        v128.eq<Unit>(v128.load(at, 32), wanted),
        v128.eq<Unit>(v128.load(at, 48), wanted),
      );
      lanes = i8x16.sub(lanes, i8x16.add(low, high));
    }
    const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(lanes));
    bytes += i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
    bytes += i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
  }
  for (; at < end; at += 16) {
    const inside = (1 << min(16, <i32>(end - at))) - 1;
    bytes += popcnt(i8x16.bitmask(v128.eq<Unit>(v128.load(at), wanted)) & inside);
  }
  // Rounding down drops a unit that `end` cuts through.
  return bytes / <i32>sizeof<Unit>();
}

function equalUnits(a: v128, b: v128, unit: i32): v128 {
  if (unit === 1) return i8x16.eq(a, b);
  return unit === 2 ? i16x8.eq(a, b) : i32x4.eq(a, b);
}

function fits(text: v128, bytes: v128, masks: v128): v128 {
  return i8x16.eq(v128.or(text, masks), bytes);
}

function standsAt(at: usize, needle: usize): bool {
  const head = fits(v128.load(at), v128.load(needle), v128.load(needle + NEEDLE_ROOM));
  const tail = fits(v128.load(at, 16), v128.load(needle, 16), v128.load(needle + NEEDLE_ROOM, 16));
  return i8x16.all_true(v128.and(head, tail));
}

function bits(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = <u32>(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = <u32>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return <u64>low | ((<u64>high) << 32);
}
