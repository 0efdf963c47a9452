import { ChunkError } from "../../../protocol/errors";
import { drawEscapes } from "../../../protocol/escapes";

/** As grep's and diff's. `no` is "nothing matched" or "the files differ". */
export const EXIT = { ok: 0, no: 1, trouble: 2 } as const;

/** A failure of the command itself. The message says what happened and what to do. */
export class CommandError extends Error {}

/** Whoever read the output has gone, as `head` does. That is no failure. */
export class ClosedPipe extends Error {}

/** Prints a line on stderr, under the program's name. */
export function warn(message: string): void {
  process.stderr.write(`chunkls: ${harmless(drawEscapes(message))}\n`);
}

/** Draws control characters as `<1b>`, so that a file's text or name cannot drive a terminal. */
export function harmless(text: string): string {
  return text.replace(
    /[^\P{Cc}\t\n]/gu,
    (control) => `<${control.charCodeAt(0).toString(16).padStart(2, "0")}>`,
  );
}

export function exitOnError(error: unknown): void {
  if (error instanceof ClosedPipe) return;
  if (!(error instanceof Error)) throw error;
  const expected = error instanceof ChunkError || error instanceof CommandError || "errno" in error;
  warn(expected ? error.message : (error.stack ?? error.message));
  process.exitCode = EXIT.trouble;
}
