import type { ParamsOf } from "../../../protocol/declare";
import { ChunkError } from "../../../protocol/errors";
import type { stats } from "../../../protocol/read";
import { type Document, samplesOf } from "../../document/document";
import { LineIndex } from "../../document/line-index";
import { absolutePath } from "../../io/paths";
import type { Work } from "../../io/work";
import { Content } from "../../scan/content";
import { detectFormat } from "../../text/detect";
import type { Workspace } from "../workspace";

/** What `read` and `stats` look at: a document as it is now, in the request's encoding. */
export interface Subject {
  readonly path: string;
  readonly content: Content;
  readonly lines: LineIndex;
  readonly version: number;
  readonly modified: boolean;
}

type Source = ParamsOf<typeof stats> & { base64?: boolean };

/** For a document's index, the last one that a request needed in another encoding. */
const recoded = new WeakMap<LineIndex, LineIndex>();

/**
 * Runs `look` as a scan. A `brief` one holds the request's turn, so later requests wait for it. A
 * `long` one only starts there, so that sessions can page and edit meanwhile.
 */
export function withSubject<T>(
  workspace: Workspace,
  source: Source,
  length: "brief" | "long",
  work: Work,
  look: (subject: Subject, work: Work) => Promise<T>,
): Promise<T> {
  return inTurn(workspace, source, work, async (document, path) => {
    const subject = subjectOf(document, path, source);
    const outcome = document.scans.run(work, (work) => look(subject, work));
    const ended = outcome.catch(() => {});
    if (length === "long") return { outcome };
    await ended;
    // A rewrite since the turn began may have put new bytes under the old version.
    document.refreshContent();
    if (!document.reloadedSince(subject.version)) return { outcome };
    throw new ChunkError(
      "CONFLICT",
      `Another program changed ${path} while it was read. Try again.`,
    );
  });
}

async function inTurn<T>(
  workspace: Workspace,
  { path, session, encoding, base64 }: Source,
  work: Work,
  start: (document: Document, path: string) => Promise<{ outcome: Promise<T> }>,
): Promise<T> {
  if (session !== undefined && path === undefined)
    return (await workspace.use(session, "read", (own) => start(own.document, own.path))).outcome;
  if (session !== undefined || path === undefined)
    throw new ChunkError("INVALID_PARAMS", "Invalid params: give either path or session.");

  const borrow = (chosen?: string) =>
    workspace.borrow(
      path,
      chosen,
      work,
      (document) => start(document, absolutePath(path)),
      ({ outcome }) => outcome,
    );
  try {
    // A session that opens meanwhile shares the document, and must not inherit this encoding.
    return await borrow();
  } catch (error) {
    const wayOut = encoding ?? (base64 ? "utf-8" : undefined);
    if (wayOut && error instanceof ChunkError && error.code === "UNSUPPORTED_ENCODING")
      return borrow(wayOut);
    throw error;
  }
}

function subjectOf(document: Document, path: string, { encoding }: Source): Subject {
  const lines = encoding === undefined ? document.lines : indexIn(document, encoding);
  return {
    path,
    content: lines.content,
    lines,
    version: document.revision,
    modified: document.modified,
  };
}

function indexIn({ engine, file, lines }: Document, encoding: string): LineIndex {
  const format = detectFormat(samplesOf(file), encoding);
  const known = [lines, recoded.get(lines)].find((index) => index?.content.format.equals(format));
  if (known) return known;
  const index = new LineIndex(engine, new Content(lines.content.snapshot, format));
  recoded.set(lines, index);
  return index;
}
