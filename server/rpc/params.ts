import * as z from "zod/mini";
import english from "zod/v4/locales/en.js";
import { ChunkError } from "../../protocol/errors";

/** No schema is deeper, so what lies below is wrong anyway. */
const DEEPEST = 6;

z.config(english());

/** Throws `INVALID_PARAMS`, naming each wrong field. `null` counts as absent. */
export function parseParams<Schema extends z.ZodMiniType>(
  schema: Schema,
  params: unknown,
  root = "params",
): z.infer<Schema> {
  // Lua cannot tell an empty object from an empty list.
  const isEmpty = params == null || (Array.isArray(params) && params.length === 0);
  const parsed = schema.safeParse(isEmpty ? {} : withoutNulls(params, DEEPEST));
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues
    .slice(0, 5)
    .map(
      ({ path, message }) =>
        `${path.join(".") || root}: ${message.replace(/^Invalid input: /, "")}`,
    );
  throw new ChunkError("INVALID_PARAMS", `Invalid ${root}: ${faults.join("; ")}.`);
}

function withoutNulls(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null || depth === 0) return value;
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, depth - 1));
  const present = Object.entries(value).filter(([, field]) => field !== null);
  return Object.fromEntries(present.map(([key, field]) => [key, withoutNulls(field, depth - 1)]));
}
