import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { parse } from "@babel/parser";
import type { Node } from "@babel/types";

/** A top-level constant, interface or type of protocol/. */
export interface Declaration {
  name: string;
  /** Its file's name, without the extension. */
  module: string;
  doc: string;
  /** A constant's value, an interface, or what a type stands for. */
  node: Node;
  isType: boolean;
}

/** The declarations of a folder of TypeScript. */
export class Source {
  readonly declarations: Declaration[] = [];
  private readonly texts = new Map<string, string>();

  constructor(folder: string) {
    for (const file of readdirSync(folder).sort()) {
      const [module, text] = [basename(file, ".ts"), readFileSync(join(folder, file), "utf8")];
      this.texts.set(module, text);
      const { program } = parse(text, {
        sourceType: "module",
        plugins: ["typescript"],
        sourceFilename: module,
      });
      for (const statement of program.body) {
        const declared = declaredBy(statement);
        if (declared) this.declarations.push({ ...declared, module, doc: docOf(statement) });
      }
    }
  }

  /** What a name stands for: in the file of `user` if it is declared there, or else in any. */
  find(name: string, user: Node): Declaration | undefined {
    const named = this.declarations.filter((declaration) => declaration.name === name);
    return named.find(({ module }) => module === user.loc?.filename) ?? named[0];
  }

  /** A node as it is written, on one line and without comments. */
  textOf({ loc, start, end }: Node): string {
    const text = this.texts.get(loc?.filename ?? "")?.slice(start ?? 0, end ?? 0) ?? "";
    return text
      .replace(/\/\*.*?\*\//gs, "")
      .replace(/\s+/g, " ")
      .replace(/^\| |;(?= })/g, "");
  }
}

/** The doc comment before a node, on one line. */
export function docOf({ leadingComments }: Node): string {
  const comment = leadingComments?.findLast(
    ({ type, value }) => type === "CommentBlock" && value[0] === "*",
  );
  return (
    comment?.value
      .replace(/^\s*\*/gm, "")
      .replace(/\s+/g, " ")
      .trim() ?? ""
  );
}

function declaredBy(statement: Node): Pick<Declaration, "name" | "node" | "isType"> | undefined {
  const node = statement.type === "ExportNamedDeclaration" ? statement.declaration : statement;
  if (node?.type === "TSInterfaceDeclaration") return { name: node.id.name, node, isType: true };
  if (node?.type === "TSTypeAliasDeclaration") {
    return { name: node.id.name, node: node.typeAnnotation, isType: true };
  }
  if (node?.type !== "VariableDeclaration") return undefined;
  const [{ id, init }] = node.declarations;
  return id.type === "Identifier" && init
    ? { name: id.name, node: init, isType: false }
    : undefined;
}
