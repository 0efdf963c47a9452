/** A result that is JSON already, in UTF-8, with no NUL and no lone surrogate. */
export class Verbatim {
  constructor(readonly parts: readonly Uint8Array[]) {}
}

/** A result with one long string, which `quoted` holds as it stands between JSON's quotes. */
export function withQuoted<Result, Field extends keyof Result>(
  field: Field,
  quoted: readonly Uint8Array[],
  others: Omit<Result, Field>,
): Result {
  const json = JSON.stringify({ ...others, [field]: "" });
  const [head, tail] = [json.slice(0, -2), json.slice(-2)].map((text) => Buffer.from(text));
  return new Verbatim([head, ...quoted, tail]) as Result;
}
