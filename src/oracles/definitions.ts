/**
 * Tests of sets and of rows, written as the comparisons that define them. An engine has code of its
 * own for such tests, which a reference that kept them would run too. None is written with OR,
 * which a campaign may have switched off.
 */

import type { Phrases } from "../generate/phrases.ts";
import {
  AND,
  apply,
  BOOLEAN,
  CORE,
  column,
  comparing,
  conjunction,
  derived,
  EQUALS,
  isRow,
  items,
  NOT,
  SYNTAX,
  select,
} from "../sql/build.ts";
import { isVariadic } from "../sql/layout.ts";
import { freeColumns } from "../sql/references.ts";
import { collatesExplicitly } from "../sql/roles.ts";
import type { Apply, Comparator, Expr, Form, Select } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";

/** Nothing shows of their operands but the truth. */
const CONNECTIVES = ["and", "or", "not", "truth-test", "null-test"];
const OR_EQUAL: Partial<Record<Comparator, Form>> = {
  "<": comparing("<="),
  "<=": comparing("<="),
  ">": comparing(">="),
  ">=": comparing(">="),
};
const UNEQUAL = comparing("<>");
const MEMBERS = "m";

/** OR over all the rows. */
const FOR_ANY_ROW: Form = {
  text:
    "CASE max(CASE $1 WHEN TRUE THEN 2 WHEN FALSE THEN 0 ELSE 1 END) " +
    "WHEN 2 THEN TRUE WHEN 1 THEN NULL ELSE FALSE END",
  feature: CORE,
  role: "aggregate",
  enclosesCall: true,
};

/** The same value, without a column's way to convert and to collate. */
const BARE_VALUE: Form = { text: "coalesce($1, NULL)", feature: CORE };

export function bareValue(expr: Expr): Expr {
  return expr.kind === "literal" ? expr : apply(BARE_VALUE, [expr], expr.family);
}

function not(condition: Expr): Expr {
  const negated = condition.kind === "apply" && condition.form === NOT && condition.args[0];
  const isTruth = negated && negated.kind === "apply" && negated.form === AND;
  return isTruth ? negated : apply(NOT, [condition]);
}

const membersOf = (side: Expr): readonly Expr[] => (isRow(side) ? side.args : [side]);

/** Member by member. An order is decided by the first two that differ. */
function compared(form: Form, left: readonly Expr[], right: readonly Expr[]): Expr | undefined {
  const pair = [...left.slice(0, 1), ...right.slice(0, 1)];
  if (left.length !== right.length || pair.some(({ family }) => family === SYNTAX))
    return undefined;
  if (left.length === 1) return apply(form, pair);
  const rest = compared(form, left.slice(1), right.slice(1));
  if (!rest || !form.comparator) return undefined;
  const equal = apply(EQUALS, pair);
  if (form.comparator === "=") return apply(AND, [equal, rest]);
  const decidedByRest = not(apply(AND, [equal, not(rest)]));
  if (form.comparator === "<>") return decidedByRest;
  const loose = OR_EQUAL[form.comparator];
  return loose && apply(AND, [apply(loose, pair), decidedByRest]);
}

/** Only the tested side says how the members of a list are converted and collated. */
function inList(tested: Expr, members: readonly Expr[]): Expr | undefined {
  const values = members.map(membersOf);
  const isPlain = isRow(tested)
    ? values.flat().every(({ kind }) => kind === "literal")
    : !some(members, (node) => node.kind === "subquery" || collatesExplicitly(node));
  const tests = values.flatMap(
    (value) => (isPlain && compared(UNEQUAL, membersOf(tested), value.map(bareValue))) || [],
  );
  const unlikeAll = tests.length === members.length ? conjunction(tests) : undefined;
  return unlikeAll && not(unlikeAll);
}

function inSubquery(tested: Expr, query: Select, { fence }: Phrases): Expr | undefined {
  const outputs = [query, ...(query.arms ?? []).map((arm) => arm.query)].map(({ items }) => items);
  // The subquery would take a name for its own, and an explicit collation would become a column's.
  const captured = freeColumns(tested).some(({ table = MEMBERS }) => table === MEMBERS);
  if (captured || some(outputs, collatesExplicitly)) return undefined;
  const columns = query.items.map(({ name, expr }) => column(MEMBERS, name, expr.family));
  const equal = compared(EQUALS, membersOf(tested), columns);
  if (!equal) return undefined;
  const any = select(items([apply(FOR_ANY_ROW, [equal])]), [derived({ ...query, fence }, MEMBERS)]);
  return { kind: "subquery", use: "scalar", query: any, family: BOOLEAN };
}

function definitionOf(
  { form, args: [tested, ...others] }: Apply,
  phrases: Phrases,
): Expr | undefined {
  const [other] = others;
  if (!tested || !other) return undefined;
  if (!form.membership)
    return isRow(tested) && isRow(other) && others.length === 1
      ? compared(form, tested.args, other.args)
      : undefined;
  let found: Expr | undefined;
  if (isVariadic(form))
    found = phrases.defines?.includes("lists") ? inList(tested, others) : undefined;
  else if (other.kind === "subquery" && other.use === "set")
    found = inSubquery(tested, other.query, phrases);
  return found && form.membership === "NOT IN" ? not(found) : found;
}

/** Of a condition on rows, not on groups. It stays as it is where the dialect has no such rules. */
export function byDefinition(condition: Expr, phrases: Phrases): Expr {
  if (condition.kind !== "apply" || !phrases.defines?.includes("tests")) return condition;
  if (!CONNECTIVES.includes(condition.form.feature))
    return definitionOf(condition, phrases) ?? condition;
  const args = condition.args.map((arg) => byDefinition(arg, phrases));
  return args.every((arg, at) => arg === condition.args[at]) ? condition : { ...condition, args };
}
