/** A pattern, read from left to right with sticky regexes. */
export class Reader {
  at = 0;

  constructor(private readonly text: string) {}

  sees(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    return sticky.exec(this.text);
  }

  take(sticky: RegExp): RegExpExecArray | null {
    const match = this.sees(sticky);
    if (match) this.at += match[0].length;
    return match;
  }
}
