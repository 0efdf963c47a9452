/** A result that is JSON already, in UTF-8, with no NUL and no lone surrogate. */
export class Verbatim {
  constructor(readonly parts: readonly Uint8Array[]) {}
}
