import type { Hit, Hunk, Query } from "../../protocol";
import { ChunkError } from "../../protocol/errors";
import type { Client, Params, Progress } from "./client";
import { checkSignal, hold, type Source, tidy } from "./source";

const PAGE = 500;

export interface IterationOptions {
  signal?: AbortSignal;
  /** Of the scan, which runs ahead of the caller. */
  onProgress?: (progress: Progress) => void;
}

export type HitOptions = IterationOptions &
  Pick<Params<"occur">, "before" | "after" | "invert" | "start" | "end" | "stopAfter">;

export type HunkOptions = IterationOptions & Pick<Params<"diff">, "compare">;

export async function* hits(
  client: Client,
  source: Source,
  query: Query,
  { signal, onProgress, ...selection }: HitOptions = {},
): AsyncGenerator<Hit, void> {
  checkSignal(signal);
  const { session, release } = await hold(client, source);
  try {
    yield* results(signal, {
      scan: (signal, tell) =>
        client.request(
          "occur",
          { ...selection, session, query, limit: 1 },
          { signal, onProgress, onPart: ({ occur, total }) => tell(occur, total) },
        ),
      idOf: ({ occur }) => occur,
      page: async (occur, from) =>
        (await client.request("occur/page", { occur, from, limit: PAGE })).hits,
      close: (occur) => client.request("occur/close", { occur }),
    });
  } finally {
    await release();
  }
}

export async function* hunks(
  client: Client,
  a: Source,
  b: Source,
  { signal, onProgress, compare }: HunkOptions = {},
): AsyncGenerator<Hunk, void> {
  checkSignal(signal);
  const held = [await hold(client, a)];
  try {
    held.push(await hold(client, b));
    yield* results(signal, {
      scan: (signal, tell) =>
        client.request(
          "diff",
          { a: held[0].session, b: held[1].session, compare, limit: 1 },
          { signal, onProgress, onPart: ({ diff, total }) => tell(diff, total) },
        ),
      idOf: ({ diff }) => diff,
      page: async (diff, from) =>
        (await client.request("diff/page", { diff, from, limit: PAGE })).hunks,
      close: (diff) => client.request("diff/close", { diff }),
    });
  } finally {
    for (const { release } of held) await release();
  }
}

/** A scan whose findings the server keeps, and gives out in pages while it runs. */
interface Kept<Item, Outcome> {
  scan(signal: AbortSignal, tell: (id: number, total: number) => void): Promise<Outcome>;
  idOf(outcome: Outcome): number;
  page(id: number, from: number): Promise<Item[]>;
  close(id: number): Promise<unknown>;
}

/** Asks for a page only when the caller has taken the one before. */
async function* results<Item, Outcome extends { total: number; complete: boolean }>(
  signal: AbortSignal | undefined,
  kept: Kept<Item, Outcome>,
): AsyncGenerator<Item, void> {
  const stop = new AbortController();
  const abort = () => stop.abort();
  let known: { id: number; total: number } | undefined;
  let [running, wake] = [true, () => {}];
  const tell = (id: number, total: number) => {
    known = { id, total };
    wake();
  };
  checkSignal(signal);
  signal?.addEventListener("abort", abort);
  const scanning = kept.scan(stop.signal, tell);
  const ended = tidy(scanning.then((outcome) => tell(kept.idOf(outcome), outcome.total))).then(
    () => {
      running = false;
      wake();
    },
  );

  try {
    for (let from = 0; running || from < (known?.total ?? 0); ) {
      checkSignal(signal);
      if (!known || from >= known.total) {
        await new Promise<void>((resolve) => (wake = resolve));
        continue;
      }
      // A scan that fails takes its result with it, and has the better error.
      const page = await kept.page(known.id, from).catch(async (error) => {
        abort();
        await scanning;
        throw error;
      });
      if (page.length === 0) throw interrupted();
      for (const item of page) {
        checkSignal(signal);
        yield item;
      }
      from += page.length;
    }
    checkSignal(signal);
    if (!(await scanning).complete) throw interrupted();
  } finally {
    signal?.removeEventListener("abort", abort);
    abort();
    await ended;
    if (known) await tidy(kept.close(known.id));
  }
}

function interrupted(): ChunkError {
  return new ChunkError(
    "CONFLICT",
    "The scan ended early, because its file was saved, replaced or closed. Start again.",
  );
}
