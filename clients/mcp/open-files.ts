import { realpath, stat } from "node:fs/promises";
import { ChunkError } from "../../protocol/errors";
import type { Client } from "../node/client";
import { type Held, hold } from "../node/source";

const MOST_IDLE = 16;
/** An open file keeps its disk space after it is deleted, so none stays open for long. */
const IDLE_MS = 5 * 60_000;

interface Entry {
  readonly path: string;
  readonly identity: string;
  readonly held: Promise<Held>;
  users: number;
  timer?: NodeJS.Timeout;
}

/** Read-only sessions on the files that were used last, which keep their line indexes. */
export class OpenFiles {
  /** The least recently used comes first. */
  private readonly entries = new Set<Entry>();

  constructor(private readonly client: Client) {}

  /** `path` has no links in it. If it has any by the end, the outcome is withheld. */
  async use<T>(path: string, run: (session: number) => Promise<T>): Promise<T> {
    const entry = await this.entryFor(path);
    entry.users++;
    clearTimeout(entry.timer);
    this.entries.delete(entry);
    this.entries.add(entry);
    try {
      const outcome = await run((await entry.held).session);
      if ((await identityAt(entry.path)) === entry.identity) return outcome;
      throw new ChunkError("CONFLICT", `${path} was replaced while it was being read. Try again.`);
    } finally {
      if (--entry.users === 0) entry.timer = setTimeout(() => this.close(entry), IDLE_MS).unref();
      const idle = [...this.entries].filter(({ users }) => users === 0);
      for (const oldest of idle.slice(0, -MOST_IDLE)) this.close(oldest);
    }
  }

  /**
   * Hard links share a document in the server, which follows the name that opened it. So it is
   * that name which must still stand for the file.
   */
  private async entryFor(path: string): Promise<Entry> {
    const identity = (await identityAt(path)) ?? "";
    for (const entry of [...this.entries].filter((other) => other.identity === identity)) {
      if ((await identityAt(entry.path)) === identity && this.entries.has(entry)) return entry;
      if (entry.users === 0) this.close(entry);
    }
    const entry = { path, identity, held: hold(this.client, path), users: 0 };
    entry.held.catch(() => this.entries.delete(entry));
    return entry;
  }

  private close(entry: Entry): void {
    clearTimeout(entry.timer);
    if (this.entries.delete(entry)) entry.held.then(({ release }) => release()).catch(() => {});
  }
}

/** Names the file at a path; nothing if there is none, or if the path holds a link. */
async function identityAt(path: string): Promise<string | undefined> {
  try {
    const { dev, ino } = await stat(path, { bigint: true });
    return (await realpath(path)) === path ? `${dev}:${ino}` : undefined;
  } catch {
    return undefined;
  }
}
