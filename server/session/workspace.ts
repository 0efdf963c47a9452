import type { ParamsOf } from "../../protocol/declare";
import { ChunkError } from "../../protocol/errors";
import type { PositionEncoding } from "../../protocol/lifecycle";
import { checkLimit } from "../../protocol/limits";
import type { open } from "../../protocol/session";
import type { View } from "../../protocol/view";
import { Document } from "../document/document";
import { DiskFile, statOrNothing } from "../io/disk-file";
import { absolutePath } from "../io/paths";
import type { Work } from "../io/work";
import type { Engine } from "../scan/engine";
import { Announcer, type Notify } from "./announcer";
import { layoutWith } from "./layout";
import { defaultMode } from "./modes";
import { finishInterruptedSave, Keeper } from "./safekeeping";
import { Session } from "./session";
import { type Access, Turns } from "./turns";

type OpenParams = ParamsOf<typeof open>;

/** A document with what its sessions share. */
export interface OpenDocument {
  readonly document: Document;
  readonly turns: Turns;
  readonly keeper: Keeper;
  users: number;
}

/** All sessions of one server, and the order of the requests on them. */
export class Workspace {
  private readonly sessions = new Map<number, { session: Session; shared: OpenDocument }>();
  private readonly documents = new Set<OpenDocument>();
  private lastId = 0;
  /** Requests wait for the opens before them, so that a script can name a session in advance. */
  private opening: Promise<unknown> = Promise.resolve();

  constructor(
    readonly engine: Engine,
    readonly positionEncoding: PositionEncoding,
    readonly notify: Notify,
  ) {}

  async open(params: OpenParams, work: Work): Promise<View & { recoverable?: true }> {
    const { session, shared } = await this.inOrder(async () => {
      checkLimit("sessions", this.sessions.size + 1, "One more session", "Close some first.");
      const { batchSize } = this.engine.settings;
      const layout = layoutWith({ mode: "text", batchSize }, params);
      const path = absolutePath(params.path);
      const shared = await this.acquire(path, params, work);
      const mode = params.mode ?? defaultMode(shared.document);
      const session = new Session(
        ++this.lastId,
        shared.document,
        path,
        { ...layout, mode },
        params,
        this.positionEncoding,
      );
      const announcer = new Announcer(session, shared.turns, this.notify);
      session.onClose(() => announcer.close());
      this.sessions.set(session.id, { session, shared });
      const first = shared.turns.take(
        session.id,
        params.encoding === undefined && !shared.document.damage ? "read" : "write",
        async () => {
          if (shared.users > 1) await shared.keeper.finishSaves(work);
          shared.document.refresh();
          if (params.encoding !== undefined) shared.document.setEncoding(params.encoding);
          return session.view(work);
        },
      );
      first.catch(() => this.end(session, shared));
      return { session: first, shared };
    });
    const view = await session;
    const { recoverable, warning } = shared.keeper;
    return { ...view, message: warning ?? view.message, recoverable: recoverable || undefined };
  }

  close(id: number, discard: boolean): Promise<void> {
    return this.inTurn(id, "write", (session, shared) => {
      const isLast =
        [...this.sessions.values()].filter((other) => other.shared === shared).length === 1;
      if (isLast && shared.document.modified && !discard) {
        throw new ChunkError(
          "MODIFIED",
          `${session.path} has unsaved edits. Save them, or close with discard.`,
        );
      }
      this.end(session, shared);
    });
  }

  /**
   * Runs a request in its turn, on a document that has just been checked against the disk. A scan
   * starts in the turn and is awaited outside it, so that paging goes on: see `Document.scans`.
   */
  use<T>(
    id: number,
    access: Access,
    run: (session: Session, shared: OpenDocument) => Promise<T> | T,
  ): Promise<T> {
    return this.inTurn(id, access, (session, shared) => {
      session.turn++;
      session.document.refresh();
      return run(session, shared);
    });
  }

  /** As `use`, with no look at the disk. */
  async inTurn<T>(
    id: number,
    access: Access,
    run: (session: Session, shared: OpenDocument) => Promise<T> | T,
  ): Promise<T> {
    await this.opening;
    return this.entry(id).shared.turns.take(id, access, () => {
      const { session, shared } = this.entry(id);
      return run(session, shared);
    });
  }

  /** As `use` for reading, on a file that needs no session. A file that is open has its edits. */
  async borrow<Started, T>(
    path: string,
    encoding: string | undefined,
    work: Work,
    inTurn: (document: Document) => Promise<Started> | Started,
    afterTurn: (started: Started) => Promise<T> | T,
  ): Promise<T> {
    const shared = await this.inOrder(() => this.acquire(absolutePath(path), { encoding }, work));
    try {
      const started = await shared.turns.take(0, "read", () => {
        shared.document.refresh();
        return inTurn(shared.document);
      });
      return await afterTurn(started);
    } finally {
      this.release(shared);
    }
  }

  /** The document of the file at an absolute path, by whatever name it was opened. */
  documentAt(path: string): OpenDocument | undefined {
    const stats = statOrNothing(path);
    return [...this.documents].find(
      ({ document }) =>
        document.path === path ||
        (stats && document.file?.isSameFile(stats) && !document.file.checkPath()),
    );
  }

  /** For the server's end, which cannot wait: unsaved edits stay recoverable, and all else goes. */
  abandon(): void {
    for (const { keeper } of this.documents) keeper.abandon();
  }

  private inOrder<T>(run: () => Promise<T>): Promise<T> {
    const result = this.opening.then(run);
    this.opening = result.catch(() => {});
    return result;
  }

  private async acquire(
    path: string,
    { encoding, create }: Pick<OpenParams, "encoding" | "create">,
    work: Work,
  ): Promise<OpenDocument> {
    let shared = this.documentAt(path);
    if (!shared) {
      const warning = await finishInterruptedSave(path, work);
      const file = create && !statOrNothing(path) ? undefined : DiskFile.open(path);
      try {
        const document = new Document(this.engine, path, file, encoding);
        shared = { document, turns: new Turns(), keeper: new Keeper(document, warning), users: 0 };
      } catch (error) {
        file?.close();
        throw error;
      }
      this.documents.add(shared);
    }
    shared.users++;
    return shared;
  }

  private release(shared: OpenDocument): void {
    if (--shared.users > 0) return;
    this.documents.delete(shared);
    shared.document.close();
  }

  private end(session: Session, shared: OpenDocument): void {
    if (!this.sessions.delete(session.id)) return;
    session.close();
    this.release(shared);
  }

  private entry(id: number) {
    const entry = this.sessions.get(id);
    if (!entry)
      throw new ChunkError("UNKNOWN_SESSION", `There is no session ${id}. Open the file again.`);
    return entry;
  }
}
