/** One SELECT up to its HAVING. */

import { apply, SYNTAX } from "../sql/build.ts";
import type { Expr, Item, Select, Window } from "../sql/tree.ts";
import { type Ast, at, listAt, requireOnly, unparsed, variantOf } from "./ast.ts";
import { expression, windowOf } from "./expression.ts";
import { isLoneStar, selectList } from "./outputs.ts";
import { type Conversion, inside, keyOf, type Scope } from "./scope.ts";
import { fromClause } from "./sources.ts";

const KNOWN = `distinct projection from selection group_by having named_window
  window_before_qualify flavor select_modifiers`.replace(/\s+/g, " ");
const GROUPINGS: Readonly<Record<string, string>> = {
  Rollup: "ROLLUP ($*)",
  Cube: "CUBE ($*)",
  GroupingSets: "GROUPING SETS ($*)",
};

export interface Core {
  readonly query: Select;
  /** What its ORDER BY can refer to. A compound has none. */
  readonly scope?: Scope;
}

/** The output that a whole number stands for. */
export function outputAt(
  conversion: Conversion,
  node: unknown,
  outputs: readonly Item[],
): Item | undefined {
  const { source } = conversion;
  const position = at(node, "Value", "value", "Number") && source.positionOf(at(node, "Value"));
  const text = position === undefined ? "" : source.text([position, position]);
  return /^\d+$/.test(text)
    ? (outputs[Number(text) - 1] ?? unparsed("it names an output that it lacks"))
    : undefined;
}

function grouping(text: string, members: readonly Expr[]): Expr {
  return apply({ text, feature: "grouping-sets", role: "grouping" }, members, SYNTAX);
}

function keyIn(conversion: Conversion, node: Ast, scope: Scope): Expr {
  const [tag, body] = variantOf(node);
  const text = GROUPINGS[tag];
  if (text) {
    const sets = listAt(body).map((set) => listAt(set).map((one) => keyIn(conversion, one, scope)));
    return grouping(
      text,
      sets.map((set) =>
        set.length === 1 && tag !== "GroupingSets" ? (set[0] as Expr) : grouping("($*)", set),
      ),
    );
  }
  if (tag === "Tuple")
    return grouping(
      "($*)",
      listAt(body).map((one) => keyIn(conversion, one, scope)),
    );
  const key =
    outputAt(conversion, node, scope.outputs ?? [])?.expr ?? expression(conversion, node, scope);
  return key.kind === "literal" ? unparsed("it groups by a constant") : key;
}

function groupBy(conversion: Conversion, node: unknown, scope: Scope): Expr[] | undefined {
  const [tag, body] = variantOf(node);
  if (tag !== "Expressions") unparsed("it groups by all its outputs");
  const keys = listAt(body, 0).map((key) => keyIn(conversion, key, scope));
  const modifiers = listAt(body, 1).join();
  if (modifiers === "Rollup") return [grouping("$* WITH ROLLUP", keys)];
  if (modifiers) unparsed("the tree has no place for its grouping");
  return keys.length > 0 ? keys : undefined;
}

function withWindows(conversion: Conversion, definitions: readonly Ast[], outer: Scope): Scope {
  const { source } = conversion;
  let scope = outer;
  for (const definition of definitions) {
    const before = scope;
    const name = at(definition, 0);
    const spec = at(definition, 1, "WindowSpec") ?? unparsed("a window only names another");
    const window = (wanted: string): Window =>
      keyOf(wanted) === keyOf(source.nameOf(name))
        ? windowOf(conversion, spec, (source.positionOf(name) ?? 0) + 2, before)
        : (before.window?.(wanted) ?? unparsed("a window is not defined"));
    scope = { ...before, window };
  }
  return scope;
}

/** With `keepsStar`, a list of only `*` stays so. */
export function selectCore(
  conversion: Conversion,
  node: Ast,
  outer: Scope,
  keepsStar: boolean,
): Core {
  requireOnly(node, KNOWN);
  const { sources, scope: rows } = fromClause(conversion, listAt(node, "from"), inside(outer));
  const windowed = withWindows(conversion, listAt(node, "named_window"), rows);
  const projection = listAt(node, "projection");
  const items = selectList(conversion, projection, windowed);
  const scope = { ...windowed, outputs: items };
  const optional = (part: unknown): Expr | undefined =>
    part ? expression(conversion, part as Ast, scope) : undefined;
  const distinctOn = listAt(node, "distinct", "On").map((key) => keyIn(conversion, key, scope));
  const query: Select = {
    kind: "select",
    distinct: node.distinct === "Distinct" || undefined,
    distinctOn: distinctOn.length > 0 ? distinctOn : undefined,
    items: keepsStar && isLoneStar(projection) ? [] : items,
    from: sources,
    where: optional(node.selection),
    groupBy: groupBy(conversion, node.group_by, scope),
    having: optional(node.having),
  };
  return { query, scope };
}
