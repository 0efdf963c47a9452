import type { ParamsOf } from "../../../protocol/declare";
import type * as protocol from "../../../protocol/read";
import { checkCancelled, type Work } from "../../io/work";
import type { Content } from "../../scan/content";
import { sweep } from "../../scan/sweep";
import type { Workspace } from "../workspace";
import { binaryType } from "./binary";
import { type Census, censusTask, SAMPLE_LINES } from "./census";
import { enclose, join, NOTHING } from "./counts";
import { type Subject, withSubject } from "./subject";

const LONGEST_SAMPLE = 1000;

export function stats(
  workspace: Workspace,
  params: ParamsOf<typeof protocol.stats>,
  work: Work,
): Promise<protocol.Stats> {
  return withSubject(workspace, params, "long", work, async (subject, work) => {
    const binary = await binaryType(subject.content);
    const census = await takeCensus(subject, work);
    checkCancelled(work);
    return { ...summarize(subject.content, census), binary };
  });
}

async function takeCensus({ content, lines: { engine } }: Subject, work: Work): Promise<Census> {
  let whole: Census = { counts: NOTHING, firstStarts: [0], lastStarts: [0] };
  const job = engine.pool.start(censusTask, content.setupFor(engine), work.signal);
  try {
    for await (const [part] of sweep(engine, job, content, { start: 0, end: content.size }, work)) {
      whole = {
        counts: join(whole.counts, part.counts),
        firstStarts: [...whole.firstStarts, ...part.firstStarts].slice(0, SAMPLE_LINES + 1),
        lastStarts: [...whole.lastStarts, ...part.lastStarts].slice(-SAMPLE_LINES - 1),
      };
    }
  } finally {
    job.close();
  }
  return whole;
}

function summarize(content: Content, { counts, firstStarts, lastStarts }: Census): protocol.Stats {
  const { newlines, crlfs, words, letters, digits } = counts;
  const { eol, codec } = content.format;
  const judged = enclose(counts);
  const lines = judged.newlines - 1;
  const characters = counts.characters - newlines - crlfs;
  const lf = eol === "cr" ? 0 : newlines - crlfs;
  return {
    size: content.size,
    encoding: codec.name,
    bom: content.bomLength > 0,
    eol: eol === "cr" ? eol : crlfs > lf ? "crlf" : "lf",
    lineEnds: { lf, crlf: crlfs, cr: newlines - crlfs - lf },
    lines,
    emptyLines: judged.emptyLines,
    blankLines: judged.blankLines,
    longestLine: Math.max(0, judged.longest),
    longestLineNumber: lines > 0 ? judged.longestAfter : undefined,
    meanLine: lines > 0 ? characters / lines : 0,
    words,
    characters,
    letters,
    digits,
    spaces: counts.spaces - newlines - crlfs,
    firstLines: samples(content, firstStarts).slice(0, SAMPLE_LINES),
    lastLines: samples(content, lastStarts).slice(-SAMPLE_LINES),
  };
}

/** The lines from each of `starts` to the next, and from the last to the end of the file. */
function samples(content: Content, starts: number[]): string[] {
  return starts.flatMap((lineStart, i) => {
    const start = Math.max(lineStart, content.bomLength);
    const next = starts[i + 1] ?? content.size;
    if (start === next) return [];
    const { newline } = content.format;
    const newlines = content.endsInCrlf(next) ? 2 : content.isLineStart(next) ? 1 : 0;
    const end = next - newlines * newline.length;
    if (end - start <= LONGEST_SAMPLE) return [content.decode(start, end).text];
    return [`${content.decode(start, content.characterStart(start + LONGEST_SAMPLE)).text}…`];
  });
}
