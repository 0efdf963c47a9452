// Random files whose shown text is known without decoding them: each is built from characters that
// carry both their bytes and their text.
import fc from "fast-check";
import iconv from "iconv-lite";

export const SEED = 20_240_229;

export const escaped = (...bytes) =>
  bytes.map((byte) => String.fromCodePoint(0x10fe00 + byte)).join("");

const ASCII = [..."aaaabbAB  k1_-"];

/** `letters` are valid characters; `odd` are [bytes, text] pairs that a round trip would not keep. */
const ENCODINGS = {
  "utf-8": {
    letters: "éÉяЯ日😀\u212a\u2028",
    bom: true,
    odd: [[[0xff]], [[0xf4, 0x8f, 0xb8, 0x81]]],
  },
  "utf-16le": { letters: "éÉ日😀\u0a05\u4e0a\u0d0a", bom: true, odd: [[[0x00, 0xdc]]] },
  "utf-16be": { letters: "éÉ日😀\u0a00\u4e00", bom: true, odd: [[[0xdc, 0x00]]] },
  "utf-32le": { letters: "éÉ😀\u0a00", bom: true, odd: [[[0, 0, 0x11, 0]]] },
  "utf-32be": { letters: "éÉ😀\u0a00", bom: true, odd: [] },
  "windows-1252": { letters: "éÉ€", odd: [[[0x81]]] },
  "koi8-r": { letters: "яЯ", odd: [] },
  shift_jis: { letters: "日表アヂｱяЯ≒", odd: [[[0x87, 0x90], "≒"], [[0xfd]]] },
  "euc-jp": { letters: "日本ｱéÉ", odd: [[[0xff]]] },
  "euc-kr": { letters: "한글日", odd: [] },
  gb18030: { letters: "日丄😀éÉ", odd: [] },
  big5: { letters: "日功乙", odd: [] },
};

const LINE_ENDS = { lf: ["\n"], crlf: ["\r\n"], cr: ["\r"], mixed: ["\n", "\r\n"] };

export const encode = (text, encoding) => iconv.encode(text, encoding, { addBOM: false });

/** A file: its bytes, its shown text, and the offset of each UTF-16 index of that text. */
export const textFiles = fc
  .record({
    encoding: fc.oneof(fc.constant("utf-8"), fc.constantFrom(...Object.keys(ENCODINGS))),
    eol: fc.constantFrom(...Object.keys(LINE_ENDS)),
    bom: fc.boolean(),
    lineEndWeight: fc.constantFrom(1, 4, 10),
  })
  .chain(({ encoding, eol, bom, lineEndWeight }) => {
    const { letters, odd, bom: hasBom } = ENCODINGS[encoding];
    const plain = (text, shown = text) => ({ bytes: encode(text, encoding), text: shown });
    const raw = (bytes, text = escaped(...bytes)) => ({ bytes: Buffer.from(bytes), text });
    // The `x` keeps a lone CR from joining a line feed, and the file's first line end tells its kind.
    const loneCr = [raw(encode("\r", encoding)), plain("x")];
    const rare = [
      ...odd.map((pair) => [raw(...pair)]),
      [raw(encode("\0", encoding))],
      ...(eol === "cr" ? [] : [loneCr]),
    ];
    const lineEnds = LINE_ENDS[eol].map((ending) => [plain(ending, "\n")]);
    const character = fc.oneof(
      { weight: 20, arbitrary: fc.constantFrom(...ASCII.map((text) => [plain(text)])) },
      { weight: 5, arbitrary: fc.constantFrom(...[...letters].map((text) => [plain(text)])) },
      { weight: lineEndWeight, arbitrary: fc.constantFrom(...lineEnds) },
      { weight: 1, arbitrary: fc.constantFrom(...rare) },
    );
    return fc.array(character, { maxLength: 120, size: "max" }).map((groups) => {
      const characters = groups.flat();
      if (groups.includes(loneCr) && !characters.some(({ text }) => text === "\n"))
        characters.push(...lineEnds[0]);
      return assemble(
        encoding,
        bom && hasBom ? encode("\uFEFF", encoding) : Buffer.alloc(0),
        characters,
      );
    });
  });

function assemble(encoding, bom, characters) {
  const offsets = [];
  const stops = [0];
  let at = bom.length;
  for (const { bytes, text } of characters) {
    const isEscaped = text.codePointAt(0) >= 0x10fe00;
    for (let i = 0; i < text.length; i++) offsets.push(at + (isEscaped ? i >> 1 : 0));
    at += bytes.length;
    stops.push(offsets.length);
  }
  offsets.push(at);
  return {
    encoding,
    bom: bom.length,
    bytes: Buffer.concat([bom, ...characters.map(({ bytes }) => bytes)]),
    text: characters.map(({ text }) => text).join(""),
    offsets,
    /** The indices between characters. */
    stops,
    [fc.toStringMethod]() {
      return `${encoding} ${this.bytes.toString("hex")} ${JSON.stringify(this.text)}`;
    },
  };
}
