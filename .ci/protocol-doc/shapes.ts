import type { Node } from "@babel/types";
import { type Declaration, docOf, type Source } from "./source";

export interface Field {
  name: string;
  optional: boolean;
  type: string;
  doc: string;
}

/** A type as the page shows it: what is written as one expression, and then a table of fields. */
export interface Shape {
  bases: string[];
  fields: Field[];
}

const SCALARS: Record<string, string> = {
  "z.int": "integer",
  "z.number": "number",
  "z.string": "string",
  "z.boolean": "boolean",
};
const BOUNDS: Record<string, string> = { "z.gte": "≥", "z.lte": "≤" };

/** Reads zod's schemas and TypeScript's types into one form. */
export class Shapes {
  constructor(private readonly source: Source) {}

  ofType(node: Node): Shape {
    const { source } = this;
    const schema = this.inferredFrom(node);
    if (schema) return this.ofSchema(schema.node);
    if (node.type === "TSIntersectionType") {
      const parts = node.types.map((part) => this.ofType(part));
      return {
        bases: parts.flatMap(({ bases }) => bases),
        fields: parts.flatMap(({ fields }) => fields),
      };
    }
    if (node.type === "TSInterfaceDeclaration") {
      const bases = (node.extends ?? []).map((base) => source.textOf(base));
      return { bases, fields: this.members(node.body.body) };
    }
    if (node.type === "TSTypeLiteral") return { bases: [], fields: this.members(node.members) };
    return { bases: [source.textOf(node).replace(/^Empty$/, "{}")], fields: [] };
  }

  /** The fields of an object whose values are schemas. */
  ofParams(node: Node): Field[] {
    const object = this.resolve(node);
    if (object.type !== "ObjectExpression") throw this.unknown(node);
    return object.properties.flatMap((property): Field[] => {
      if (property.type === "SpreadElement") return this.ofParams(property.argument);
      if (property.type !== "ObjectProperty") throw this.unknown(property);
      const { key, value } = property;
      const optional = this.call(this.resolve(value))?.callee === "z.optional";
      return [
        {
          name: this.source.textOf(key),
          optional,
          type: this.describe(value),
          doc: docOf(property),
        },
      ];
    });
  }

  /** The schema of a type that is written as `z.infer<typeof schema>`. */
  inferredFrom(type: Node): Declaration | undefined {
    const name = /^z\.infer<typeof (\w+)>$/.exec(this.source.textOf(type))?.[1];
    return name === undefined ? undefined : this.source.find(name, type);
  }

  private ofSchema(node: Node): Shape {
    const call = this.call(node);
    if (call?.callee === "z.object") return { bases: [], fields: this.ofParams(call.args[0]) };
    return { bases: [this.describe(node)], fields: [] };
  }

  private members(members: Node[]): Field[] {
    return members.map((member) => {
      if (member.type !== "TSPropertySignature" || !member.typeAnnotation)
        throw this.unknown(member);
      const type = this.source.textOf(member.typeAnnotation.typeAnnotation);
      return {
        name: this.source.textOf(member.key),
        optional: !!member.optional,
        type,
        doc: docOf(member),
      };
    });
  }

  private describe(node: Node): string {
    const { source } = this;
    if (node.type === "Identifier") {
      const schema = source.find(node.name, node);
      if (!schema) throw this.unknown(node);
      const named = source.declarations.find((type) => this.inferredFrom(type.node) === schema);
      return named?.name ?? this.describe(schema.node);
    }
    const { callee = "", args = [], subject = node } = this.call(node) ?? {};
    const items = args[0]?.type === "ArrayExpression" ? (args[0].elements as Node[]) : [];
    if (callee in SCALARS) return SCALARS[callee];
    if (callee === "z.optional") return this.describe(args[0]);
    if (callee === "z.array") return `${this.describe(args[0])}[]`;
    if (callee === "z.literal") return source.textOf(args[0]);
    if (callee === "z.enum") return items.map((item) => source.textOf(item)).join(" | ");
    if (callee === "z.union") return items.map((item) => this.describe(item)).join(" | ");
    if (callee === "z.object") {
      const fields = this.ofParams(args[0]).map(
        ({ name, optional, type }) => `${name}${optional ? "?" : ""}: ${type}`,
      );
      return `{ ${fields.join("; ")} }`;
    }
    if (!callee.endsWith(".check")) throw this.unknown(node);
    const bounds = args.flatMap((check) => {
      const { callee = "", args = [] } = this.call(check) ?? {};
      return callee in BOUNDS ? `${BOUNDS[callee]} ${source.textOf(args[0])}` : [];
    });
    // A check that narrows a schema repeats its lower bound.
    const base = this.describe(subject);
    return [bounds[0]?.startsWith("≥") ? base.replace(/ ≥.*/, "") : base, ...bounds].join(" ");
  }

  private call(node: Node): { callee: string; args: Node[]; subject: Node } | undefined {
    if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
    return {
      callee: this.source.textOf(node.callee),
      args: node.arguments,
      subject: node.callee.object,
    };
  }

  private resolve(node: Node): Node {
    const value = node.type === "Identifier" && this.source.find(node.name, node)?.node;
    return value ? this.resolve(value) : node;
  }

  private unknown(node: Node): Error {
    return new Error(
      `Cannot document "${this.source.textOf(node)}" in protocol/${node.loc?.filename}.ts.`,
    );
  }
}
