import type { AST } from "@eslint-community/regexpp";

/** The most characters that matching can look at. */
export function mostCharacters(tree: AST.Pattern): number {
  return most(tree, () => 1);
}

/** The most line ends that matching can look at. */
export function mostNewlines(tree: AST.Pattern): number {
  return most(tree, (leaf) => {
    if (leaf.type === "Assertion") return 0;
    if (leaf.type === "Character") return Number(leaf.value === 0x0a);
    return Number(new RegExp(leaf.raw, "u").test("\n"));
  });
}

/** The greatest sum of the weights of the leaves on any way through a pattern. */
function most(node: AST.Node, weigh: (leaf: AST.Node) => number): number {
  if ("alternatives" in node) {
    const ways: AST.Node[] = node.alternatives;
    return ways.reduce((greatest, way) => Math.max(greatest, most(way, weigh)), 0);
  }
  switch (node.type) {
    case "Alternative":
      return node.elements.reduce((sum, element) => sum + most(element, weigh), 0);
    case "Quantifier":
      // Zero times infinity is nothing here.
      return most(node.element, weigh) * node.max || 0;
    case "Backreference":
      return Infinity;
    default:
      return weigh(node);
  }
}
