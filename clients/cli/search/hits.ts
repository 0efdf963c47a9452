import type { Hit, OccurSummary } from "../../../protocol";
import type { ChunkError } from "../../../protocol/errors";
import type { Params } from "../../node/client";
import type { Connection } from "../support/connection";
import { CommandError } from "../support/exit";

export type Selection = Params<"occur">;

const PAGE = 2048;
/**
 * The server keeps an occur's hits on disk and does not wait for the reader. So the file is
 * searched in rounds of this many selected lines, and a pager that stands still fills no disk.
 */
const ROUND = 500_000;
/** A pattern with none of these cannot spell out a line end. */
const MAY_SPAN_LINES = /\n|\\[nxuc]/;

/** Yields all hits in order, a page at a time, while the scan goes on. No page is empty. */
export async function* streamHits(
  connection: Connection,
  selection: Selection,
  roundSize = ROUND,
): AsyncGenerator<Hit[]> {
  // A round could not go on from the middle of a match.
  const size = MAY_SPAN_LINES.test(selection.query.pattern) ? Number.MAX_SAFE_INTEGER : roundSize;
  let left = selection.stopAfter ?? Infinity;
  /** The last selected line of the round before. The next round starts with it, for its context. */
  let seam: Hit | undefined;
  do {
    const isLast = left <= size;
    let due = Math.min(left, size);
    left -= due;
    const round = { ...selection, start: seam?.start, stopAfter: due + (seam ? 1 : 0) };
    for await (const hits of pages(connection, round)) {
      if (seam && !isSameLine(seam, hits.shift())) throw changed();
      seam = undefined;
      const last = isLast ? -1 : hits.findIndex(({ context }) => !context && --due === 0);
      if (last >= 0) [seam, hits.length] = [hits[last], last + 1];
      if (hits.length > 0) yield hits;
      if (seam) break;
    }
    if (seam && due > 0) throw changed();
  } while (seam);
}

export function changed(): CommandError {
  return new CommandError("The file was truncated or replaced during the search. Search again.");
}

function isSameLine(a: Hit, b: Hit | undefined): boolean {
  return a.line === b?.line && a.start === b.start && b.text.startsWith(a.text);
}

/** Runs one occur, and yields its hits as the scan finds them. */
async function* pages({ client, signal, watch }: Connection, selection: Selection) {
  let found: OccurSummary | undefined;
  let [ended, wake] = [false, () => {}];
  const onPart = (summary: OccurSummary) => {
    found = summary;
    wake();
  };
  const scan = client
    .request("occur", { ...selection, limit: 0 }, { ...watch("Searching"), onPart })
    .then(onPart, (error: ChunkError) => {
      throw error.code === "INVALID_RANGE" ? changed() : error;
    })
    .finally(() => {
      ended = true;
      wake();
    });
  scan.catch(() => {});

  async function pageAt(from: number): Promise<Hit[]> {
    while (!ended && from >= (found?.total ?? 0)) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
    if (ended) await scan;
    signal.throwIfAborted();
    const { occur } = found as OccurSummary;
    return (await client.request("occur/page", { occur, from, limit: PAGE })).hits;
  }

  try {
    let from = 0;
    for (let hits = await pageAt(from); hits.length > 0; ) {
      from += hits.length;
      // The server makes the next page while this one is printed.
      const next = pageAt(from);
      next.catch(() => {});
      yield hits;
      hits = await next;
    }
  } finally {
    // This stops the scan too. It fails only if the scan or the server has, which is told already.
    if (found) await client.request("occur/close", { occur: found.occur }).catch(() => {});
  }
}
