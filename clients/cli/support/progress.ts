import type { Progress } from "../../node/client";

/** Work that ends sooner shows no bar. */
const DELAY_MS = 300;
const WIDTH = 30;
const ERASE_LINE = "\r\x1b[K";

let showing = false;

/** An `onProgress` that draws a bar on stderr, if that is a terminal. */
export function progressBar(title: string): (progress: Progress) => void {
  const startedAt = performance.now();
  const wanted = process.stderr.isTTY && process.env.TERM !== "dumb";
  return ({ kind, percentage = 0 }) => {
    if (kind === "end") return clearProgress();
    if (!wanted || performance.now() - startedAt < DELAY_MS) return;
    const bar = "#".repeat(Math.round((WIDTH * percentage) / 100)).padEnd(WIDTH, "-");
    const line = `${title} ${percentage}% [${bar}]`;
    // A line that wraps could not be erased.
    process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    showing = true;
  };
}

export function clearProgress(): void {
  if (showing) process.stderr.write(ERASE_LINE);
  showing = false;
}
