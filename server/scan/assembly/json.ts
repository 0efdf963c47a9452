// AssemblyScript. Checks JSON a block at a time, and keeps track of where it is. The text has one
// byte for each code unit. `server/session/modes/json/scanner.ts` has the other side of the state's
// layout and of these numbers.

// What comes next.
const VALUE = 0;
const VALUE_OR_CLOSE = 1;
const KEY = 2;
const KEY_OR_CLOSE = 3;
const REST_OF_KEY = 4;
const COLON = 5;
const REST_OF_STRING = 6;
// From here on a value is complete, though a number may still go on.
const COMMA_OR_CLOSE = 7;
const INTEGER_DIGITS = 8;
const FRACTION_OR_EXPONENT = 9;
const FRACTION_DIGITS = 10;
const EXPONENT_DIGITS = 11;

// The state is 64-bit floats: these fields, and then two for each open container. An array has its
// element's index and -1; an object has the start and the end of its member's key.
const OFFSET = 0;
const NEXT = 8;
const DEPTH = 16;
const LAST_CUT = 24;
const LEAST_DEPTH = 32;
const FIRST_SHALLOW_CUT = 40;
const LAST_SHALLOW_CUT = 48;
const FRAMES = 56;
const FRAME: usize = 16;

// Two maps of the text, which lies between 2 and 7 MiB: each has an address's bit at an eighth of it.
const STRING_STOPS: usize = 0;
const NON_DIGITS: usize = 1 << 20;

const FINE = 0;
const UNEXPECTED = 1;
const TOO_DEEP = 2;

/**
 * Moves `state` on over the text from `start`, a multiple of 16, to `end` or a fault. Words, escapes
 * and a number's signs are taken whole, so the 8 units after `end` must be the text's too, or zeros.
 */
export function scan(state: usize, start: usize, end: usize, unit: f64, mostDepth: i32): i32 {
  const origin = load<f64>(state, OFFSET) - <f64>start * unit;
  const root = state + FRAMES - FRAME;
  let frame = root + FRAME * <usize>load<f64>(state, DEPTH);
  let shallowest = root + FRAME * <usize>load<f64>(state, LEAST_DEPTH);
  let next = <i32>load<f64>(state, NEXT);
  let lastCut: usize = 0;
  let outcome = UNEXPECTED;
  let at = start;
  mapText(start, end);

  // The steps stand in the order in which they mostly come, so that a member is one round.
  for (;;) {
    if (next === KEY || next === KEY_OR_CLOSE) {
      at = inline.always(skipSpace(at, end));
      if (at >= end) break;
      if (load<u8>(at) === 0x22) {
        store<f64>(frame, origin + <f64>(<i32>at) * unit);
        at++;
        next = REST_OF_KEY;
      } else if (load<u8>(at) === 0x7d && next === KEY_OR_CLOSE) {
        next = COMMA_OR_CLOSE;
      } else break;
    }
    if (next === REST_OF_KEY) {
      at = inline.always(skipCharacters(at, end));
      if (at >= end || load<u8>(at) !== 0x22) break;
      store<f64>(frame, origin + <f64>(<i32>++at) * unit, 8);
      next = COLON;
    }
    if (next === COLON) {
      at = inline.always(skipSpace(at, end));
      if (at >= end || load<u8>(at) !== 0x3a) break;
      at++;
      next = VALUE;
    }
    if (next <= VALUE_OR_CLOSE) {
      at = inline.always(skipSpace(at, end));
      if (at >= end) break;
      const first = <u32>load<u8>(at);
      if (first === 0x22) {
        at++;
        next = REST_OF_STRING;
      } else if (isDigit(first) || (first === 0x2d && isDigit(load<u8>(at, 1)))) {
        at += first === 0x2d ? 2 : 1;
        next = load<u8>(at - 1) === 0x30 ? FRACTION_OR_EXPONENT : INTEGER_DIGITS;
      } else if ((first | 0x20) === 0x7b) {
        if (frame === root + FRAME * mostDepth) {
          outcome = TOO_DEEP;
          break;
        }
        frame += FRAME;
        store<f64>(frame, 0);
        store<f64>(frame, first === 0x5b ? -1 : 0, 8);
        at++;
        next = first === 0x5b ? VALUE_OR_CLOSE : KEY_OR_CLOSE;
        continue;
      } else {
        const length = wordLength(at);
        if (length === 0 && (first !== 0x5d || next === VALUE)) break;
        at += length;
        next = COMMA_OR_CLOSE;
      }
    }
    if (next === REST_OF_STRING) {
      at = inline.always(skipCharacters(at, end));
      if (at >= end || load<u8>(at) !== 0x22) break;
      at++;
      next = COMMA_OR_CLOSE;
    } else if (next > COMMA_OR_CLOSE) {
      if (next !== FRACTION_OR_EXPONENT) at = inline.always(skipToMark(NON_DIGITS, at, end));
      if (at >= end) break;
      if (load<u8>(at) === 0x2e && next < FRACTION_DIGITS && isDigit(load<u8>(at, 1))) {
        next = FRACTION_DIGITS;
        at = inline.always(skipToMark(NON_DIGITS, at + 2, end));
        if (at >= end) break;
      }
      if ((load<u8>(at) | 0x20) === 0x65 && next < EXPONENT_DIGITS) {
        const digit = at + (load<u8>(at, 1) === 0x2b || load<u8>(at, 1) === 0x2d ? 2 : 1);
        if (!isDigit(load<u8>(digit))) break;
        next = EXPONENT_DIGITS;
        at = inline.always(skipToMark(NON_DIGITS, digit + 1, end));
        if (at >= end) break;
      }
      next = COMMA_OR_CLOSE;
    }

    at = inline.always(skipSpace(at, end));
    if (at >= end || frame === root) break;
    const inArray = load<i64>(frame, 8) < 0;
    if (load<u8>(at) === 0x2c) {
      lastCut = ++at;
      if (frame <= shallowest) {
        const cut = origin + <f64>(<i32>at) * unit;
        if (frame < shallowest) store<f64>(state, cut, FIRST_SHALLOW_CUT);
        store<f64>(state, cut, LAST_SHALLOW_CUT);
        shallowest = frame;
      }
      if (inArray) store<f64>(frame, load<f64>(frame) + 1);
      next = inArray ? VALUE : KEY;
    } else if (load<u8>(at) === (inArray ? 0x5d : 0x7d)) {
      at++;
      frame -= FRAME;
    } else break;
  }

  store<f64>(state, origin + <f64>at * unit, OFFSET);
  store<f64>(state, <f64>next, NEXT);
  store<f64>(state, <f64>((frame - root) / FRAME), DEPTH);
  store<f64>(state, <f64>((shallowest - root) / FRAME), LEAST_DEPTH);
  if (lastCut !== 0) store<f64>(state, origin + <f64>lastCut * unit, LAST_CUT);
  return at >= end ? FINE : outcome;
}

/** In place, puts one byte for each unit of UTF-16 or UTF-32: itself if it is ASCII. */
export function narrow(start: usize, end: usize, unit: i32, bigEndian: bool): void {
  for (let from = start, to = start; from < end; from += 16, to += 16 / unit) {
    let units = v128.load(from);
    if (unit === 2) {
      if (bigEndian) units = v128.or(i16x8.shl(units, 8), i16x8.shr_u(units, 8));
      units = i16x8.min_u(units, i16x8.splat(0x80));
      v128.store64_lane(to, i8x16.narrow_i16x8_u(units, units), 0);
    } else {
      if (bigEndian) units = v128.or(i32x4.shl(units, 8), i32x4.shr_u(units, 24));
      units = i32x4.min_u(units, i32x4.splat(0x80));
      units = i16x8.narrow_i32x4_u(units, units);
      v128.store32_lane(to, i8x16.narrow_i16x8_u(units, units), 0);
    }
  }
}

// Each `skip` stops at `end`, or where it began if that is later.

function skipSpace(start: usize, end: usize): usize {
  return load<u8>(start) > 0x20 ? start : skipSomeSpace(start, end);
}

function skipSomeSpace(start: usize, end: usize): usize {
  for (let at = start; at < end; at += 16) {
    const text = v128.load(at);
    const blank = v128.or(equals(text, 0x20), equals(text, 0x09));
    const lineEnd = v128.or(equals(text, 0x0a), equals(text, 0x0d));
    const others = i8x16.bitmask(v128.or(blank, lineEnd)) ^ 0xffff;
    if (others !== 0) return min(at + ctz(others), end);
  }
  return max(start, end);
}

/** Inside a string: goes to its closing quote, or to what cannot stand there. */
function skipCharacters(start: usize, end: usize): usize {
  let at = start;
  let length = 0;
  do {
    at = inline.always(skipToMark(STRING_STOPS, at + length, end));
    length = load<u8>(at) === 0x5c && at < end ? escapeLength(at) : 0;
  } while (length !== 0);
  return at;
}

function skipToMark(map: usize, start: usize, end: usize): usize {
  for (let at = start; at < end; at += 56) {
    const marks = load<u64>(map + (at >> 3)) >> (at & 7);
    if (marks === 0) continue;
    const mark = at + <usize>ctz(marks);
    if (mark < end) return mark;
    break;
  }
  return max(start, end);
}

/** Each token waits for the end of the one before, which a map tells sooner than the text does. */
function mapText(start: usize, end: usize): void {
  for (let at = start; at < end; at += 16) {
    const text = v128.load(at);
    const quoting = v128.or(equals(text, 0x22), equals(text, 0x5c));
    const controls = i8x16.le_u(text, i8x16.splat(0x1f));
    const digits = i8x16.le_u(i8x16.sub(text, i8x16.splat(0x30)), i8x16.splat(9));
    store<u16>(STRING_STOPS + (at >> 3), i8x16.bitmask(v128.or(quoting, controls)));
    store<u16>(NON_DIGITS + (at >> 3), ~i8x16.bitmask(digits));
  }
}

/** 0 if it is no escape. */
function escapeLength(at: usize): i32 {
  const letter = load<u8>(at, 1);
  if (letter === 0x75) {
    for (let i = 2; i < 6; i++) {
      const digit = <u32>load<u8>(at + i);
      if (!isDigit(digit) && (digit | 0x20) - 0x61 > 5) return 0;
    }
    return 6;
  }
  const letters = i8x16(0x22, 0x5c, 0x2f, 0x62, 0x66, 0x6e, 0x72, 0x74, 0, 0, 0, 0, 0, 0, 0, 0);
  return (i8x16.bitmask(equals(letters, letter)) & 0xff) !== 0 ? 2 : 0;
}

/** That of `true`, `null` or `false`, or else 0. */
function wordLength(at: usize): i32 {
  const four = load<u32>(at);
  if (four === 0x65757274 || four === 0x6c6c756e) return 4;
  return four === 0x736c6166 && load<u8>(at, 4) === 0x65 ? 5 : 0;
}

function isDigit(byte: u32): bool {
  return byte - 0x30 <= 9;
}

function equals(text: v128, byte: u8): v128 {
  return i8x16.eq(text, i8x16.splat(byte));
}
