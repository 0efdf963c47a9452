import { ertSuite } from "./ert";

for (const area of ["server", "open", "move", "search", "save", "occur", "ediff", "layout"]) {
  ertSuite(`${area}-test.el`);
}
