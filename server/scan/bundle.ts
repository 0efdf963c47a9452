import { readFileSync } from "node:fs";
import { join } from "node:path";

const WASM_PAGE = 65_536;

/** The path of a built file. Tests run this module from source, and then use the build's files. */
export function bundled(name: string): string {
  return join(__dirname, __filename.endsWith(".ts") ? "../../dist" : "", name);
}

/** A new instance of the kernels that `assembly/NAME.ts` holds. */
export function loadKernels<Exports>(name: string): Exports & { memory: WebAssembly.Memory } {
  const module = new WebAssembly.Module(readFileSync(bundled(`${name}.wasm`)));
  return new WebAssembly.Instance(module).exports as Exports & { memory: WebAssembly.Memory };
}

/** Makes a kernel's memory at least this large. Growing it voids all views of it. */
export function growTo(memory: WebAssembly.Memory, size: number): void {
  const missing = size - memory.buffer.byteLength;
  if (missing > 0) memory.grow(Math.ceil(missing / WASM_PAGE));
}
