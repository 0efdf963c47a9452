import type { Node } from "@babel/types";
import { LIMITS, type Limit } from "../../protocol/limits";
import { type Shape, Shapes } from "./shapes";
import { type Declaration, docOf, type Source } from "./source";

/** The sections, by the file that declares their messages. */
const TITLES: Record<string, string> = {
  session: "Sessions",
  chunk: "Moving",
  outline: "Outline and split",
  edit: "Editing",
  save: "Saving",
  search: "Search and replace",
  occur: "Occur",
  diff: "Diff",
  read: "Reading",
};

interface Message {
  declaration: Declaration;
  method: string;
  /** Absent for a notification. */
  params?: Node;
  /** A request's result and part, or a notification's params. */
  types: Node[];
}

/** Writes the generated parts of the reference, in Markdown. */
export class Page {
  private readonly shapes: Shapes;
  private readonly messages: Message[];
  /** The types that the page has mentioned so far. */
  private readonly mentioned = new Set<Declaration>();

  constructor(private readonly source: Source) {
    this.shapes = new Shapes(source);
    this.messages = source.declarations.flatMap((declaration) => toMessage(declaration) ?? []);
  }

  index(): string {
    const rows = this.sections().map(([title, messages]) => [
      title,
      messages
        .map(({ method }) => `[\`${method}\`](#${method.replace("/", "").toLowerCase()})`)
        .join(", "),
    ]);
    return table(["topic", "messages"], rows);
  }

  reference(): string {
    return this.sections()
      .flatMap(([title, messages]) => [
        `## ${title}`,
        ...messages.flatMap((message) => this.message(message)),
      ])
      .join("\n\n");
  }

  settings(): string {
    const settings = this.declaration("Settings");
    return this.shape(this.shapes.ofType(settings.node)).join("\n\n");
  }

  /** Call it last, since it lists the types that the rest has mentioned. */
  types(): string {
    const entries: string[] = [];
    for (const { name, doc, node } of this.mentioned) {
      const meaning = doc || this.shapes.inferredFrom(node)?.doc;
      const parts = [`### ${name} type`, meaning, ...this.shape(this.shapes.ofType(node))];
      entries.push(parts.filter(Boolean).join("\n\n"));
    }
    return entries.sort().join("\n\n");
  }

  limits(): string {
    const { node } = this.declaration("LIMITS");
    const object = node.type === "TSAsExpression" ? node.expression : node;
    const rows = (object.type === "ObjectExpression" ? object.properties : []).map((property) => {
      const name = this.source.textOf(property).split(":")[0] as Limit;
      return [`\`${name}\``, LIMITS[name].toLocaleString("en"), docOf(property)];
    });
    return table(["`data.limit`", "value", "meaning"], rows);
  }

  errorCodes(): string[] {
    return this.source.textOf(this.declaration("ErrorCode").node).match(/(?<=")\w+(?=")/g) ?? [];
  }

  private sections(): [string, Message[]][] {
    const modules = new Set([
      ...Object.keys(TITLES),
      ...this.messages.map(({ declaration }) => declaration.module),
    ]);
    return [...modules].map((module) => [
      TITLES[module] ?? module,
      this.messages.filter(({ declaration }) => declaration.module === module),
    ]);
  }

  private message({ declaration, method, params, types: [first, part] }: Message): string[] {
    const typed = (label: string, type: Node) => this.shape(this.shapes.ofType(type), label);
    const body = params
      ? [
          ...this.shape({ bases: [], fields: this.shapes.ofParams(params) }, undefined, "param"),
          ...typed("Result", first),
          ...(part ? typed("Each part", part) : []),
        ]
      : typed("The server notifies with", first);
    return [`### \`${method}\``, declaration.doc, ...body].filter(Boolean);
  }

  private shape({ bases, fields }: Shape, label?: string, heading = "field"): string[] {
    const lead =
      bases.map((base) => this.type(base)).join(" and ") +
      (bases.length > 0 && fields.length > 0 ? ", and:" : "");
    const rows = fields.map(({ name, optional, type, doc }) => [
      `\`${name}${optional ? "?" : ""}\``,
      this.type(type),
      doc,
    ]);
    return [
      label ? `${label}: ${lead}`.trim() : lead,
      rows.length > 0 ? table([heading, "type", "meaning"], rows) : "",
    ].filter(Boolean);
  }

  /** A type's text, with a link on each name of ours. */
  private type(text: string): string {
    return text.replace(/"\w+"|\b[A-Z]\w+|[<>]/g, (word) => {
      const type = this.source.declarations.find(({ name, isType }) => isType && name === word);
      if (!type) return word.length === 1 ? `\\${word}` : word[0] === '"' ? `\`${word}\`` : word;
      this.mentioned.add(type);
      return `[${word}](#${word.toLowerCase()}-type)`;
    });
  }

  private declaration(name: string): Declaration {
    const found = this.source.declarations.find((declaration) => declaration.name === name);
    if (!found) throw new Error(`protocol/ declares no ${name}.`);
    return found;
  }
}

/** Reads `request(method, params).returns<...>()` and `notification(method).carries<...>()`. */
function toMessage(declaration: Declaration): Message | undefined {
  const { node } = declaration;
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const { object } = node.callee;
  if (object.type !== "CallExpression" || !node.typeParameters) return undefined;
  const [method, params] = object.arguments;
  if (method?.type !== "StringLiteral") return undefined;
  return { declaration, method: method.value, params, types: node.typeParameters.params };
}

function table(headings: string[], rows: string[][]): string {
  return [headings, headings.map(() => "---"), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`)
    .join("\n");
}
