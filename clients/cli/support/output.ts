import { ESCAPE_BASE } from "../../../protocol/escapes";
import { ClosedPipe, CommandError } from "./exit";
import { clearProgress } from "./progress";

// Each write reports its own failure.
process.stdout.on("error", () => {});

/**
 * Writes to stdout, and resolves when the reader has taken it. Await each call, and print in
 * batches. Throws `ClosedPipe` when the reader has gone, which ends the command quietly.
 */
export function print(data: string | Uint8Array): Promise<void> {
  if (process.stdout.isTTY) clearProgress();
  return new Promise((resolve, reject) => {
    process.stdout.write(data, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve();
      else if (error.code === "EPIPE") reject(new ClosedPipe());
      else reject(new CommandError(`Cannot write the output: ${error.message}`));
    });
  });
}

/** Prints JSON Lines: one value a line. */
export function printJson(values: readonly unknown[]): Promise<void> {
  return print(values.map((value) => `${JSON.stringify(value)}\n`).join(""));
}

const ESCAPE = /([\u{10FE00}-\u{10FEFF}])/u;
/** The first UTF-16 unit of every escape. */
const ESCAPE_LEAD = String.fromCodePoint(ESCAPE_BASE)[0];

/** Text from the server as UTF-8, with each escape as the byte that it stands for. */
export function toBytes(text: string): Buffer {
  if (!text.includes(ESCAPE_LEAD)) return Buffer.from(text);
  const bytes = Buffer.allocUnsafe(Buffer.byteLength(text));
  let length = 0;
  for (const [index, part] of text.split(ESCAPE).entries()) {
    if (index % 2 === 0) length += bytes.write(part, length);
    else bytes[length++] = (part.codePointAt(0) as number) - ESCAPE_BASE;
  }
  return bytes.subarray(0, length);
}

/** `1 file`, `2 files`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
