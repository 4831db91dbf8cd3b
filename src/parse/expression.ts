/** Any expression becomes its own text with placeholders for its operands. */

import { apply, BOOLEAN, FOREIGN, literal, ROW, SYNTAX } from "../sql/build.ts";
import type { Expr, Form, Ordering, Window } from "../sql/tree.ts";
import { type Ast, at, listAt, requireOnly, unparsed, variantOf } from "./ast.ts";
import { isQuery, operandsIn, partsOfCall, rangeOf } from "./ranges.ts";
import { type Conversion, resolve, type Scope } from "./scope.ts";
import type { Range } from "./source.ts";

const DIRECTION = /^(?:ASC|DESC|NULLS|FIRST|LAST)$/;
const FRAME_UNIT = /^(?:ROWS|RANGE|GROUPS)$/;
const WHOLE_PARTITION = /UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING/i;
const TAKES_SET = /^(?:In|InSubquery|Exists|AnyOp|AllOp)$/;

/** The text of a range with `$1`, `$2` … for the operands, and those in the order of the text. */
export function template(
  { source }: Conversion,
  [first, last]: Range,
  nodes: readonly Ast[],
): { text: string; operands: Ast[] } {
  const placed = nodes
    .map((node) => ({ node, range: rangeOf(source, node) }))
    .sort((one, other) => one.range[0] - other.range[0]);
  let text = "";
  let next = 0;
  for (let position = first; position <= last; position++) {
    const token = source.tokens[position];
    const before = source.tokens[position - 1];
    if (!token) unparsed("a part of it cannot be found in its text");
    const operand = placed[next]?.range[0] === position ? placed[next] : undefined;
    const glued = before?.end === token.start && !(operand && before.kind === "word");
    if (position > first && (!glued || (/\$\d+$/.test(text) && token.kind === "word"))) text += " ";
    if (operand) {
      text += `$${++next}`;
      position = operand.range[1];
    } else if (token.text.includes("$")) unparsed("it has a parameter");
    else
      text +=
        token.kind === "word" &&
        token.key !== "" &&
        source.keyAt(position + 1) !== "(" &&
        !/^(?:COLLATE|AS|:)$/.test(before?.key ?? "")
          ? token.key
          : token.text;
  }
  if (next < placed.length) unparsed("a part of it cannot be found in its text");
  return { text, operands: placed.map(({ node }) => node) };
}

function subquery(conversion: Conversion, node: Ast, scope: Scope, parent: string): Expr {
  const query = conversion.query(
    conversion,
    node,
    scope,
    parent === "Exists" ? "rows only" : undefined,
  );
  if (TAKES_SET.test(parent)) return { kind: "subquery", use: "set", query, family: SYNTAX };
  const [only, ...others] = query.items;
  return {
    kind: "subquery",
    use: "scalar",
    query,
    family: only && others.length === 0 ? only.expr.family : SYNTAX,
  };
}

/** With the operands' parentheses, which a selection from a value needs. */
function operandsOf(tag: string, body: Ast): Ast[] {
  if (tag === "CompoundFieldAccess" && variantOf(body.root)[0] === "Nested")
    return [variantOf(body.root)[1], ...operandsIn(body.access_chain)];
  if (tag === "AnyOp" || tag === "AllOp")
    return [body.left as Ast, at(body.right, "Subquery") ?? (body.right as Ast)];
  return operandsIn(body);
}

function formOverSets(
  { vocabulary }: Conversion,
  text: string,
  args: readonly Expr[],
): Form | undefined {
  const { quantifiers, rowComparisons } = vocabulary.grammar.syntax;
  const last = args.at(-1);
  if (/^(?:NOT )?EXISTS/i.test(text))
    return {
      text: text.toUpperCase().replace(/EXISTS ?/, "EXISTS "),
      feature: "exists",
      exact: true,
    };
  if (last?.kind === "subquery" && last.use === "set")
    return vocabulary.formAmong(quantifiers, text) ?? { text, feature: "any-all", exact: true };
  return args[0]?.family === SYNTAX ? vocabulary.formAmong(rowComparisons, text) : undefined;
}

function operation(conversion: Conversion, node: Ast, scope: Scope): Expr {
  const [tag, body] = variantOf(node);
  const made = template(conversion, rangeOf(conversion.source, node), operandsOf(tag, body));
  // For some dialects the parser takes the query of an IN for the only member of a list.
  const lacksList = /^\$1 (?:NOT )?IN \$2$/i.test(made.text);
  const args = made.operands.map((operand, position) => {
    const member = lacksList && position === 1 ? at(operand, "Subquery") : undefined;
    if (member) return subquery(conversion, member, scope, "InSubquery");
    return isQuery(operand)
      ? subquery(conversion, operand, scope, tag)
      : expression(conversion, operand, scope);
  });
  const text = made.text
    .replace(/^\$1 ?([-+*/%=<>!|&]+) ?\$2$/, "$$1 $1 $$2")
    .replace(/^\$1 (NOT )?IN ?\( ?\$2[$\d, ]*\)$/i, (_, not = "") => `$1 ${not}IN ($*)`);
  const form = formOverSets(conversion, text, args);
  return form ? apply(form, args, BOOLEAN) : conversion.vocabulary.applied(text, args);
}

/** `by` gives the key itself, where that may be an output. */
export function ordering(
  conversion: Conversion,
  node: Ast,
  by: (expr: Ast) => Ordering["by"],
): Ordering {
  requireOnly(node, "expr options");
  const { source } = conversion;
  const [, end] = rangeOf(source, node.expr);
  const loose = source.keyAt(end + 1) === "USING";
  const last = source.throughAll(
    loose ? source.throughAll(end + 1, /^[<>~=*|#@]$/) : end,
    DIRECTION,
  );
  const direction = last > end ? source.text([end + 1, last]).toUpperCase() : undefined;
  return { kind: "ordering", by: by(node.expr as Ast), direction, loose };
}

function orderings(conversion: Conversion, nodes: readonly Ast[], scope: Scope): Ordering[] {
  return nodes.map((key) =>
    ordering(conversion, key, (expr) => expression(conversion, expr, scope)),
  );
}

/** `open` is the position of its parenthesis. */
export function windowOf(conversion: Conversion, spec: Ast, open: number, scope: Scope): Window {
  const { source } = conversion;
  const base = spec.window_name ? scope.window?.(source.nameOf(spec.window_name)) : undefined;
  const partitionBy = listAt(spec, "partition_by").map((key) => expression(conversion, key, scope));
  const orderBy = orderings(conversion, listAt(spec, "order_by"), scope);
  const window: Window = {
    kind: "window",
    partitionBy: [...(base?.partitionBy ?? []), ...partitionBy],
    orderBy: [...(base?.orderBy ?? []), ...orderBy],
  };
  if (!spec.window_frame) return window;
  const close = source.closerOf(open);
  const inner = source.tokens.slice(0, close);
  const unit = inner.findLastIndex(({ key }) => FRAME_UNIT.test(key));
  const exclude = inner.findLastIndex(({ key }, position) => key === "EXCLUDE" && position > unit);
  const extent = source
    .text([unit, (exclude < 0 ? close : exclude) - 1])
    .replace(/^\w+/, source.keyAt(unit));
  const positional = extent.startsWith("ROWS") && !WHOLE_PARTITION.test(extent);
  const exclusion = exclude < 0 ? undefined : source.text([exclude, close - 1]).toUpperCase();
  return { ...window, frame: { extent, positional }, exclusion };
}

function overOf(
  conversion: Conversion,
  call: Ast,
  position: number,
  scope: Scope,
): Window | undefined {
  const [tag, body] = variantOf(call.over);
  if (tag === "WindowSpec") return windowOf(conversion, body, position, scope);
  if (tag !== "NamedWindow") return undefined;
  const window =
    scope.window?.(conversion.source.nameOf(body)) ?? unparsed("a window is not defined");
  return { ...window, named: true };
}

function call(conversion: Conversion, node: Ast, scope: Scope): Expr {
  requireOnly(node, "name parameters args filter over within_group");
  if (variantOf(node.args)[0] === "Subquery") unparsed("a function takes the rows of a query");
  const { source, vocabulary } = conversion;
  const parts = partsOfCall(source, node);
  const clauses = listAt(node, "args", "List", "clauses");
  // A Call has its ORDER BY last. Before another clause, it stays in the text.
  const keys = clauses.length === 1 ? listAt(clauses, 0, "OrderBy") : [];
  const [first, close] = parts.call;
  const last = keys.length > 0 ? rangeOf(source, keys[0]?.expr)[0] - 3 : close;
  const inner = keys.length > 0 ? at(node, "args", "List", "args") : [node.args, node.within_group];
  const made = template(conversion, [first, last], operandsIn(inner));
  const args = made.operands.map((operand) => expression(conversion, operand, scope));
  const over = overOf(conversion, node, parts.over, scope);
  const plain = vocabulary.applied(
    made.text + (keys.length > 0 ? ")" : ""),
    args,
    over !== undefined,
  );
  if (!over && !node.filter && keys.length === 0) return plain;
  const filter = node.filter ? expression(conversion, node.filter as Ast, scope) : undefined;
  const orderBy = keys.length > 0 ? orderings(conversion, keys, scope) : undefined;
  return { ...plain, kind: "call", orderBy, filter, over };
}

/** The parser takes the `t.c` of `t.c[1]` for a field of `t`. */
function selection(conversion: Conversion, node: Ast, scope: Scope): Expr {
  const [, body] = variantOf(node);
  const [first, ...rest] = listAt(body, "access_chain");
  const names = [at(body.root, "Identifier"), at(first, "Dot", "Identifier")];
  if (names.includes(undefined)) return operation(conversion, node, scope);
  const root = { CompoundIdentifier: names };
  return operation(conversion, { CompoundFieldAccess: { root, access_chain: rest } }, scope);
}

function isNumber(node: unknown): boolean {
  return at(node, "Value", "value", "Number") !== undefined;
}

export function expression(conversion: Conversion, node: Ast, scope: Scope): Expr {
  const { source, vocabulary } = conversion;
  const [tag, body] = variantOf(node);
  const text = (): string => source.text(rangeOf(source, node));
  switch (tag) {
    case "Nested":
      return expression(conversion, body, scope);
    case "Identifier":
      return resolve(scope, [source.nameOf(body)]);
    case "CompoundIdentifier":
      return resolve(
        scope,
        listAt(body).map((part) => source.nameOf(part)),
      );
    case "Value":
      return at(body, "value", "Placeholder")
        ? unparsed("it has a parameter")
        : vocabulary.literal(text());
    case "TypedString":
      return literal(text(), FOREIGN);
    case "Interval":
      // In parentheses of its own it would be no interval to every engine.
      return at(body, "value", "Value")
        ? literal(text(), FOREIGN)
        : unparsed("an interval is computed");
    case "Tuple":
      return apply(
        ROW,
        listAt(body).map((member) => expression(conversion, member, scope)),
        SYNTAX,
      );
    case "CompoundFieldAccess":
      return selection(conversion, node, scope);
    case "Cast": {
      const isConstant =
        String(body.kind) === "DoubleColon" && at(body.expr, "Value") && !text().startsWith("$");
      return isConstant ? vocabulary.literal(text()) : operation(conversion, node, scope);
    }
    case "Subquery":
      return subquery(conversion, body, scope, tag);
    case "Function":
      return call(conversion, body, scope);
    default: {
      const negative = tag === "UnaryOp" && isNumber(body.expr) && text().startsWith("-");
      return negative
        ? vocabulary.literal(text().replace(" ", ""))
        : operation(conversion, node, scope);
    }
  }
}
