import { invalidPattern, type Syntax } from "./syntax";

function refuse(): never {
  throw invalidPattern("this server does not translate the vim syntax");
}

export const vim: Syntax = { translate: refuse, parseReplacement: refuse };
