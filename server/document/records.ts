// Both journals are a line that names the format and its version, and then records: two lengths,
// a checksum, a JSON value and bytes.
import { fstatSync } from "node:fs";
import { MiB } from "../../protocol/limits";
import { readUpTo } from "../io/source";

/** Two 32-bit lengths and a SHA-256. */
export const RECORD_PREFIX = 40;
const GREATEST_RECORD = 256 * MiB;
const NOTHING = Buffer.alloc(0);

export interface JournalRecord {
  readonly value: unknown;
  readonly bytes: Buffer;
  /** Where the next record starts. */
  readonly end: number;
}

/** What stands before `bytes` in a record. Only the same `salt` reads it again. */
export function recordHead(value: unknown, bytes: Uint8Array = NOTHING, salt = ""): Buffer {
  const json = Buffer.from(JSON.stringify(value));
  const lengths = Buffer.alloc(8);
  lengths.writeUInt32LE(json.length, 0);
  lengths.writeUInt32LE(bytes.length, 4);
  return Buffer.concat([lengths, checksum([salt, lengths, json, bytes]), json]);
}

/** Nothing unless a whole record starts at `position`. Its bytes go to `room` if they fit. */
export function readRecord(
  fd: number,
  position: number,
  salt = "",
  room: Buffer = NOTHING,
): JournalRecord | undefined {
  const prefix = Buffer.alloc(RECORD_PREFIX);
  readUpTo(fd, prefix, position);
  const [jsonLength, length] = [prefix.readUInt32LE(0), prefix.readUInt32LE(4)];
  const end = position + RECORD_PREFIX + jsonLength + length;
  if (end - position > GREATEST_RECORD || end > fstatSync(fd).size) return undefined;
  const json = Buffer.allocUnsafe(jsonLength);
  const bytes = length <= room.length ? room.subarray(0, length) : Buffer.allocUnsafe(length);
  readUpTo(fd, json, position + RECORD_PREFIX);
  readUpTo(fd, bytes, end - length);
  if (!checksum([salt, prefix.subarray(0, 8), json, bytes]).equals(prefix.subarray(8))) {
    return undefined;
  }
  try {
    return { value: JSON.parse(json.toString()), bytes, end };
  } catch {
    return undefined;
  }
}

export function startsWith(fd: number, signature: string): boolean {
  const start = Buffer.alloc(signature.length);
  readUpTo(fd, start, 0);
  return start.toString("latin1") === signature;
}

export function checksum(parts: readonly (string | Uint8Array)[]): Buffer {
  // Loaded here, since it would add milliseconds to every start of the server.
  const { createHash } = require("node:crypto") as typeof import("node:crypto");
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest();
}
