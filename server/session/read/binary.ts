import { KiB } from "../../../protocol/limits";
import type { Content } from "../../scan/content";
import { codePointOf, lengthOf } from "../../text/codec";
import { isControl, looksBinary } from "../../text/detect";

const HEAD = 16 * KiB;
/** Formats that file-type knows, and that are text. */
const TEXT_TYPES = /^text\/|^application\/(xml|rtf|postscript|eps|pgp-encrypted|x-ms-regedit)$/;

export const UNKNOWN_TYPE = "application/octet-stream";

const types = new WeakMap<Content, Promise<string | undefined>>();

/** The media type of binary content; nothing for text. */
export function binaryType(content: Content): Promise<string | undefined> {
  const type = types.get(content) ?? classify(content.bytes.read(0, headLength(content)), content);
  types.set(content, type);
  return type;
}

function headLength({ size }: Content): number {
  return Math.min(HEAD, size);
}

async function classify(head: Buffer, content: Content): Promise<string | undefined> {
  // Some signatures are two letters, and a table that starts with "BMW" is no bitmap. So one counts
  // only beside a control character, which every binary format but PDF has near its start.
  if (!hasControl(head, content) && head.toString("latin1", 0, 5) !== "%PDF-") return undefined;
  const { fileTypeFromBuffer } = await import("file-type");
  // It throws on some formats when their start is all that it gets.
  const named = await fileTypeFromBuffer(head).catch(() => undefined);
  if (named && !TEXT_TYPES.test(named.mime)) return named.mime;
  return looksBinary(head, content.format.codec) ? UNKNOWN_TYPE : undefined;
}

function hasControl(head: Buffer, { format: { codec } }: Content): boolean {
  for (let at = 0; at < head.length; ) {
    const character = codec.read(head, at);
    if (isControl(codePointOf(character))) return true;
    at += lengthOf(character);
  }
  return false;
}
