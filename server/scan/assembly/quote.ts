// AssemblyScript. The memory has slack after both the text and the output, so a vector may run past
// either's end.

const LF: u8 = 0x0a;
const CR: u8 = 0x0d;
const BACKSLASH: u8 = 0x5c;
/** In UTF-8 this starts plane 16, where the escapes lie. */
const PLANE_16: u8 = 0xf4;

/**
 * Copies valid UTF-8 to `output` as the inside of a JSON string, with `\n` for each LF and CRLF, and
 * gives the end of the copy, which is at most six times as long. Gives -1 if a byte may need an
 * escape.
 */
export function quote(start: usize, end: usize, output: usize): i32 {
  let at = start;
  let to = output;
  while (at < end) {
    const text = v128.load(at);
    v128.store(to, text);
    const special = i8x16.bitmask(isSpecial(text));
    if (special === 0) {
      at += 16;
      to += 16;
      continue;
    }
    at += ctz(special);
    to += ctz(special);
    if (at >= end) break;

    let byte = load<u8>(at++);
    if (byte === CR && at < end && load<u8>(at) === LF) byte = load<u8>(at++);
    if (byte === 0 || byte === CR || byte === PLANE_16) return -1;
    to = putEscaped(to, byte);
  }
  return <i32>(to - (at - end));
}

function isSpecial(text: v128): v128 {
  return v128.or(
    v128.or(i8x16.lt_u(text, i8x16.splat(0x20)), i8x16.eq(text, i8x16.splat(0x22))),
    v128.or(i8x16.eq(text, i8x16.splat(BACKSLASH)), i8x16.eq(text, i8x16.splat(<i8>PLANE_16))),
  );
}

function putEscaped(to: usize, byte: u8): usize {
  store<u8>(to, BACKSLASH);
  if (byte >= 0x20 || byte === LF || byte === 0x09) {
    // The byte itself, `n` or `t`.
    store<u8>(to, byte >= 0x20 ? byte : byte === LF ? 0x6e : 0x74, 1);
    return to + 2;
  }
  // `u00` and two hex digits.
  store<u32>(to, 0x30303075 + ((<u32>(byte >> 4)) << 24), 1);
  store<u8>(to, (byte & 15) + ((byte & 15) < 10 ? 0x30 : 0x57), 5);
  return to + 6;
}
