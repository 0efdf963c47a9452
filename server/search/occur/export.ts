import { MiB } from "../../../protocol/limits";
import { writeNewFile } from "../../io/new-file";
import type { ByteRange } from "../../io/source";
import type { Work } from "../../io/work";
import { encodeText } from "../../text/encode";
import type { Line } from "./record";
import type { OccurResult } from "./result";
import type { Page } from "./store";

/** Writes the matching lines as they were found, each with a line end, after the source's BOM. */
export async function exportLines(
  result: OccurResult,
  path: string,
  overwrite: boolean,
  work: Work,
) {
  const { document, store } = result;
  const { content } = document;
  const { snapshot, format, bomLength } = content;
  let lines = 0;

  /** Nothing if the document no longer has the line's bytes, and its stored text must do. */
  function rangeOf(line: Line, { revision }: Page): ByteRange | undefined {
    if (result.stale || document.reloadedSince(revision)) return undefined;
    const untouched = document.mapUntouched({ start: line.lineStart, end: line.lineEnd }, revision);
    if (untouched || !line.clipped) return untouched;
    const offset = document.mapOffset(line.offset, revision, "after");
    return { start: content.lineStart(offset), end: content.nextLineStart(offset + 1) };
  }

  function* parts(): Generator<Uint8Array> {
    yield snapshot.read(0, bomLength);
    for (const [line, page] of result.stored()) {
      if (line.context) continue;
      work.progress(++lines / store.matchedLines);
      const range = rangeOf(line, page);
      if (!range) {
        yield encodeText(
          `${line.text}\n`,
          format.codec,
          (line.crlf && format.crlf) || format.newline,
        );
        continue;
      }
      for (let at = Math.max(range.start, bomLength); at < range.end; at += MiB) {
        yield snapshot.read(at, Math.min(range.end, at + MiB));
      }
      if (!content.isLineStart(range.end)) yield format.lineEnd;
    }
  }

  const bytesWritten = await writeNewFile(
    path,
    parts(),
    { overwrite, mode: document.copyMode },
    work,
  );
  return { lines, bytesWritten };
}
