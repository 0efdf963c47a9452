import * as z from "zod/mini";

/** Ties a method's name to the schema of its params and the types of what comes back. */
export interface Request<Method extends string, Schema extends z.ZodMiniType, Result, Part> {
  readonly method: Method;
  readonly params: Schema;
  /** Carries types only; never set. */
  readonly types?: { result: Result; part: Part };
}

export type AnyRequest = Request<string, z.ZodMiniType, object, unknown>;
export type ParamsOf<R extends AnyRequest> = z.infer<R["params"]>;
export type ResultOf<R extends AnyRequest> = NonNullable<R["types"]>["result"];
/** What a request streams through its `partialResultToken`. */
export type PartOf<R extends AnyRequest> = NonNullable<R["types"]>["part"];

export interface Notification<Method extends string, Params> {
  readonly method: Method;
  /** Carries a type only; never set. */
  readonly types?: { params: Params };
}

/** The result of a request that has nothing to tell. */
export type Empty = Record<string, never>;

export function request<Method extends string, Shape extends z.core.$ZodLooseShape>(
  method: Method,
  shape: Shape,
) {
  const params = z.object(shape);
  return {
    returns: <Result, Part = never>(): Request<Method, typeof params, Result, Part> => ({
      method,
      params,
    }),
  };
}

export function notification<Method extends string>(method: Method) {
  return { carries: <Params>(): Notification<Method, Params> => ({ method }) };
}

export const natural = z.int().check(z.gte(0));
export const positive = z.int().check(z.gte(1));
export const flag = z.optional(z.boolean());
export const filePath = z.string().check(
  z.minLength(1),
  z.refine(
    (path) => !path.includes("\0") && path.isWellFormed(),
    "a path cannot hold NUL or half a character",
  ),
);
