/** `read` may move a session; `write` may change the document. */
export type Access = "read" | "write";

/**
 * Puts the requests on one document in order. A write waits for all requests before it. A read
 * waits for the writes before it and for its own session's requests.
 */
export class Turns {
  /** The session whose write is running. */
  writer?: number;
  private lastWrite: Promise<unknown> = Promise.resolve();
  private readonly lastBySession = new Map<number, Promise<unknown>>();

  take<T>(session: number, access: Access, run: () => Promise<T> | T): Promise<T> {
    const earlier =
      access === "write" ? [...this.lastBySession.values()] : [this.lastBySession.get(session)];
    const result = Promise.all([this.lastWrite, ...earlier]).then(async () => {
      if (access === "read") return run();
      this.writer = session;
      try {
        return await run();
      } finally {
        this.writer = undefined;
      }
    });
    const forget = () => {
      if (this.lastBySession.get(session) === done) this.lastBySession.delete(session);
    };
    const done: Promise<void> = result.then(forget, forget);
    this.lastBySession.set(session, done);
    if (access === "write") this.lastWrite = done;
    return result;
  }
}
