import type * as z from "zod";
import { MiB } from "../../protocol/limits";
import type { Client, RequestOptions } from "../node/client";

/** The most that a file's text may take up in one reply. */
export const REPLY_BYTES = MiB;

export function sizeInReply(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

/** A call's file, which lies inside the roots and is open. */
export interface Call {
  readonly client: Client;
  readonly session: number;
  /** As the caller gave it. */
  readonly filePath: string;
  readonly realPath: string;
  /** Ties a request to the call's cancellation and progress. */
  readonly watched: Pick<RequestOptions, "signal" | "onProgress">;
}

export interface Tool<Shape extends z.ZodRawShape = z.ZodRawShape> {
  readonly name: string;
  readonly title: string;
  readonly description: string;
  /** Beside `filePath`, which all take. */
  readonly input: Shape;
  run(call: Call, input: z.output<z.ZodObject<Shape>>): Promise<object>;
}

export function defineTool<Shape extends z.ZodRawShape>(tool: Tool<Shape>): Tool {
  return tool as unknown as Tool;
}
