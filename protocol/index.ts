import type * as chunk from "./chunk";
import type { AnyRequest, Notification } from "./declare";
import type * as diff from "./diff";
import type * as edit from "./edit";
import type * as occur from "./occur";
import type * as outline from "./outline";
import type * as read from "./read";
import type * as save from "./save";
import type * as search from "./search";
import type * as session from "./session";

export type * from "./chunk";
export type { ParamsOf, PartOf, ResultOf } from "./declare";
export type * from "./diff";
export type { ErrorCode } from "./errors";
export type * from "./lifecycle";
export type * from "./occur";
export type * from "./outline";
export type * from "./read";
export type * from "./save";
export type * from "./search";
export type * from "./view";

type Declarations = typeof chunk &
  typeof diff &
  typeof edit &
  typeof occur &
  typeof outline &
  typeof read &
  typeof save &
  typeof search &
  typeof session;
type Declaration = Declarations[keyof Declarations];

/** Every request, by its method. */
export type Requests = { [R in Extract<Declaration, AnyRequest> as R["method"]]: R };

/** The params of every notification, by its method. */
export type Notifications = {
  [N in Extract<
    Exclude<Declaration, AnyRequest>,
    Notification<string, object>
  > as N["method"]]: NonNullable<N["types"]>["params"];
};
