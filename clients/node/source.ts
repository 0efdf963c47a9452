import { ChunkError } from "../../protocol/errors";
import type { Client } from "./client";

/** A file to iterate over: a path, a path with its encoding, or the number of an open session. */
export type Source = string | { path: string; encoding?: string } | number;

/** The first chunk comes with `open`, and is not wanted. */
const SMALLEST_VIEW = { readOnly: true, mode: "text", batchSize: 1024 } as const;

/** A session that a script holds for a while. A session keeps its file's line index alive. */
export interface Held {
  readonly session: number;
  release(): Promise<void>;
}

/** Opens a read-only session, unless `source` is one. */
export async function hold(client: Client, source: Source): Promise<Held> {
  if (typeof source === "number") return { session: source, release: async () => {} };
  const file = typeof source === "string" ? { path: source } : source;
  const { session } = await client.request("open", { ...file, ...SMALLEST_VIEW });
  return { session, release: () => tidy(client.request("close", { session })) };
}

/** Waits for a request that only cleans up. Its failure must not hide why the caller is leaving. */
export async function tidy(request: Promise<unknown>): Promise<void> {
  await request.catch(() => {});
}

/** Throws `CANCELLED` once the signal has fired, with its reason as the cause. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (!signal?.aborted) return;
  const error = new ChunkError("CANCELLED", "The iteration was stopped by its signal.");
  throw Object.assign(error, { cause: signal.reason });
}
