import type { Notifications } from "../../protocol";
import type { DocumentEvent } from "../document/document";
import type { Session } from "./session";
import type { Turns } from "./turns";

/** A session is told of changes at most this often, however fast a writer is. */
const QUIET_MS = 100;

export type Notify = <M extends keyof Notifications>(method: M, params: Notifications[M]) => void;
type Reason = Notifications["file/changed"]["reason"];

/** Tells a session's client what happens to its document. */
export class Announcer {
  private readonly reasons = new Set<Reason>();
  private timer?: NodeJS.Timeout;
  private lastSent = 0;
  private readonly stopListening: () => void;

  constructor(
    private readonly session: Session,
    private readonly turns: Turns,
    private readonly notify: Notify,
  ) {
    this.stopListening = session.document.listen((event) => this.hear(event));
  }

  close(): void {
    this.stopListening();
    clearTimeout(this.timer);
  }

  private hear(event: DocumentEvent): void {
    if (event.type === "indexed") this.inTurn(() => this.sendIndexed());
    const reason = reasonFor(event);
    if (!reason || (reason === "edited" && this.turns.writer === this.session.id)) return;
    this.reasons.add(reason);
    const wait = Math.max(0, this.lastSent + QUIET_MS - performance.now());
    this.timer ??= setTimeout(() => this.inTurn(() => this.sendChanges()), wait);
  }

  /** Describing the file reads it, which must not happen in the middle of a save. */
  private inTurn(send: () => void): void {
    // If the file cannot be read, the client's next request says so.
    this.turns.take(this.session.id, "read", () => this.session.closed || send()).catch(() => {});
  }

  private sendChanges(): void {
    const reasons = [...this.reasons];
    this.reasons.clear();
    this.timer = undefined;
    this.lastSent = performance.now();
    const { id: session, file } = this.session;
    for (const reason of reasons) this.notify("file/changed", { session, reason, file });
  }

  private sendIndexed(): void {
    const { id: session, file, shown, document, currentWindow } = this.session;
    if (!shown.latest) return;
    const firstLine = document.lines.lineAt(currentWindow.start);
    this.notify("file/indexed", { session, file, revision: shown.latest.revision, firstLine });
  }
}

function reasonFor(event: DocumentEvent): Reason | undefined {
  switch (event.type) {
    case "appended":
      return "appended";
    case "reloaded":
    case "diverged":
      return event.reason === "reverted" ? "edited" : event.reason;
    case "edited":
    case "reformatted":
    case "saved":
      return "edited";
    default:
      return undefined;
  }
}
