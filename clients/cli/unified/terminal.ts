import { StringDecoder } from "node:string_decoder";
import { harmless } from "../support/exit";

/** By a line's first character: red, green and cyan. */
const COLOURS: Record<string, number> = { "-": 31, "+": 32, "@": 36 };

/** Takes a unified diff in batches, and gives each as text that is safe to show on a terminal. */
export function terminalPainter(coloured: boolean): (bytes: Buffer) => string {
  const decoder = new StringDecoder();
  let mark: string | undefined;
  let heldReturn = "";
  return (bytes) => {
    const text = heldReturn + decoder.write(bytes);
    // The next batch tells whether this CR is part of a line end.
    heldReturn = text.endsWith("\r") ? "\r" : "";
    const lines = text.slice(0, text.length - heldReturn.length);
    return lines.replace(/([^\n]*?)(\r?\n|$)/g, (_all, line: string, lineEnd: string) => {
      mark ??= line[0];
      const colour = coloured && line !== "" && COLOURS[mark];
      if (lineEnd) mark = undefined;
      return (colour ? `\x1b[${colour}m${harmless(line)}\x1b[m` : harmless(line)) + lineEnd;
    });
  };
}
