export type * from "../../protocol";
export { ChunkError } from "../../protocol/errors";
export { drawEscapes, ESCAPE_BASE } from "../../protocol/escapes";
export { LIMITS } from "../../protocol/limits";
export * from "./client";
export type { LineChunk, LineChunkOptions } from "./lines";
export type { HitOptions, HunkOptions } from "./results";
export type { Source } from "./source";
