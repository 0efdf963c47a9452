import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { RequestHandlerExtra } from "@modelcontextprotocol/sdk/shared/protocol.js";
import type {
  CallToolResult,
  ServerNotification,
  ServerRequest,
} from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { name, version } from "../../package.json";
import type { ChunkError } from "../../protocol/errors";
import { connect, type Progress } from "../node/client";
import { structure, summary } from "./describing";
import { OpenFiles } from "./open-files";
import { navigate, readChunk, stream } from "./reading";
import { Roots } from "./roots";
import { search } from "./searching";

const TOOLS = [readChunk, search, navigate, structure, summary, stream];
const LONGEST_PATH = 4096;
/** When the input ends, the last calls get this long to be answered. */
const PARTING_MS = 10_000;

type Extra = RequestHandlerExtra<ServerRequest, ServerNotification>;

/** Serves the tools on stdin and stdout, until the MCP client leaves. */
export async function serveMcp(folders: readonly string[]): Promise<void> {
  const roots = await Roots.of(folders);
  const client = await connect();
  const files = new OpenFiles(client);
  const server = new McpServer({ name, version });
  const running = new Set<Promise<unknown>>();
  const filePath = z
    .string()
    .min(1)
    .max(LONGEST_PATH)
    .describe(`A file under ${roots.folders.join(" or ")}: absolute, or relative to the first`);

  for (const { name, title, description, input, run } of TOOLS) {
    const annotations = { readOnlyHint: true, openWorldHint: false };
    const config = { title, description, inputSchema: { filePath, ...input }, annotations };
    server.registerTool(name, config, (args, extra) => {
      const replying = reply(async () => {
        const realPath = await roots.resolve(args.filePath);
        const call = { client, filePath: args.filePath, realPath, watched: watch(extra) };
        return files.use(realPath, (session) => run({ ...call, session }, args));
      });
      running.add(replying);
      return replying.finally(() => running.delete(replying));
    });
  }

  await server.connect(new StdioServerTransport());
  const left = Promise.race([once(process.stdin, "end"), once(process.stdout, "error")]);
  const died = await Promise.race([left.then(() => false), client.exited.then(() => true)]);
  // Calls that came with the end of the input start in this round of the event loop.
  await new Promise(setImmediate);
  await Promise.race([Promise.all(running), sleep(PARTING_MS, undefined, { ref: false })]);
  await client.close();
  await server.close();
  if (died) throw new Error("The chunkls server ended by itself. Start chunkls mcp again.");
}

async function reply(run: () => Promise<object>): Promise<CallToolResult> {
  const json = (value: object) => [{ type: "text" as const, text: JSON.stringify(value) }];
  try {
    return { content: json(await run()) };
  } catch (error) {
    const { message, code = "INTERNAL" } = error as Partial<ChunkError>;
    const advised = message?.replace(/ Set base64 to get its bytes\.$/, "");
    return { content: json({ error: advised, code }), isError: true };
  }
}

/** A call may make several requests, and MCP's progress must only rise. */
function watch({ signal, _meta, sendNotification }: Extra) {
  const progressToken = _meta?.progressToken;
  let reached = 0;
  const onProgress = ({ percentage = 0 }: Progress) => {
    if (progressToken === undefined || percentage <= reached) return;
    reached = percentage;
    const params = { progressToken, progress: percentage, total: 100 };
    // A client that has left needs no telling.
    sendNotification({ method: "notifications/progress", params }).catch(() => {});
  };
  return { signal, onProgress };
}
