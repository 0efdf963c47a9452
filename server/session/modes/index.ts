import type { Mode } from "../../../protocol/view";
import type { Document } from "../../document/document";
import type { ModeContext, Presenter } from "./mode";
import { textPresenter } from "./text";

export function presenterFor(context: ModeContext): Presenter {
  return textPresenter(context);
}

export function defaultMode(_document: Document): Mode {
  return "text";
}
