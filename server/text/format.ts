import { ChunkError } from "../../protocol/errors";
import type { Eol } from "../../protocol/view";
import type { Codec } from "./codec";
import { legacyCodec } from "./legacy";
import { UNICODE_CODECS } from "./unicode";

const LINE_ENDS: Record<Eol, string> = { lf: "\n", crlf: "\r\n", cr: "\r" };

/** A `TextFormat` as plain data, which can pass to a worker. */
export interface FormatName {
  readonly encoding: string;
  readonly eol: Eol;
}

/** How a file's bytes stand for text. */
export class TextFormat {
  /** The code unit that ends a line: LF, or CR in a file whose line ends are all CR. */
  readonly newline: Buffer;
  /** CR and LF as one line end; absent where CR alone ends a line. */
  readonly crlf?: Buffer;
  /** The line end that is most common in the file. */
  readonly lineEnd: Buffer;

  constructor(
    readonly codec: Codec,
    readonly eol: Eol,
  ) {
    const encode = (ending: Eol) => codec.encode(LINE_ENDS[ending]) as Buffer;
    this.newline = encode(eol === "cr" ? "cr" : "lf");
    this.crlf = eol === "cr" ? undefined : encode("crlf");
    this.lineEnd = encode(eol);
  }

  static named({ encoding, eol }: FormatName): TextFormat {
    return new TextFormat(codecFor(encoding), eol);
  }

  get name(): FormatName {
    return { encoding: this.codec.name, eol: this.eol };
  }

  equals(other: TextFormat): boolean {
    return this.codec.name === other.codec.name && this.eol === other.eol;
  }

  /** The first `newline` at or after `from`, or -1. `bytes` must start at a code unit. */
  findNewline(bytes: Buffer, from = 0): number {
    const { unit } = this.codec;
    if (unit === 1) return bytes.indexOf(this.newline[0], from);
    let at = bytes.indexOf(this.newline, from);
    while (at > 0 && at % unit !== 0) at = bytes.indexOf(this.newline, at + 1);
    return at;
  }

  /** The last `newline` that ends at or before `end`, or -1. `bytes` must start at a code unit. */
  findLastNewline(bytes: Buffer, end = bytes.length): number {
    const { unit } = this.codec;
    if (end < unit) return -1;
    if (unit === 1) return bytes.lastIndexOf(this.newline[0], end - 1);
    let at = bytes.lastIndexOf(this.newline, end - unit);
    while (at > 0 && at % unit !== 0) at = bytes.lastIndexOf(this.newline, at - 1);
    return at;
  }

  /** `bytes` must start at a code unit. */
  endsInNewline(bytes: Buffer): boolean {
    const at = bytes.length - this.newline.length;
    return at % this.newline.length === 0 && standsAt(this.newline, bytes, at);
  }

  /** Whether a CRLF starts at `at`. */
  isCrlf(bytes: Buffer, at: number): boolean {
    return this.crlf !== undefined && standsAt(this.crlf, bytes, at);
  }
}

function standsAt(wanted: Buffer, bytes: Buffer, at: number): boolean {
  for (let i = 0; i < wanted.length; i++) if (bytes[at + i] !== wanted[i]) return false;
  return true;
}

const UNICODE_ALIASES: Record<string, string> = {
  ucs2: "utf16le",
  ucs2le: "utf16le",
  ucs2be: "utf16be",
  ucs4le: "utf32le",
  ucs4be: "utf32be",
  cp65001: "utf8",
  unicode11utf8: "utf8",
};

const codecs = new Map(UNICODE_CODECS.map((codec) => [plainName(codec.name), codec]));

/** Throws `UNSUPPORTED_ENCODING` for a name that is unknown, or that means a stateful encoding. */
export function codecFor(name: string): Codec {
  const plain = plainName(name);
  const key = Object.hasOwn(UNICODE_ALIASES, plain) ? UNICODE_ALIASES[plain] : plain;
  if (/^(iso2022|csiso2022|utf7|unicode11utf7|hz|cp5022)/.test(key)) throw statefulEncoding(name);
  const codec = codecs.get(key) ?? legacyCodec(name);
  if (!codec) {
    throw new ChunkError(
      "UNSUPPORTED_ENCODING",
      `There is no encoding "${name}". Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    );
  }
  codecs.set(key, codec);
  return codec;
}

export function statefulEncoding(name: string): ChunkError {
  return new ChunkError(
    "UNSUPPORTED_ENCODING",
    `${name} is a stateful encoding, so it cannot be read from the middle of a file. Convert the ` +
      "file with iconv, or choose the encoding utf-8 to see its bytes as they are.",
  );
}

/** An encoding's name without case and punctuation. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, "");
}
