import { fstatSync, ftruncateSync, futimesSync, rmSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { ChunkError } from "../../protocol/errors";
import { MiB } from "../../protocol/limits";
import { attempt, readPieces, syncData, syncFolder, together, writeAt } from "../document/disk";
import { isOwnedName } from "../document/owner";
import { Stash } from "../document/stash";
import { Snapshot } from "../io/snapshot";
import type { FileSource } from "../io/source";
import { stage, UNWATCHED, type Work } from "../io/work";
import { stillWritten } from "./errors";
import { GREATEST_STEP, SaveJournal, writeZeros } from "./journal";
import { lengthOf, type Move, planFor, type Run } from "./plan";
import { bytesAt, probesAgree } from "./probes";

/** How often a shortening save catches up with another program's appends before it cuts in. */
const MOST_ROUNDS = 16;

/**
 * Hears whether the file could get the room that it needs. With a `refusal`, which tells why not,
 * it keeps its old content.
 */
export type OnGrowth = (refusal: unknown) => void;

/**
 * Does what is left of a journal's save, and removes the journal. It cannot be stopped, and after
 * a failure it can be run again. Closes the journal.
 */
export async function rollForward(
  journal: SaveJournal,
  file: FileSource,
  work: Work,
  onGrowth?: OnGrowth,
  round = 0,
): Promise<void> {
  const { path, header } = journal;
  const { oldSize, newSize, stash } = header;
  const before = fstatSync(file.fd, { bigint: true });
  let refusal: unknown;
  /** Bytes that have yet to be taken out. Others may have appended after them. */
  let surplus: Run | undefined;
  try {
    await journal.syncName();
    if (newSize > oldSize) {
      ({ refusal, surplus } = await grow(journal, file));
      onGrowth?.(refusal);
    }
    if (!refusal) {
      await writeAll(journal, file, work);
      if (awaitsCut(journal, file.fd)) surplus = [newSize, oldSize - newSize];
      // From here on the file holds these edits, and they must not be offered on top of it.
      if (stash && isOwnedName(stash)) await Stash.named(header.inode, stash).retireJournal();
    }
  } finally {
    journal.close();
  }
  if (surplus) await takeOut(surplus, path, file, round);
  if (refusal && surplus && sizeOf(file.fd) === oldSize) {
    // Half a millisecond more, since the time passes through a floating-point number.
    attempt(() => futimesSync(file.fd, before.atime, (Number(before.mtimeMs) + 0.5) / 1000));
  }
  await syncData(file.fd);
  rmSync(path, { force: true });
  await syncFolder(dirname(path));
}

/** Whether the file is as this save can have left it, but for appends. */
export function isAsLeft(journal: SaveJournal, fd: number): boolean {
  const { oldSize, newSize, probes } = journal.header;
  const held = journal.heldMoves().map(({ step }) => step);
  const [first, begun] = [held[0] ?? 0, (held.at(-1) ?? -1) + 1];
  const allBegun = begun === journal.moveSteps.length;
  if (begun - first > 2) return false;
  if (newSize < oldSize && !awaitsCut(journal, fd)) {
    return allBegun && sizeOf(fd) >= newSize && probesAgree(fd, probes, Infinity, Infinity);
  }
  if (newSize > oldSize && !journal.hasGrown) {
    return begun === 0 && sizeOf(fd) >= oldSize && probesAgree(fd, probes, 0, -1);
  }
  return sizeOf(fd) >= newSize && probesAgree(fd, probes, first, allBegun ? begun : begun - 1);
}

/** Takes the new room before any old byte is touched, so that a full disk can still be refused. */
async function grow(
  journal: SaveJournal,
  file: FileSource,
): Promise<{ refusal?: unknown; surplus?: Run }> {
  const { oldSize, newSize } = journal.header;
  if (!journal.hasGrown) {
    let surplus: Run | undefined;
    try {
      // In one go, so that whatever others append lands after the new end.
      if (sizeOf(file.fd) === oldSize) ftruncateSync(file.fd, newSize);
      else if (!isZeros(file.fd, oldSize, newSize)) throw stillWritten(file.path);
      surplus = [oldSize, newSize - oldSize];
      // A power cut then leaves the old size or the new, and never one in between.
      await syncData(file.fd);
      await writeZeros(file.fd, oldSize, newSize);
      await syncData(file.fd);
    } catch (refusal) {
      return { refusal, surplus };
    }
  }
  await journal.markGrown();
  return {};
}

async function writeAll(journal: SaveJournal, file: FileSource, work: Work): Promise<void> {
  const [moved, inserted] = [lengthOf(journal.header.moves), lengthOf(journal.header.inserts)];
  const share = moved / (moved + inserted || 1);
  await moveAll(journal, file, stage(work, 0, share));
  const room = Buffer.allocUnsafe(journal.stepRoom);
  for (const [step, runs] of journal.insertSteps.entries()) {
    const bytes = journal.readInserts(step, room);
    if (!bytes) throw new ChunkError("EIO", `The journal ${journal.path} is damaged.`);
    await writeRuns(file.fd, runs, bytes);
    stage(work, share, 1).progress((step + 1) / journal.insertSteps.length);
  }
  await syncData(file.fd);
}

/** While one step goes from its slot to the file, the next goes from the file to the other slot. */
async function moveAll(journal: SaveJournal, file: FileSource, work: Work): Promise<void> {
  const steps = journal.moveSteps;
  const apply = async (step: number, bytes: Buffer) => {
    await writeRuns(file.fd, steps[step], bytes);
    await syncData(file.fd);
    work.progress((step + 1) / steps.length);
  };
  let next = 0;
  for (const { step, bytes } of journal.heldMoves()) {
    // A slot can be read although its sync failed or never came, so it is written again.
    await journal.holdMoves(step, bytes);
    await apply(step, bytes);
    next = step + 1;
  }
  if (next === steps.length) return;
  const rooms = [0, 1].map(() => Buffer.allocUnsafe(journal.stepRoom));
  const hold = async (step: number) => {
    const pieces = steps[step].map(([, length, start]) => ({ source: file, start, length }));
    const bytes = await readPieces(pieces, rooms[step % 2]);
    await journal.holdMoves(step, bytes);
    return bytes;
  };
  let bytes = await hold(next);
  for (; next + 1 < steps.length; next++) {
    [, bytes] = await together(apply(next, bytes), hold(next + 1));
  }
  await apply(next, bytes);
}

/** What others appended after the run moves up, as a save whose journal replaces the one at `path`. */
async function takeOut([at, length]: Run, path: string, file: FileSource, round: number) {
  const [end, size] = [at + length, sizeOf(file.fd)];
  if (size <= end) {
    ftruncateSync(file.fd, at);
  } else if (round >= MOST_ROUNDS && size - end <= GREATEST_STEP) {
    cutIn(file.fd, at, end);
  } else {
    const content = new Snapshot([
      { source: file, start: 0, length: at },
      { source: file, start: end, length: size - end },
    ]);
    const order = { content, plan: planFor(content.pieces, file, size), stepSize: GREATEST_STEP };
    const journal = await SaveJournal.create(path, file.fd, order, UNWATCHED);
    await rollForward(journal, file, UNWATCHED, undefined, round + 1);
  }
}

/** Moves the last appends up with no journal and no pause, for a writer that leaves no time. */
function cutIn(fd: number, at: number, from: number): void {
  let moved = 0;
  for (let tail = bytesAt(fd, from, MiB); tail.length > 0; tail = bytesAt(fd, from + moved, MiB)) {
    moved += writeSync(fd, tail, 0, tail.length, at + moved);
  }
  ftruncateSync(fd, at + moved);
}

async function writeRuns(fd: number, runs: readonly (Run | Move)[], bytes: Buffer): Promise<void> {
  let used = 0;
  for (const [at, length] of runs) {
    await writeAt(fd, bytes.subarray(used, used + length), at);
    used += length;
  }
}

function awaitsCut({ header: { oldSize, newSize, cut } }: SaveJournal, fd: number): boolean {
  const bytes = Buffer.from(cut, "base64");
  return (
    newSize < oldSize && sizeOf(fd) >= oldSize && bytesAt(fd, newSize, bytes.length).equals(bytes)
  );
}

function isZeros(fd: number, start: number, end: number): boolean {
  const zeros = Buffer.alloc(Math.min(MiB, end - start));
  for (let at = start; at < end; at += MiB) {
    const expected = zeros.subarray(0, end - at);
    if (!bytesAt(fd, at, expected.length).equals(expected)) return false;
  }
  return true;
}

function sizeOf(fd: number): number {
  return fstatSync(fd).size;
}
