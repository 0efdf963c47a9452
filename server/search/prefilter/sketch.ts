import type { AST } from "@eslint-community/regexpp";

const MOST_NODES = 4000;
/** A count above this is taken as "this many or more", which lets more lines pass but fewer nodes do. */
const MOST_REPEATS = 400;

/** A node of a nondeterministic automaton. With neither `bytes` nor `anchor`, it passes freely. */
export interface SketchNode {
  readonly next: number[];
  /** It takes one byte of this set: an index into `Sketch.sets`. */
  readonly bytes?: number;
  readonly anchor?: "start" | "end";
}

/**
 * An automaton on bytes that accepts at least all that a regex matches inside a line, in UTF-8 or a
 * single-byte page. It is exact for ASCII, but knows no look-around, `\b` or back reference, and
 * does not tell other characters apart. Node 0 accepts.
 */
export interface Sketch {
  readonly nodes: readonly SketchNode[];
  readonly entry: number;
  /** For each byte, 1 if it is in the set. */
  readonly sets: readonly Uint8Array[];
}

/** Nothing if the regex is too large. */
export function sketchOf(tree: AST.Pattern, ignoreCase: boolean): Sketch | undefined {
  const nodes: SketchNode[] = [{ next: [] }];
  const sets = [setOf((byte) => byte >= 0x80 && byte < 0xc0), setOf(() => true)];
  const [CONTINUATION, ANY] = sets.keys();
  const setsBySource = new Map<string, number>();
  const add = (node: SketchNode) => nodes.push(node) - 1;

  function repeat(build: (next: number) => number, next: number): number {
    const loop = add({ next: [next] });
    nodes[loop].next.push(build(loop));
    return loop;
  }

  function character(node: AST.Node, next: number): number {
    if (!setsBySource.has(node.raw))
      setsBySource.set(node.raw, sets.push(firstBytes(node, ignoreCase)) - 1);
    const bytes = setsBySource.get(node.raw) as number;
    const rest = sets[bytes][0x80]
      ? repeat((loop) => add({ bytes: CONTINUATION, next: [loop] }), next)
      : next;
    return add({ bytes, next: [rest] });
  }

  /** Returns the node at which `node` starts, given the one that follows it. */
  function build(node: AST.Node, next: number): number {
    if (nodes.length > MOST_NODES) return next;
    switch (node.type) {
      case "Pattern":
      case "Group":
      case "CapturingGroup":
        return add({ next: node.alternatives.map((alternative) => build(alternative, next)) });
      case "Alternative":
        return node.elements.reduceRight((after, element) => build(element, after), next);
      case "Assertion":
        return node.kind === "start" || node.kind === "end"
          ? add({ anchor: node.kind, next: [next] })
          : next;
      case "Backreference":
        return repeat((loop) => add({ bytes: ANY, next: [loop] }), next);
      case "Quantifier": {
        const once = (after: number) => add({ next: [build(node.element, after)] });
        const isBounded = node.max <= MOST_REPEATS;
        let entry = isBounded ? next : repeat(once, next);
        for (let i = node.min; isBounded && i < node.max; i++)
          entry = add({ next: [once(entry), next] });
        for (let i = 0; i < Math.min(node.min, MOST_REPEATS); i++) entry = once(entry);
        return entry;
      }
      default:
        return character(node, next);
    }
  }

  const entry = build(tree, 0);
  return nodes.length > MOST_NODES ? undefined : { nodes, entry, sets };
}

/** The bytes that a character or a class may start with. */
function firstBytes(node: AST.Node, ignoreCase: boolean): Uint8Array {
  const source = node.type === "Character" ? `\\u{${node.value.toString(16)}}` : node.raw;
  const regex = new RegExp(source, ignoreCase ? "iu" : "u");
  const beyondAscii = !isAscii(node) || regex.test("\u212a\u017f");
  // The bytes that are shown as escapes may stand for those, or for themselves.
  const isEscaped = (byte: number) => byte === 0 || byte === 0x0a || byte === 0x0d;
  return setOf((byte) =>
    byte >= 0x80
      ? beyondAscii
      : regex.test(String.fromCharCode(byte)) || (beyondAscii && isEscaped(byte)),
  );
}

/** Leaves case aside: ignoring it adds the Kelvin sign to `k`, and the long s to `s`. */
function isAscii(node: AST.Node): boolean {
  switch (node.type) {
    case "Character":
      return node.value < 0x80;
    case "CharacterClassRange":
      return node.max.value < 0x80;
    case "CharacterSet":
      return (node.kind === "digit" || node.kind === "word") && !node.negate;
    case "CharacterClass":
      return !node.negate && node.elements.every(isAscii);
    default:
      return false;
  }
}

function setOf(includes: (byte: number) => boolean): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => (includes(byte) ? 1 : 0));
}
