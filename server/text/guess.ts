import type * as Chardet from "chardet";

const MOST_EVIDENCE = 16 * 1024;
/** With fewer bytes beyond ASCII than this, chardet's statistics are noise. */
const ENOUGH_HIGH_BYTES = 100;
const LEAST_CONFIDENCE = 15;
const LATIN = /^(ISO-8859-[129]|windows-125[0247])$/;

/**
 * For the commonest encodings: byte sequences that their text is mostly made of, each with about
 * the bits that it takes to name one. They are tried in order, on bytes read as Latin-1.
 */
const LOOKS: Record<string, [sequence: RegExp, bits: number][]> = {
  "windows-1252": [
    [/(?<=[A-Za-z])[\xc0-\xff]|[\xc0-\xff](?=[A-Za-z])/y, 6],
    [/(?<![\x80-\xff])[\x80-\xff](?![\x80-\xff])/y, 8],
  ],
  "windows-1251": [
    [/(?<![A-Za-z])[\xe0-\xff](?![A-Za-z])/y, 5],
    [/(?<![A-Za-z\xe0-\xff])[\xc0-\xdf](?![A-Za-z])/y, 8],
  ],
  "koi8-r": [
    // Its small letters pair up like Chinese characters, so only the commonest count as cheap.
    [/(?<![A-Za-z])[\xc1\xc4\xc5\xc9\xcb-\xd0\xd2-\xd5\xd7](?![A-Za-z])/y, 5.8],
    [/(?<![A-Za-z])[\xc0-\xdf](?![A-Za-z])/y, 7.5],
    [/(?<![A-Za-z\xc0-\xdf])[\xe0-\xff](?![A-Za-z])/y, 8],
  ],
  gb18030: [[/[\xa1\xa3\xa8\xb0-\xd7][\xa1-\xfe]/y, 12]],
  "euc-kr": [[/[\xb0-\xc8][\xa1-\xfe]/y, 11.5]],
  "euc-jp": [
    [/[\xa4\xa5][\xa1-\xf6]/y, 8],
    [/[\xa1\xb0-\xcf][\xa1-\xfe]/y, 13],
  ],
  shift_jis: [
    [/\x82[\x9f-\xf1]|\x83[\x40-\x96]/y, 8],
    [/[\x81\x88-\x98][\x40-\xfc]/y, 13],
  ],
  big5: [[/[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]/y, 13]],
};
const ASCII_BITS = 5;
const UNEXPECTED_BITS = 16;

/** The parts of some samples that tell legacy encodings apart: plain ASCII would drown them. */
export function evidenceIn(samples: readonly Buffer[]): Buffer {
  const lines = samples.flatMap((sample) => sample.toString("latin1").split(/(?<=[\r\n])/));
  const telling = lines.flatMap((line) => {
    const first = line.search(/[\x80-\xff]/);
    return first < 0 ? [] : line.slice(Math.max(0, first - 256));
  });
  return Buffer.from(telling.join("").slice(0, MOST_EVIDENCE), "latin1");
}

/** Names of legacy encodings, the likeliest first. */
export function guessesFor(evidence: Buffer): string[] {
  // Loaded late, like iconv-lite.
  const chardet: typeof Chardet = require("chardet");
  const counted = chardet
    .analyse(evidence)
    .filter(
      ({ name, confidence }) =>
        confidence >= LEAST_CONFIDENCE && !/^(UTF|ISO-2022|ASCII|IBM42)/.test(name),
    )
    .map(({ name }) => name);
  // English around a few foreign words makes chardet say Latin, whatever those words look like.
  const isSure =
    evidence.filter((byte) => byte >= 0x80).length >= ENOUGH_HIGH_BYTES &&
    !LATIN.test(counted[0] ?? "ISO-8859-1");
  const text = evidence.toString("latin1");
  const byLooks = Object.entries(LOOKS)
    .map(([name, looks]) => ({ name, bits: bitsFor(text, looks) }))
    .sort((a, b) => a.bits - b.bits)
    .flatMap(({ name }) =>
      LATIN.test(name) ? [...counted.filter((page) => LATIN.test(page)), name] : name,
    );
  return isSure ? [...counted, ...byLooks] : byLooks;
}

function bitsFor(text: string, looks: (typeof LOOKS)[string]): number {
  let sum = 0;
  for (let at = 0; at < text.length; ) {
    const look =
      text[at] < "\x80" ? undefined : looks.find(([sequence]) => standsAt(sequence, text, at));
    sum += look?.[1] ?? (text[at] < "\x80" ? ASCII_BITS : UNEXPECTED_BITS);
    at = look?.[0].lastIndex ?? at + 1;
  }
  return sum;
}

function standsAt(sequence: RegExp, text: string, at: number): boolean {
  sequence.lastIndex = at;
  return sequence.test(text);
}
