import type { Hit } from "../../../protocol";
import { drawEscapes } from "../../../protocol/escapes";
import type { Client } from "../../node/client";
import { harmless } from "../support/exit";
import { print, printJson } from "../support/output";
import type { Run } from "./runs";

const PAGE = 256;
/** grep's default colours. */
const COLOURS = { match: "01;31", number: "32", separator: "36" };

export type Printer = (run: Run) => Promise<void>;

/** The bytes that `grep -n` prints, in UTF-8. */
export function plainPrinter(client: Client, separators: boolean): Printer {
  return async (run) => {
    for (let reply = await client.request("occur/listing", { ...run, separators }); ; ) {
      const { base64, next } = reply;
      // The server makes the next piece while this one is written.
      const asked = next && client.request("occur/listing", { ...run, ...next, separators });
      const [following] = await Promise.all([asked, print(Buffer.from(base64, "base64"))]);
      if (!following) return;
      reply = following;
    }
  };
}

export function jsonPrinter(client: Client): Printer {
  return async (run) => {
    for await (const hits of pagesOf(client, run)) await printJson(hits);
  };
}

/** For people: control characters are drawn, and a very long line is cut to its match. */
export function screenPrinter(client: Client, separators: boolean, coloured: boolean): Printer {
  let lastLine = Infinity;
  const draw = (text: string) => harmless(drawEscapes(text));
  const paint = (part: keyof typeof COLOURS, text: string) =>
    coloured && text ? `\x1b[${COLOURS[part]}m\x1b[K${text}\x1b[m\x1b[K` : text;

  function format({ line, context, text, ranges, clipped }: Hit): string {
    let shown = separators && line > lastLine + 1 ? `${paint("separator", "--")}\n` : "";
    shown += paint("number", `${line}`) + paint("separator", context ? "-" : ":");
    lastLine = line;
    let at = 0;
    for (const { start, end } of ranges) {
      shown += draw(text.slice(at, start.character));
      shown += paint("match", draw(text.slice(start.character, end.character)));
      at = end.character;
    }
    return `${shown}${draw(text.slice(at))}${clipped ? " [part of a long line]" : ""}\n`;
  }

  return async (run) => {
    for await (const hits of pagesOf(client, run)) await print(hits.map(format).join(""));
  };
}

async function* pagesOf(client: Client, { occur, from, to }: Run): AsyncGenerator<Hit[]> {
  for (let at = from; at < to; at += PAGE) {
    const limit = Math.min(PAGE, to - at);
    yield (await client.request("occur/page", { occur, from: at, limit })).hits;
  }
}
