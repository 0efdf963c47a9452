import { MiB } from "../../protocol/limits";
import type { Query } from "../../protocol/search";
import type { ByteEdit, Document } from "../document/document";
import { OffsetMap } from "../document/offset-map";
import { Spill } from "../document/spill";
import type { ByteRange } from "../io/source";
import { checkCancelled, type Work } from "../io/work";
import { release } from "../scan/release";
import { encodeText } from "../text/encode";
import { syntaxOf } from "./matcher";
import { type Replacements, replaceTask } from "./replace-task";
import { Rewriter } from "./rewriter";
import { closedAt, scanning, scanSetup, worthCounting } from "./scan-job";

/** Up to these, replacements are edits like typed ones. Beyond, they stream into a spill file. */
const MOST_EDITS = 10_000;
const MOST_EDITED_BYTES = 4 * MiB;

export interface ReplaceOptions extends ByteRange {
  readonly query: Query;
  readonly replacement: string;
  readonly limit?: number;
  readonly preserveCase?: boolean;
}

/** The replacements of one stretch, which starts at `start`. */
export interface Batch extends Pick<Replacements, "triples" | "inserted"> {
  readonly start: number;
}

/** Replaces matches as one undo step, or fails and changes nothing. No other edit may run meanwhile. */
export async function replace(
  document: Document,
  options: ReplaceOptions,
  work: Work,
): Promise<{ count: number; next?: number }> {
  const held: Batch[] = [];
  let spilled: SpilledStep | undefined;
  let [count, bytes, growth, lastEnd] = [0, 0, 0, 0];
  try {
    for await (const batch of replacements(document, options, work)) {
      lastEnd = batch.start;
      for (let i = 0; i < batch.triples.length; i += 3) {
        const [kept, removed, inserted] = [
          batch.triples[i],
          batch.triples[i + 1],
          batch.triples[i + 2],
        ];
        lastEnd += kept + removed;
        bytes += removed + inserted;
        growth += inserted - removed;
        count++;
      }
      held.push(batch);
      if (count <= MOST_EDITS && bytes <= MOST_EDITED_BYTES) continue;
      spilled ??= new SpilledStep(document, options, work);
      for (const next of held.splice(0)) await spilled.add(next);
    }
    checkCancelled(work);
    if (spilled) await spilled.commit();
    else document.edit(held.flatMap(editsOf));
  } catch (error) {
    await spilled?.abandon();
    throw error;
  }
  return { count, next: count > 0 ? lastEnd + growth : undefined };
}

async function* replacements(
  document: Document,
  options: ReplaceOptions,
  work: Work,
): AsyncGenerator<Batch> {
  const { lines, content } = document;
  const { query, start: from, end, limit = Infinity, preserveCase } = options;
  const base = scanSetup(lines, query);
  const template = syntaxOf(query)
    .parseReplacement(options.replacement, base.matcher.groups)
    .filter((part) => part !== "");
  for (const part of template) {
    if (typeof part === "string") encodeText(part, content.format.codec, content.format.lineEnd);
  }
  const plan = { start: content.characterStart(from), end: content.characterEnd(end) };
  // An empty range asks for the empty match right there.
  const closed = from === end && end < content.size ? end : closedAt(content, end);
  const uncounted = !worthCounting(lines, plan.start);
  const setup = { ...base, from, end, closedAt: closed, uncounted, template, limit, preserveCase };
  if (closed !== undefined && end === content.bomLength) plan.end = end;
  const job = document.engine.pool.start(replaceTask, setup, work.signal);
  try {
    let left = limit;
    for await (const [{ triples, inserted }, { start }] of scanning(lines, job, plan, work)) {
      const batch = { start, triples: triples.subarray(0, 3 * left), inserted };
      left -= triples.length / 3;
      if (triples.length > 0) yield batch;
      if (left <= 0) return;
    }
  } finally {
    job.close();
  }
}

function editsOf({ start, triples, inserted }: Batch): ByteEdit[] {
  const edits: ByteEdit[] = [];
  for (let i = 0, end = start, taken = 0; i < triples.length; i += 3) {
    end += triples[i] + triples[i + 1];
    edits.push({
      start: end - triples[i + 1],
      end,
      bytes: inserted.subarray(taken, taken + triples[i + 2]),
    });
    taken += triples[i + 2];
  }
  return edits;
}

/** An undo step whose new bytes go to a spill file. */
class SpilledStep {
  private readonly spill: Spill;
  private readonly rewriter: Rewriter;
  private readonly map: ReturnType<typeof OffsetMap.builder>;
  private readonly start: number;
  /** The spill takes the whole file, so that it can become the file. */
  private readonly whole: boolean;

  constructor(
    private readonly document: Document,
    { start, end, limit }: ReplaceOptions,
    work: Work,
  ) {
    const { snapshot, size } = document.content;
    this.whole = limit === undefined && end - start > size / 2;
    this.start = this.whole ? 0 : start;
    this.map = OffsetMap.builder(document.scratch);
    this.spill = Spill.near(document.file?.realPath ?? document.path, document.stash);
    this.rewriter = new Rewriter(snapshot, this.start, this.spill, work);
  }

  async add(batch: Batch): Promise<void> {
    this.map.add(batch.start, batch.triples);
    await this.rewriter.apply(batch);
    release(batch.triples);
    release(batch.inserted);
  }

  async commit(): Promise<void> {
    const end = await this.rewriter.finish(this.whole);
    await this.spill.settle();
    this.document.adopt(this.spill);
    this.document.change(
      [{ start: this.start, end, insert: [this.spill.piece] }],
      this.map.finish(),
    );
  }

  async abandon(): Promise<void> {
    await this.rewriter.idle().catch(() => {});
    await this.spill.idle();
    this.spill.remove();
  }
}
