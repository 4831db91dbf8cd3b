/** Queries with set operators. The arms agree in the typing of each column. */

import { isPositional } from "../sql/ambiguity.ts";
import { derived, outputName } from "../sql/build.ts";
import { isGrouped, ownNodes } from "../sql/roles.ts";
import { combined } from "../sql/traits.ts";
import type { Arm, Expr } from "../sql/tree.ts";
import { constantFor } from "./constants.ts";
import type { Context } from "./context.ts";
import { wrapped } from "./expression.ts";
import { from } from "./from.ts";
import { firstRows } from "./ordering.ts";
import { asOutput, orderings, someFields } from "./outputs.ts";
import {
  computed,
  type Field,
  type From,
  type Subselect,
  scopeOf,
  scopeOfFields,
} from "./scope.ts";
import {
  anyCore,
  type Core,
  optionalWhere,
  returning,
  withClauses,
  withOutputs,
} from "./select-core.ts";
import { relationOf } from "./sources.ts";

const ODDS = {
  keyed: 0.5,
  sortedArm: 0.07,
  plainArm: 0.45,
  filteredArm: 0.5,
  distinctArm: 0.2,
  limitedArm: 0.15,
  ownOutput: 0.6,
  constant: 0.2,
  otherOperator: 0.2,
  manyArms: 0.06,
};

const UNION_ALL = "UNION ALL";
const FEWEST_ROWS_AN_ARM = 20;

/** Something that the core may return in the place of `wanted`. */
export function counterpart(context: Context, core: Core, wanted: Field): Field | undefined {
  const { random } = context;
  const fits = ({ typing, expr }: Field): boolean =>
    typing === wanted.typing || (context.ambiguous && expr.family === wanted.expr.family);
  const alike = (fields: readonly Field[]): Field | undefined =>
    random.pickIfAny(fields.map((field) => asOutput(context, core.scope, field)).filter(fits));
  const own = random.chance(ODDS.ownOutput) ? alike(core.outputs) : undefined;
  const constant = (): Field | undefined => {
    const value = constantFor(context, core.scope, wanted, true);
    return alike([computed(value, [value])]);
  };
  const wrappedOne = (): Field | undefined =>
    alike([wrapped(context, scopeOfFields(core.available), random.pick(core.available), 0, true)]);
  const early = own ?? (random.chance(ODDS.constant) ? constant() : undefined);
  return early ?? alike(core.available) ?? wrappedOne() ?? constant();
}

export function isExact({ outputs }: Subselect): boolean {
  return outputs.every(({ exact }) => exact);
}

/** Nothing if it would stop being grouped, or tell peers apart twice. */
function refitted(context: Context, core: Core, fields: readonly Field[]): Core | undefined {
  const fitted = withOutputs(context, core, fields);
  if (ownNodes(fitted.query.items, isPositional).length > 1 && !context.ambiguous) return undefined;
  const hadCalls = isGrouped({ ...core.query, having: undefined });
  return hadCalls === isGrouped({ ...fitted.query, having: undefined }) ? fitted : undefined;
}

export function sometimesDistinct(context: Context, core: Core): Core {
  return isExact(core) && context.maybe("distinct", ODDS.distinctArm)
    ? withClauses(core, { distinct: true })
    : core;
}

/** The way to sort an arm where it cannot have an ORDER BY of its own. */
function overSorted(context: Context, core: Core, { scope }: From): Core {
  if (scope.outer) return core;
  const alias = context.fresh("s");
  const query = { ...core.query, orderBy: orderings(context, [outputName(0)]) };
  const relation = relationOf(context, core, alias);
  const base = { sources: [derived(query, alias)], scope: scopeOf([relation], { nesting: 0 }) };
  return returning(context, base, undefined, relation.columns);
}

function armCore(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
  plainly: boolean,
): Core {
  const { random } = context;
  if (!plainly && context.has("derived") && context.maybe("order-by", ODDS.sortedArm))
    return overSorted(context, armCore(context, base, where, most, true), base);
  if (!plainly && !random.chance(ODDS.plainArm)) return anyCore(context, base, where, most);
  // Few columns can be merged under a loose collation without ambiguity, so those that can are
  // favoured.
  const keyed = random.chance(ODDS.keyed)
    ? random.pickIfAny(base.scope.fields.filter(({ onlyByKey }) => onlyByKey))
    : undefined;
  return returning(context, base, where, keyed ? [keyed] : someFields(context, base.scope, most));
}

function laterCore(
  context: Context,
  { sources, scope }: From,
  most: number,
  plainly: boolean,
): Core {
  const { outer, cost, nesting } = scope;
  const prefer = sources.flatMap((source) => (source.kind === "named" ? source.name : []));
  const budget = Math.max(cost / (outer?.cost ?? 1), FEWEST_ROWS_AN_ARM);
  const base = from(context, { budget, nesting: Math.max(0, nesting - 1), outer, prefer });
  return armCore(context, base, optionalWhere(context, base, ODDS.filteredArm), most, plainly);
}

export function withArms(
  first: Subselect,
  later: readonly Subselect[],
  operators: readonly string[],
): Subselect {
  let { outputs, rows } = first;
  const arms = later.map((arm, position): Arm => {
    const operator = operators[position] ?? UNION_ALL;
    outputs = outputs.map((field, at) => {
      const added = arm.outputs[at];
      return {
        ...combined(field, operator, added),
        values: [...field.values, ...(added?.values ?? [])],
      };
    });
    rows += arm.rows;
    return { kind: "arm", operator, query: arm.query };
  });
  return { query: { ...first.query, arms }, outputs, rows };
}

export interface CompoundOptions {
  /** Values that are equal but can be told apart may be merged. */
  readonly countOnly?: boolean;
  /** Every arm only selects columns. */
  readonly plainly?: boolean;
}

export function compound(
  context: Context,
  base: From,
  where: Expr | undefined,
  most: number,
  { countOnly = false, plainly = false }: CompoundOptions = {},
): Subselect | undefined {
  const { random, grammar } = context;
  const first = armCore(context, base, where, most, plainly);
  const count = random.chance(ODDS.manyArms) ? random.between(3, 4) : random.few(1, 2);
  const cores = random.several(count, () => laterCore(context, base, most, plainly));
  const columns = first.outputs
    .map((field) => [field, ...cores.flatMap((core) => counterpart(context, core, field) ?? [])])
    .filter((fields) => fields.length > cores.length);
  if (columns.length === 0) return undefined;
  const [head, ...later] = [first, ...cores].flatMap((core, position) => {
    const fitted = refitted(
      context,
      core,
      columns.flatMap((fields) => fields[position] ?? []),
    );
    return fitted ? sometimesDistinct(context, fitted) : [];
  });
  if (!head || later.length < cores.length) return undefined;
  const arms = later.map((arm) =>
    !plainly && isExact(arm) && context.maybe("parenthesized-arm", ODDS.limitedArm)
      ? firstRows(context, arm)
      : arm,
  );
  const usual = random.pick(grammar.syntax.setOperators);
  const operators = arms.map(() =>
    context.maybe("mixed-compound", ODDS.otherOperator)
      ? random.pick(grammar.syntax.setOperators)
      : usual,
  );
  const merged = withArms(head, arms, operators);
  return countOnly || context.ambiguous || isExact(merged) ? merged : withArms(head, arms, []);
}
