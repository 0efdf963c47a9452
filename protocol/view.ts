import * as z from "zod/mini";
import { natural, positive } from "./declare";

/** Sessions count up from 1. */
export const session = positive;

/** LSP's position, inside a chunk's text: both fields count from 0. */
export const position = z.object({ line: natural, character: natural });
export type Position = z.infer<typeof position>;

export const range = z.object({ start: position, end: position });
export type Range = z.infer<typeof range>;

export const mode = z.enum(["text", "hex", "json"]);
export type Mode = z.infer<typeof mode>;

export type Eol = "lf" | "crlf" | "cr";

export interface FileInfo {
  /** Absolute, as it was opened: links are not resolved. */
  path: string;
  /** Bytes, with unsaved edits. */
  size: number;
  encoding: string;
  bom: boolean;
  /** The most common line end. */
  eol: Eol;
  /** There are unsaved edits, in any chunk. */
  modified: boolean;
  readOnly: boolean;
  /** Absent until the line index knows it. A last line with no line end counts. */
  lines?: number;
  /** Another program changed the file under unsaved edits, so a plain `save` is refused. */
  conflict?: true;
}

export interface Chunk {
  /** With `\n` line ends, no BOM, and escapes for the bytes that cannot travel. */
  text: string;
  start: number;
  end: number;
  /** From 0. A chunk that spans several batches, as a long JSON value does, leaves a gap. */
  index: number;
  count: number;
  batchSize: number;
  mode: Mode;
  /** Names this chunk as this session showed it. `chunk/edit` takes it back. */
  revision: number;
  /** The file's line at `start`. Absent until the line index knows it. */
  firstLine?: number;
  /** JSON mode: where the chunk's first element lies, such as `$.data.rows[120]`. */
  path?: string;
}

/** What a session shows. */
export interface View {
  session: number;
  file: FileInfo;
  chunk: Chunk;
  /** Where the request leads, if it leads to a place. */
  cursor?: Position;
  /** Something to tell the user, such as why JSON mode fell back to text. */
  message?: string;
}
