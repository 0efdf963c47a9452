import * as vscode from "vscode";

/** A row that knows its own children and what a click on it does. */
export interface Row extends vscode.TreeItem {
  id: string;
  children?(): Promise<Row[]>;
  run?(): unknown;
}

/** A view of rows that are made anew at each refresh. Their ids keep them expanded. */
export class Tree implements vscode.TreeDataProvider<Row> {
  private readonly changed = new vscode.EventEmitter<undefined>();
  readonly onDidChangeTreeData = this.changed.event;
  readonly view: vscode.TreeView<Row>;

  constructor(
    name: string,
    private readonly roots: () => Promise<Row[]>,
  ) {
    this.view = vscode.window.createTreeView(`chunkls.${name}`, { treeDataProvider: this });
  }

  refresh(): void {
    this.changed.fire(undefined);
  }

  getChildren(row?: Row): Promise<Row[]> | undefined {
    return row ? row.children?.() : this.roots();
  }

  /** Only top rows are ever revealed. */
  getParent(): undefined {
    return undefined;
  }

  getTreeItem(row: Row): vscode.TreeItem {
    if (!row.run) return row;
    return { ...row, command: { command: "chunkls.runRow", title: "", arguments: [row] } };
  }
}

export function moreRow(id: string, label: string, run: () => void): Row {
  return { id, label, iconPath: new vscode.ThemeIcon("ellipsis"), run };
}
