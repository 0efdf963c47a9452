/** Below this length a loop copies faster than a call into the runtime does. */
const SHORT = 24;

/** A buffer to collect output in, which keeps its room from one use to the next. */
export class GrowingBytes {
  length = 0;
  /** Replaced as it grows, so read it after `reserve`. */
  bytes = Buffer.allocUnsafeSlow(1024);

  /** Makes room for `count` more bytes. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(2 * this.bytes.length, this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }

  append(more: Uint8Array): void {
    this.reserve(more.length);
    if (more.length > SHORT) this.bytes.set(more, this.length);
    else for (let i = 0; i < more.length; i++) this.bytes[this.length + i] = more[i];
    this.length += more.length;
  }

  appendUint32(value: number): void {
    this.reserve(4);
    this.length = this.bytes.writeUInt32LE(value, this.length);
  }

  /** Gives the content in an ArrayBuffer of its own, and starts anew. */
  take(): Uint8Array<ArrayBuffer> {
    const content = new Uint8Array(this.bytes.subarray(0, this.length));
    this.length = 0;
    return content;
  }
}
