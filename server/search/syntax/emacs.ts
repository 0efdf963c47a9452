import { invalidPattern, type Syntax } from "./syntax";

function refuse(): never {
  throw invalidPattern("this server does not translate the emacs syntax");
}

export const emacs: Syntax = { translate: refuse, parseReplacement: refuse };
