import type { LineIndex } from "../document/line-index";
import type { Work } from "../io/work";
import { type Alignment, alignTask, MOST_HUNKS } from "./align";
import { both, type Pair, type Place, SIDES } from "./pair";
import { skipBackward, skipForward } from "./skip";
import { NUMBERS_PER_HUNK } from "./store";

const PROGRESS_MS = 50;
/** Equal bytes are left to all workers after this part of the greatest range. */
const LONG_STRETCH = 1 / 16;

/**
 * Yields the hunks of two contents in order, in batches as `writeHunk` writes them, each valid until
 * the next. Unless they are compared `asText`, the contents must have one encoding and one newline.
 */
export async function* compare(
  indexes: Pair<LineIndex>,
  asText: boolean,
  { signal, progress }: Work,
): AsyncGenerator<Float64Array> {
  const { engine } = indexes.a;
  const contents = both((side) => indexes[side].content);
  let ends = both((side) => contents[side].size);
  const reached = sharedNumbers(SIDES.length);
  let skippedAtEnd = 0;
  const report = () =>
    progress((reached[0] + reached[1] + skippedAtEnd) / (contents.a.size + contents.b.size));

  const skip = (from: Pair<Place>) =>
    skipForward(engine, contents, from, ends, { signal, progress: () => {} }, (tallies) => {
      for (const side of SIDES) indexes[side].learn(tallies[side]);
      reached.set([tallies.a.end, tallies.b.end]);
    });

  const ticker = setInterval(report, PROGRESS_MS);
  try {
    let at = both((side): Place => ({ offset: asText ? contents[side].bomLength : 0, line: 1 }));
    if (!asText) {
      at = await skip(at);
      const shorter = Math.min(ends.a - at.a.offset, ends.b - at.b.offset);
      ends = await skipBackward(engine, contents, at, {
        signal,
        progress: (fraction) => {
          skippedAtEnd = 2 * fraction * shorter;
        },
      });
    }
    const setup = {
      contents: both((side) => contents[side].setupFor(engine)),
      asText,
      ends,
      longStretch: asText ? Infinity : LONG_STRETCH * engine.settings.rangeSize,
      reached,
      hunks: sharedNumbers(MOST_HUNKS * NUMBERS_PER_HUNK),
    };
    const job = engine.pool.start(alignTask, setup, signal);
    try {
      for (let from: Alignment | undefined = { equalTo: at, at }; from; ) {
        const { count, next, inLongStretch } = await job.run(from);
        if (count > 0) yield setup.hunks.subarray(0, count * NUMBERS_PER_HUNK);
        if (next && inLongStretch) at = await skip(next.at);
        from = inLongStretch ? { equalTo: at, at } : next;
      }
    } finally {
      job.close();
    }
  } finally {
    clearInterval(ticker);
  }
}

function sharedNumbers(length: number): Float64Array {
  return new Float64Array(new SharedArrayBuffer(length * Float64Array.BYTES_PER_ELEMENT));
}
