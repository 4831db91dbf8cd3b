import { apply, column } from "./build.ts";
import type { Node } from "./tree.ts";

export function isNode(value: unknown): value is Node {
  return typeof value === "object" && value !== null && "kind" in value;
}

/**
 * Calls `visitor` on every node in a node or a list, parents first. Returning false skips a node's
 * children.
 */
export function visit(root: unknown, visitor: (node: Node) => unknown): void {
  if (Array.isArray(root)) {
    for (const element of root) visit(element, visitor);
  } else if (isNode(root) && visitor(root) !== false) {
    if (root.kind === "apply") visit(root.args, visitor);
    else if (root.kind !== "literal" && root.kind !== "column") {
      for (const key in root) {
        const value = root[key as keyof Node];
        if (typeof value === "object") visit(value, visitor);
      }
    }
  }
}

export function nodesOf<Kind extends Node["kind"]>(
  root: unknown,
  kind: Kind,
): Extract<Node, { kind: Kind }>[] {
  const nodes: Extract<Node, { kind: Kind }>[] = [];
  visit(root, (node) => node.kind !== kind || nodes.push(node as Extract<Node, { kind: Kind }>));
  return nodes;
}

export function some(root: unknown, test: (node: Node) => boolean): boolean {
  let found = false;
  visit(root, (node) => {
    found ||= test(node);
    return !found;
  });
  return found;
}

/**
 * Rebuilds a node or a list, children first. `change` must return a node that fits where the given
 * one stood.
 */
export function rewrite<T>(root: T, change: (node: Node) => Node): T {
  if (Array.isArray(root)) return root.map((element: unknown) => rewrite(element, change)) as T;
  if (!isNode(root)) return root;
  // What is known of a statement's text must stay as that is.
  if (root.kind === "literal" || root.kind === "column" || root.kind === "raw")
    return change(root) as T;
  if (root.kind === "apply")
    return change(apply(root.form, rewrite(root.args, change), root.family)) as T;
  return change(mapFields(root, (field) => rewrite(field, change))) as T;
}

/** Makes the column references of a one-table expression name `table`, or no table. */
export function qualify<T>(root: T, table: string | undefined): T {
  return rewrite(root, (node) =>
    node.kind === "column" ? column(table, node.name, node.family) : node,
  );
}

/** A copy of a node with each of its parts changed. */
export function mapFields<T extends Node>(node: T, change: <Field>(field: Field) => Field): T {
  const copy = { ...node };
  for (const key in node) if (typeof node[key] === "object") copy[key] = change(node[key]);
  return copy;
}

/** The root with another node in the place of one that is in it. */
export function replaced<T, Part extends Node>(root: T, old: Part, by: Part): T {
  if ((root as unknown) === old) return by as unknown as T;
  if (Array.isArray(root)) return root.map((element: unknown) => replaced(element, old, by)) as T;
  return isNode(root) ? mapFields(root, (field) => replaced(field, old, by)) : root;
}
