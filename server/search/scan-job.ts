import type { Query } from "../../protocol/search";
import type { LineIndex } from "../document/line-index";
import type { Work } from "../io/work";
import type { Content } from "../scan/content";
import type { Job } from "../scan/pool";
import { type Stretch, type SweepPlan, sweep } from "../scan/sweep";
import { compile } from "./matcher";
import type { Scanned, ScanSetup } from "./scanner";

/** The setup for a scan of a whole content. */
export function scanSetup({ engine, content }: LineIndex, query: Query): ScanSetup {
  const matcher = compile(query, content.format.codec, engine.settings.prefilter);
  return {
    ...content.setupFor(engine),
    matcher,
    from: 0,
    closedAt: closedAt(content, content.size),
  };
}

/** An empty match at the end of a range counts, unless it is the next line's. */
export function closedAt(content: Content, end: number): number | undefined {
  return content.isLineStart(end) ? undefined : end;
}

/** Whether counting lines from `start` on would teach the index anything. */
export function worthCounting(lines: LineIndex, start: number): boolean {
  return lines.knows(start) && !lines.complete;
}

/** As `sweep`, and passes what the scan counts on to the line index. */
export async function* scanning<Output extends Scanned>(
  lines: LineIndex,
  job: Job<Stretch, Output>,
  plan: SweepPlan,
  work: Work,
): AsyncGenerator<[Output, Stretch]> {
  for await (const scanned of sweep(lines.engine, job, lines.content, plan, work)) {
    if (scanned[0].tally) lines.learn(scanned[0].tally);
    yield scanned;
  }
}
