import { extname } from "node:path";
import { KiB } from "../../../protocol/limits";
import type { Mode } from "../../../protocol/view";
import type { Document } from "../../document/document";
import { looksBinary } from "../../text/detect";
import { csvCutter } from "./csv";
import { delimiterCutter } from "./delimiter";
import { hexPresenter } from "./hex";
import { jsonPresenter } from "./json/presenter";
import type { ModeContext, Presenter } from "./mode";
import { type Cutter, textPresenter } from "./text";

const CSV_EXTENSIONS = [".csv", ".tsv"];
const HEAD = 16 * KiB;

export function presenterFor(context: ModeContext): Presenter {
  const { mode } = context.layout;
  if (mode === "hex") return hexPresenter(context);
  if (mode === "json") return jsonPresenter(context);
  return textPresenter(context.content, cutterFor(context));
}

export function defaultMode(document: Document): Mode {
  const { snapshot, format, size } = document.content;
  if (looksBinary(snapshot.read(0, Math.min(size, HEAD)), format.codec)) return "hex";
  return size > 0 && extensionOf(document) === ".json" ? "json" : "text";
}

function cutterFor({ document, content, layout, lookAhead }: ModeContext): Cutter {
  const { delimiter = "\n" } = layout;
  if (delimiter === "") {
    const cut = (offset: number) => content.characterStart(offset);
    return { cut, cutBefore: (offset) => content.cutBefore(offset, lookAhead) };
  }
  if (delimiter !== "\n") return delimiterCutter(content, delimiter, lookAhead);
  if (CSV_EXTENSIONS.includes(extensionOf(document))) return csvCutter(content, lookAhead);
  return {
    cut: (offset) => content.cut(offset, lookAhead),
    cutBefore: (offset) => content.cutBefore(offset, lookAhead),
  };
}

function extensionOf({ path }: Document): string {
  return extname(path).toLowerCase();
}
