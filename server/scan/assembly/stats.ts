// AssemblyScript. The text is taken 64 bytes at a time, with one bit for each byte in a mask for
// each class. The memory has slack after the block, so the last loads may run past `end`.

const CR: u8 = 0x0d;

/**
 * Counts through UTF-8 that is not empty and cuts no CRLF, and writes 32-bit results in the order
 * of `FIELDS` in server/session/read/counts.ts. Any byte but 80 to BF starts a character.
 */
export function count(start: usize, end: usize, newline: u8, results: usize): void {
  let characters: u64 = 0;
  let letters: u64 = 0;
  let digits: u64 = 0;
  let spaces: u64 = 0;
  let words: u64 = 0;
  let newlines: u64 = 0;
  let crlfs: u64 = 0;
  let emptyLines: u64 = 0;
  let blankLines: u64 = 0;
  let longest: i64 = -1;
  let longestAfter: u64 = 0;
  let headLength: u64 = 0;
  let headInk: u64 = 0;
  // Of the line so far, and of the byte before this round's first.
  let length: u64 = 0;
  let lineInk: u64 = 0;
  let afterInk: u64 = 0;
  let afterCr: u64 = 0;

  for (let at = start; at < end; at += 64) {
    const inside: u64 = end - at >= 64 ? ~(<u64>0) : ((<u64>1) << (<u64>(end - at))) - 1;
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    const white = inline.always(bits(isWhite(a), isWhite(b), isWhite(c), isWhite(d))) & inside;
    const letter = inline.always(bits(isLetter(a), isLetter(b), isLetter(c), isLetter(d))) & inside;
    const digit = inline.always(bits(isDigit(a), isDigit(b), isDigit(c), isDigit(d))) & inside;
    let lead = inline.always(bits(isLead(a), isLead(b), isLead(c), isLead(d))) & inside;
    let ends = inline.always(equal(a, b, c, d, newline)) & inside;
    const cr = newline === CR ? 0 : inline.always(equal(a, b, c, d, CR));
    const crlf = ends & ((cr << 1) | afterCr);
    let ink = ~white & inside;

    characters += popcnt(lead);
    letters += popcnt(letter);
    digits += popcnt(digit);
    spaces += popcnt(white);
    words += popcnt(ink & ~((ink << 1) | afterInk));
    crlfs += popcnt(crlf);
    afterInk = ink >> 63;
    afterCr = cr >> 63;

    for (; ends !== 0; ends &= ends - 1) {
      const upToEnd = ends ^ (ends - 1);
      length += popcnt(lead & upToEnd) - 1 - ((crlf >> ctz(ends)) & 1);
      lineInk |= ink & upToEnd;
      if (newlines === 0) {
        headLength = length;
        headInk = lineInk;
      } else {
        emptyLines += <u64>(length === 0);
        blankLines += <u64>(lineInk === 0);
        if (<i64>length > longest) {
          longest = length;
          longestAfter = newlines;
        }
      }
      newlines++;
      lead &= ~upToEnd;
      ink &= ~upToEnd;
      length = lineInk = 0;
    }
    length += popcnt(lead);
    lineInk |= ink;
  }

  let next = put(results, characters);
  next = put(next, letters);
  next = put(next, digits);
  next = put(next, spaces);
  next = put(next, words);
  next = put(next, newlines);
  next = put(next, crlfs);
  next = put(next, emptyLines);
  next = put(next, blankLines);
  next = put(next, longest);
  next = put(next, longestAfter);
  next = put(next, headLength);
  next = put(next, length);
  next = put(next, <u64>(headInk !== 0));
  next = put(next, <u64>(lineInk !== 0));
  next = put(next, <u64>isInkAt(start));
  put(next, <u64>isInkAt(end - 1));
}

function put(address: usize, value: u64): usize {
  store<i32>(address, <i32>value);
  return address + 4;
}

function isInkAt(address: usize): bool {
  return !v128.any_true(isWhite(v128.load8_splat(address)));
}

function isWhite(text: v128): v128 {
  return v128.or(i8x16.eq(text, i8x16.splat(0x20)), isAmong(text, 0x09, 5));
}

function isLetter(text: v128): v128 {
  return isAmong(v128.or(text, i8x16.splat(0x20)), 0x61, 26);
}

function isDigit(text: v128): v128 {
  return isAmong(text, 0x30, 10);
}

function isLead(text: v128): v128 {
  return i8x16.gt_s(text, i8x16.splat(<i8>0xbf));
}

/** Moves `first` to the least signed byte, so that one comparison tests both bounds. */
function isAmong(text: v128, first: i32, count: i32): v128 {
  return i8x16.lt_s(
    i8x16.add(text, i8x16.splat(<i8>(128 - first))),
    i8x16.splat(<i8>(count - 128)),
  );
}

function equal(a: v128, b: v128, c: v128, d: v128, byte: u8): u64 {
  const wanted = i8x16.splat(byte);
  return inline.always(
    bits(i8x16.eq(a, wanted), i8x16.eq(b, wanted), i8x16.eq(c, wanted), i8x16.eq(d, wanted)),
  );
}

function bits(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = <u32>(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = <u32>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return <u64>low | ((<u64>high) << 32);
}
