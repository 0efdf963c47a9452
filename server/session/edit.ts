import type { ParamsOf } from "../../protocol/declare";
import type { chunkEdit } from "../../protocol/edit";
import { ChunkError } from "../../protocol/errors";
import type { PositionEncoding } from "../../protocol/lifecycle";
import { limitError } from "../../protocol/limits";
import type { View } from "../../protocol/view";
import type { ByteEdit, Document } from "../document/document";
import type { Step } from "../document/history";
import { OffsetMap } from "../document/offset-map";
import type { Work } from "../io/work";
import { indexAt } from "../text/positions";
import { EditSequence, smallestEdits, type TextEdit } from "../text/text-edits";
import { GREATEST_WINDOW } from "./layout";
import { reveal } from "./navigate";
import type { Session } from "./session";

/** Each edit splits the piece table, so more than this many become one piece. */
const MOST_SEPARATE_EDITS = 256;

type EditParams = ParamsOf<typeof chunkEdit>;

export function editChunk(session: Session, params: EditParams, work: Work): Promise<View> {
  if ((params.text === undefined) === (params.changes === undefined)) {
    throw new ChunkError("INVALID_PARAMS", "Invalid params: give exactly one of text, changes.");
  }
  session.requireWritable();
  const { document } = session;
  const shown = session.shown.recall(params.revision);
  if (!shown)
    throw stale(session, `revision ${params.revision} is not one that it still knows`, params.text);
  const { text, edits } = textEdits(shown.rendering.text, params, session.positionEncoding);
  const byteEdits = shown.rendering.toByteEdits(edits, text).map((edit) => {
    const current = document.mapUntouched(edit, shown.documentRevision);
    if (!current) throw stale(session, "the same text was changed since the chunk was shown", text);
    return current;
  });
  const growth = byteEdits.reduce(
    (sum, { start, end, bytes }) => sum + bytes.length - (end - start),
    0,
  );
  if (shown.window.end - shown.window.start + growth > GREATEST_WINDOW) throw tooLarge();
  if (byteEdits.length > MOST_SEPARATE_EDITS) editAsOne(document, byteEdits);
  else document.edit(byteEdits);
  session.typedRevision = document.revision;
  return session.view(work);
}

/** Shows where a step of the history was taken. A step that touches the window leaves it there. */
export function travel(session: Session, take: () => Step | undefined, work: Work): Promise<View> {
  session.requireWritable();
  const window = session.currentWindow;
  const step = take();
  if (!step) return session.view(work);
  const { start } = step.map;
  const stays = start < window.start && step.map.touches(window);
  const place = stays ? session.currentWindow.start : start;
  return reveal(session, { start: place, end: place }, work);
}

/** Copies the bytes between the edits as they are. Offsets still map through each edit. */
function editAsOne(document: Document, edits: readonly ByteEdit[]): void {
  const [{ start }, { end }] = [edits[0], edits[edits.length - 1]];
  const old = document.content.snapshot.read(start, end);
  const parts = edits.flatMap((edit, i) => [
    edit.bytes,
    old.subarray(edit.end - start, (edits[i + 1]?.start ?? end) - start),
  ]);
  const piece = document.scratch.append(Buffer.concat(parts));
  const map = OffsetMap.of(
    edits.map((edit) => ({ ...edit, insert: [{ ...piece, length: edit.bytes.length }] })),
  );
  document.change([{ start, end, insert: [piece] }], map);
}

function textEdits(
  shown: string,
  { text, changes }: EditParams,
  encoding: PositionEncoding,
): { text: string; edits: TextEdit[] } {
  if (text !== undefined) {
    const typed = typedText(text);
    return { text: typed, edits: smallestEdits(shown, typed) };
  }
  const sequence = new EditSequence(shown);
  for (const { range, text: typed } of changes ?? []) {
    const start = range ? indexAt(sequence.text, range.start, encoding) : 0;
    const end = range ? indexAt(sequence.text, range.end, encoding) : sequence.text.length;
    if (start > end)
      throw new ChunkError("INVALID_RANGE", "A change ends before it starts. Nothing was changed.");
    sequence.apply({ start, end, text: typedText(typed) });
  }
  return { text: sequence.text, edits: sequence.smallest() };
}

function typedText(text: string): string {
  // No mode shows a byte in more than this many characters, so longer text is not worth a diff.
  if (text.length > 6 * GREATEST_WINDOW) throw tooLarge();
  return text.replaceAll("\r\n", "\n");
}

function tooLarge(): ChunkError {
  return limitError("chunk", "The edited chunk", "Nothing was changed: insert the text in parts.");
}

function stale({ path }: Session, cause: string, text: string | undefined): ChunkError {
  return new ChunkError(
    "STALE",
    `Cannot apply the edit to ${path}: ${cause}. Keep your text, show the chunk again, and edit that.`,
    { text },
  );
}
