import type { Hit, OccurSummary } from "../../../protocol";
import type { ChunkError } from "../../../protocol/errors";
import type { Client, Params } from "../../node/client";
import type { Connection } from "../support/connection";
import { CommandError } from "../support/exit";

export type Selection = Params<"occur">;

/** The hits `from` to before `to` of an occur result. */
export interface Run {
  occur: number;
  from: number;
  to: number;
}

/**
 * The server keeps an occur's hits on disk and does not wait for the reader. So the file is
 * searched in rounds of this many selected lines, and a pager that stands still fills no disk.
 */
const ROUND = 500_000;
/** A pattern with none of these cannot spell out a line end. */
const MAY_SPAN_LINES = /\n|\\[nxuc]/;

/** Yields all hits in order, as the scan finds them. A run can be read until the next is asked for. */
export async function* findRuns(
  connection: Connection,
  selection: Selection,
  roundSize = ROUND,
): AsyncGenerator<Run> {
  const { client } = connection;
  // A round could not go on from the middle of a match.
  const size = MAY_SPAN_LINES.test(selection.query.pattern) ? Number.MAX_SAFE_INTEGER : roundSize;
  let left = selection.stopAfter ?? Infinity;
  /** The last selected line of the round before. The next round starts with it, for its context. */
  let seam: Hit | undefined;
  do {
    let from = seam ? 1 : 0;
    const stopAfter = from + Math.min(left, size);
    const round = { ...selection, start: seam?.start, stopAfter };
    let unchecked = seam;
    let next: Hit | undefined;
    left -= size;
    for await (const { occur, matchedLines, total } of scan(connection, round)) {
      if (unchecked && total > 0) {
        const [first] = (await client.request("occur/page", { occur, from: 0, limit: 1 })).hits;
        if (first.line !== unchecked.line || !first.text.startsWith(unchecked.text))
          throw changed();
        unchecked = undefined;
      }
      let to = total;
      if (left > 0 && matchedLines === stopAfter) {
        [next, to] = await lastSelected(client, occur, total, selection.after);
      }
      if (to > from) yield { occur, from, to };
      from = Math.max(from, to);
      if (next) break;
    }
    if (unchecked) throw changed();
    seam = next;
  } while (seam);
}

/** The last hit that is no context, and the number of the hit after it. */
async function lastSelected(
  client: Client,
  occur: number,
  total: number,
  after = 0,
): Promise<[Hit, number]> {
  const from = Math.max(0, total - after - 1);
  const { hits } = await client.request("occur/page", { occur, from, limit: total - from });
  const index = hits.findLastIndex(({ context }) => !context);
  return [hits[index], from + index + 1];
}

/** Runs one occur, and yields its newest counts whenever there are any. */
async function* scan({ client, signal, watch }: Connection, selection: Selection) {
  let newest: OccurSummary | undefined;
  let told: OccurSummary | undefined;
  let [ended, wake] = [false, () => {}];
  const onPart = (summary: OccurSummary) => {
    newest = summary;
    wake();
  };
  // The first hit is streamed at once, where counts alone come at intervals.
  const scanning = client
    .request("occur", { ...selection, limit: 1 }, { ...watch("Searching"), onPart })
    .then(
      (result) => {
        if (!result.complete) throw changed();
        onPart(result);
      },
      (error: ChunkError) => {
        throw error.code === "INVALID_RANGE" ? changed() : error;
      },
    )
    .finally(() => {
      ended = true;
      wake();
    });
  scanning.catch(() => {});

  try {
    for (;;) {
      signal.throwIfAborted();
      if (ended) await scanning;
      if (newest && newest !== told) {
        told = newest;
        yield told;
      } else if (ended) {
        return;
      } else {
        await new Promise<void>((resolve) => (wake = resolve));
      }
    }
  } finally {
    // This stops the scan too. It fails only if the scan or the server has, which is told already.
    if (newest) await client.request("occur/close", { occur: newest.occur }).catch(() => {});
  }
}

function changed(): CommandError {
  return new CommandError("The file was truncated or replaced during the search. Search again.");
}
