import {
  type BigIntStats,
  closeSync,
  constants,
  fchownSync,
  fstatSync,
  openSync,
  renameSync,
  rmSync,
} from "node:fs";
import { dirname } from "node:path";
import { setImmediate as breathe } from "node:timers/promises";
import * as z from "zod/mini";
import { natural, positive } from "../../protocol/declare";
import { KiB, MiB } from "../../protocol/limits";
import { attempt, readPieces, syncData, syncFolder, writeAt } from "../document/disk";
import { RECORD_PREFIX, readRecord, recordHead, startsWith } from "../document/records";
import type { Snapshot } from "../io/snapshot";
import { checkCancelled, type Work } from "../io/work";
import { insertSteps, lengthOf, type Move, moveSteps, type Plan, type Run } from "./plan";
import { bytesAt, probe, roomForProbes, takeProbes } from "./probes";

const SIGNATURE = "chunkls save 1\n";
/** The room for the head of a record whose value is a step's number. */
const HEAD_ROOM = RECORD_PREFIX + 24;
const CUT_SAMPLE = 4 * KiB;
export const GREATEST_STEP = 8 * MiB;

const header = z.object({
  /** Salts the other records, so that no stale block of an earlier journal passes for one. */
  id: z.string(),
  inode: z.string(),
  /** Absent where the system does not keep the time of a file's creation. */
  born: z.optional(z.string()),
  oldSize: natural,
  newSize: natural,
  stepSize: positive.check(z.lte(GREATEST_STEP)),
  moves: z.array(z.readonly(z.tuple([natural, positive, natural]))),
  inserts: z.array(z.readonly(z.tuple([natural, positive]))),
  probes: z.array(probe),
  /** In base64, the first bytes that shortening the file cuts off. They tell whether it is done. */
  cut: z.string(),
  /** The name of the stash whose edits are being saved. */
  stash: z.optional(z.string()),
});
type Header = z.infer<typeof header>;

/** What an in-place save is to do. */
export interface Order {
  readonly content: Snapshot;
  readonly plan: Plan;
  readonly stepSize: number;
  readonly stash?: string;
}

/**
 * All that it takes to finish an in-place save: the header, a mark that the file has its new room,
 * two slots that take the steps of moved bytes in turn, and the inserted bytes. It gets its name
 * only when it is whole and has all its room.
 */
export class SaveJournal {
  readonly moveSteps: Move[][];
  readonly insertSteps: Run[][];
  /** The size of a buffer that holds any one step. */
  readonly stepRoom: number;
  private readonly slotSize: number;

  private constructor(
    readonly path: string,
    private readonly fd: number,
    readonly header: Header,
    private readonly markAt: number,
  ) {
    const { moves, inserts, stepSize } = header;
    this.moveSteps = moveSteps(moves, stepSize);
    this.insertSteps = insertSteps(inserts, stepSize);
    this.stepRoom = Math.min(stepSize, Math.max(lengthOf(moves), lengthOf(inserts)));
    this.slotSize = HEAD_ROOM + Math.min(stepSize, lengthOf(moves));
  }

  /** About the room that a journal takes. */
  static sizeFor({ plan, stepSize }: Order): number {
    const { moves, inserts } = plan;
    const table = 4 * KiB + 48 * (moves.length + inserts.length) + roomForProbes(plan, stepSize);
    return table + lengthOf(inserts) + 2 * Math.min(stepSize, lengthOf(moves));
  }

  /** Writes the journal for the file `target`. `approve` has the last word before it is named. */
  static async create(path: string, target: number, order: Order, work: Work, approve = () => {}) {
    const stats = fstatSync(target, { bigint: true });
    const header = headerFor(target, stats, order);
    const start = Buffer.concat([Buffer.from(SIGNATURE), recordHead(header)]);
    const draft = `${path}.new`;
    rmSync(draft, { force: true });
    const journal = new SaveJournal(path, openSync(draft, "wx+", 0o600), header, start.length);
    try {
      // The owner of a file that root was saving can then finish that.
      attempt(() => fchownSync(journal.fd, Number(stats.uid), -1));
      await writeAt(journal.fd, start, 0);
      await journal.fill(order.content, work);
      await syncData(journal.fd);
      checkCancelled(work);
      approve();
      renameSync(draft, path);
      return journal;
    } catch (error) {
      journal.close();
      attempt(() => rmSync(draft, { force: true }));
      throw error;
    }
  }

  /** Nothing unless it is whole. */
  static async open(path: string): Promise<SaveJournal | undefined> {
    const fd = openSync(path, constants.O_RDWR | (constants.O_NOFOLLOW ?? 0));
    let whole: SaveJournal | undefined;
    try {
      const record = startsWith(fd, SIGNATURE) ? readRecord(fd, SIGNATURE.length) : undefined;
      const parsed = header.safeParse(record?.value).data;
      if (!record || !parsed || !isSound(parsed, fstatSync(fd).size)) return undefined;
      const journal = new SaveJournal(path, fd, parsed, record.end);
      const room = Buffer.allocUnsafe(journal.stepRoom);
      for (const step of journal.insertSteps.keys()) {
        if (!journal.readInserts(step, room)) return undefined;
        await breathe();
      }
      whole = journal;
      return whole;
    } finally {
      if (!whole) closeSync(fd);
    }
  }

  isFor(stats: BigIntStats): boolean {
    const { inode, born } = this.header;
    return inode === `${stats.ino}` && (born === undefined || born === `${stats.birthtimeNs}`);
  }

  get hasGrown(): boolean {
    return readRecord(this.fd, this.markAt, this.header.id)?.value === "grown";
  }

  async markGrown(): Promise<void> {
    await this.put(this.markAt, "grown", Buffer.alloc(0));
    await syncData(this.fd);
  }

  /** The steps in the slots, in order. All before them are done, and none after them is begun. */
  heldMoves(): { step: number; bytes: Buffer }[] {
    return [0, 1]
      .flatMap((slot) => {
        const { value: step, bytes } = readRecord(this.fd, this.slotAt(slot), this.header.id) ?? {};
        const moves = typeof step === "number" && step % 2 === slot && this.moveSteps[step];
        return moves && bytes?.length === lengthOf(moves) ? [{ step, bytes }] : [];
      })
      .sort((a, b) => a.step - b.step);
  }

  async holdMoves(step: number, bytes: Buffer): Promise<void> {
    await this.put(this.slotAt(step % 2), step, bytes);
    await syncData(this.fd);
  }

  readInserts(step: number, room: Buffer): Buffer | undefined {
    const { value, bytes } = readRecord(this.fd, this.insertsAt(step), this.header.id, room) ?? {};
    return value === step && bytes?.length === lengthOf(this.insertSteps[step]) ? bytes : undefined;
  }

  /** Makes its name outlast a power cut, and that of its folder. */
  async syncName(): Promise<void> {
    await syncFolder(dirname(this.path));
    await syncFolder(dirname(dirname(this.path)));
  }

  close(): void {
    closeSync(this.fd);
  }

  private async fill(content: Snapshot, work: Work): Promise<void> {
    await writeZeros(this.fd, this.markAt, this.insertsAt(0));
    const room = Buffer.allocUnsafe(this.stepRoom);
    for (const [step, runs] of this.insertSteps.entries()) {
      checkCancelled(work);
      const pieces = runs.flatMap(([at, length]) => content.slice(at, at + length));
      await this.put(this.insertsAt(step), step, await readPieces(pieces, room));
      work.progress((step + 1) / this.insertSteps.length);
    }
  }

  private async put(position: number, value: unknown, bytes: Buffer): Promise<void> {
    const head = recordHead(value, bytes, this.header.id);
    await writeAt(this.fd, head, position);
    await writeAt(this.fd, bytes, position + head.length);
  }

  private slotAt(slot: number): number {
    return this.markAt + HEAD_ROOM + slot * this.slotSize;
  }

  private insertsAt(step: number): number {
    return this.slotAt(2) + step * (HEAD_ROOM + this.header.stepSize);
  }
}

/** Takes room on the disk, as setting a file's size does not. */
export async function writeZeros(fd: number, start: number, end: number): Promise<void> {
  const zeros = Buffer.alloc(Math.min(MiB, end - start));
  for (let at = start; at < end; at += MiB) await writeAt(fd, zeros.subarray(0, end - at), at);
}

function headerFor(target: number, stats: BigIntStats, order: Order): Header {
  const { content, plan, stepSize, stash } = order;
  const { oldSize, newSize, moves, inserts } = plan;
  const cutLength = Math.max(0, Math.min(CUT_SAMPLE, oldSize - newSize));
  return {
    id: crypto.randomUUID(),
    inode: `${stats.ino}`,
    // Where there is no such time, Node gives that of the last change in its place.
    born: stats.birthtimeNs === stats.ctimeNs ? undefined : `${stats.birthtimeNs}`,
    oldSize,
    newSize,
    stepSize,
    moves: [...moves],
    inserts: [...inserts],
    probes: takeProbes(target, content, plan, moveSteps(moves, stepSize)),
    cut: bytesAt(target, newSize, cutLength).toString("base64"),
    stash,
  };
}

/** Whether all runs lie in the file, and in a number of steps that a real save could have. */
function isSound({ oldSize, newSize, stepSize, moves, inserts }: Header, size: number): boolean {
  return (
    [...moves, ...inserts].every(([at, length]) => at + length <= newSize) &&
    moves.every(([at, length, from]) => from !== at && from + length <= oldSize) &&
    newSize - oldSize <= lengthOf(inserts) &&
    lengthOf(inserts) <= size &&
    lengthOf(moves) / stepSize <= 2 ** 22
  );
}
