import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { View } from "../../protocol";
import { formatSize, MiB } from "../../protocol/limits";
import { LAST_WORDS, writeDemoLog } from "./demo-log";
import { type Connection, withServer } from "./support/connection";
import { print } from "./support/output";

const SIZE = 256 * MiB;
const SEED = 1;
const FAR_LINE = 1_500_000;

/** Writes a log, shows the main requests on it with their times, and removes it. */
export function runDemo(): Promise<void> {
  return withServer(async (connection) => {
    const folder = mkdtempSync(join(tmpdir(), "chunkls-demo-"));
    const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    connection.signal.addEventListener("abort", remove);
    try {
      const path = join(folder, "demo.log");
      await print(`Writing a demo log of ${formatSize(SIZE)}...\n\n`);
      await writeDemoLog(path, SIZE, SEED);
      await tour(connection, path);
      await print("Now try a file of your own: npm start -- FILE\n");
    } finally {
      remove();
    }
  });
}

async function tour({ client }: Connection, path: string): Promise<void> {
  const session = 1;
  await step("Open it", async () => lineAtCursor(await client.request("open", { path })));
  await step(`Go to line ${FAR_LINE.toLocaleString("en")}`, async () =>
    lineAtCursor(await client.request("chunk/goto", { session, line: FAR_LINE })),
  );
  await step(`Search from the start for "${LAST_WORDS}"`, async () => {
    const query = { pattern: LAST_WORDS };
    const { view } = await client.request("search", { session, query, from: 0 });
    return view ? lineAtCursor(view) : "no match";
  });
  const pattern = "ERROR \\[(auth|billing)\\]";
  await step(`List every line that matches /${pattern}/`, async () => {
    const { matchedLines, hits } = await client.request("occur", {
      session,
      query: { pattern },
      limit: 1,
    });
    return `${matchedLines.toLocaleString("en")} lines, from ${hits[0].line}: ${hits[0].text}`;
  });
  await client.request("close", { session });
}

async function step(title: string, run: () => Promise<string>): Promise<void> {
  const startedAt = performance.now();
  const outcome = await run();
  const time = `${Math.ceil(performance.now() - startedAt)} ms`.padStart(7);
  const indent = " ".repeat(time.length);
  const width = (process.stdout.columns || Infinity) - indent.length - 3;
  await print(`${time}  ${title}\n${indent}  ${outcome.slice(0, width)}\n\n`);
}

function lineAtCursor({ chunk, cursor }: View): string {
  const line = cursor?.line ?? 0;
  const number = chunk.firstLine === undefined ? "" : `${chunk.firstLine + line}: `;
  return number + chunk.text.split("\n")[line];
}
