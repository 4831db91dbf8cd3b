/**
 * Window functions, with every frame. Rows that tie in a window may trade places, which never
 * shows.
 */

import { INTEGER, isNull } from "../sql/build.ts";
import { hasOwn, isAggregate, isMarked } from "../sql/roles.ts";
import type { Frame, Window } from "../sql/tree.ts";
import { bareCall, fieldOfCall, optionalFilter } from "./aggregates.ts";
import type { Context } from "./context.ts";
import { exactFields, orderings, someFields } from "./outputs.ts";
import { type Field, flat, type Scope, scopeOfFields } from "./scope.ts";

const ODDS = {
  positional: 0.4,
  partitioned: 0.5,
  sorted: 0.75,
  frame: 0.55,
  wholePartition: 0.15,
  hugeOffset: 0.06,
  exclusion: 0.25,
  named: 0.3,
  sharedWindow: 0.7,
  otherFrame: 0.3,
  repeatedCall: 0.15,
  aggregate: 0.55,
};

const BOUNDS = [
  "UNBOUNDED PRECEDING",
  "PRECEDING",
  "CURRENT ROW",
  "FOLLOWING",
  "UNBOUNDED FOLLOWING",
];
const FIXED_BOUNDS = BOUNDS.filter((bound) => bound.includes(" "));
const WHOLE_PARTITION = "BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING";
const OFFSETS = ["0", "1", "1", "2", "3"];
const HUGE_OFFSETS = ["2147483647", "9223372036854775807"];
const EXCLUSIONS = ["CURRENT ROW", "GROUP", "TIES", "NO OTHERS"].map((rows) => `EXCLUDE ${rows}`);

function extentOf(context: Context, unit: string, offsets: boolean): string {
  const { random } = context;
  const bounds = offsets ? BOUNDS : FIXED_BOUNDS;
  const start = random.below(bounds.length - 1);
  const end = random.between(Math.max(start, 1), bounds.length - 1);
  const written = (bound = ""): string => {
    if (FIXED_BOUNDS.includes(bound)) return bound;
    return `${random.pick(context.maybe("huge-frame", ODDS.hugeOffset) ? HUGE_OFFSETS : OFFSETS)} ${bound}`;
  };
  return `${unit} BETWEEN ${written(bounds[start])} AND ${written(bounds[end])}`;
}

/**
 * A column that is only ever NULL may have no numeric type. Equal values of two types may have
 * different neighbours, and peers get the frame of whichever comes first.
 */
function hasDistances({ expr, exact, values }: Field): boolean {
  return expr.family === INTEGER && exact && !values.every(isNull);
}

function frameFor(context: Context, sortKeys: readonly Field[], positional: boolean): Frame {
  const { random } = context;
  if (random.chance(ODDS.wholePartition))
    return { extent: `${random.flip() ? "ROWS" : "RANGE"} ${WHOLE_PARTITION}`, positional: false };
  if (positional) return { extent: extentOf(context, "ROWS", true), positional };
  const groups = sortKeys.length > 0 && context.has("groups-frame") && random.flip();
  const [key] = sortKeys;
  const measurable = sortKeys.length === 1 && !!key && hasDistances(key);
  return {
    extent: extentOf(context, groups ? "GROUPS" : "RANGE", groups || measurable),
    positional,
  };
}

interface Keyed {
  readonly window: Window;
  readonly keys: readonly Field[];
}

function windowOver(
  context: Context,
  partitionKeys: readonly Field[],
  sortKeys: readonly Field[],
  positional: boolean,
): Keyed {
  const frame = context.maybe("window-frame", ODDS.frame)
    ? frameFor(context, sortKeys, positional)
    : undefined;
  const excludes = frame && context.maybe("frame-exclusion", ODDS.exclusion);
  const window: Window = {
    kind: "window",
    partitionBy: partitionKeys.map(({ expr }) => expr),
    orderBy: orderings(
      context,
      sortKeys.map(({ expr }) => expr),
    ),
    frame,
    exclusion: excludes ? context.random.pick(EXCLUSIONS) : undefined,
    named: context.maybe("named-window", ODDS.named),
  };
  return { window, keys: [...partitionKeys, ...sortKeys] };
}

function anyWindow(context: Context, scope: Scope): Keyed {
  const { random } = context;
  const partitionKeys = random.chance(ODDS.partitioned) ? someFields(context, scope, 2) : [];
  const sortKeys = random.chance(ODDS.sorted) ? someFields(context, scope, random.few(1, 2)) : [];
  return windowOver(context, partitionKeys, sortKeys, context.ambiguous && random.flip());
}

/** A function that depends on the order of its rows may look only at the window's exact keys. */
function callOver(
  context: Context,
  scope: Scope,
  { window, keys }: Keyed,
  mayBePositional: boolean,
): Field | undefined {
  const { random } = context;
  const settled = context.ambiguous
    ? scope.fields
    : keys.filter(({ exact, expr }) => exact && !isMarked(expr));
  const key = random.pickIfAny(settled);
  const drawn = key && random.flip() ? key : random.pick(scope.fields);
  const use = context.maybe("window-frame", ODDS.aggregate) ? "aggregate" : "window";
  const operator = context.operator(use, drawn.expr.family, false);
  if (!operator || operator.distinct || operator.enclosesCall) return undefined;
  const { strictCalls } = context.grammar.syntax;
  const frameless = strictCalls && operator.takes === "window";
  if (frameless && window.orderBy.length === 0) return undefined;
  if (strictCalls && use === "aggregate" && operator.ordered) return undefined;
  if (operator.positional && !mayBePositional && !context.ambiguous) return undefined;
  const subject = operator.ordered ? key : drawn;
  // A subquery in its place could read other columns than the keys.
  const reach = operator.ordered && !context.ambiguous ? flat(scope) : scope;
  const call = subject && bareCall(context, reach, operator, subject);
  if (!call) return undefined;
  if (use === "window" && !operator.takes) return fieldOfCall(call, {});
  const filterable = operator.ordered ? scopeOfFields(settled) : scope;
  // FILTER may not hold the aggregates of the groups that the window is over.
  const filters =
    use === "aggregate" && !filterable.fields.some(({ expr }) => hasOwn(expr, isAggregate));
  const filter = filters ? optionalFilter(context, filterable, operator) : undefined;
  return fieldOfCall(call, { over: frameless ? { ...window, frame: undefined } : window, filter });
}

export interface Windowed {
  readonly calls: readonly Field[];
  /**
   * What else may be returned. The first are keys of a window, on which conditions can be pushed
   * into it.
   */
  readonly others: readonly Field[];
}

/** The same frame with other offsets, if it has any. */
function nearlySame({ random }: Context, window: Window): Window | undefined {
  if (!window.frame || window.frame.positional) return undefined;
  const extent = window.frame.extent.replace(/\d+/g, () => random.pick(OFFSETS));
  return extent === window.frame.extent
    ? undefined
    : { ...window, frame: { ...window.frame, extent } };
}

/** Windows that differ only in their frames share a sort, and may be merged. */
function sometimesReframed(context: Context, keyed: Keyed): Keyed {
  if (!context.maybe("window-frame", ODDS.otherFrame)) return keyed;
  const { window, keys } = keyed;
  const sortKeys = keys.slice(window.partitionBy.length);
  const missed = context.random.flip() ? nearlySame(context, window) : undefined;
  return {
    keys,
    window: missed ?? { ...window, frame: frameFor(context, sortKeys, context.ambiguous) },
  };
}

function furtherCalls(context: Context, scope: Scope, first: Keyed, count: number): Field[] {
  const { random } = context;
  return random
    .several(count, () => {
      const shares = !first.window.frame?.positional && random.chance(ODDS.sharedWindow);
      const window = shares ? sometimesReframed(context, first) : anyWindow(context, scope);
      const call = callOver(context, scope, window, false);
      if (!call) return [];
      return random.chance(ODDS.repeatedCall) ? [call, call] : [call];
    })
    .flat();
}

/**
 * One call that tells peers apart. Everything that the SELECT shows is a key of its window, so
 * peers are alike.
 */
function positional(context: Context, keys: readonly Field[]): Windowed {
  const { random } = context;
  const scope = scopeOfFields(keys);
  const split = random.few(0, keys.length);
  const window = windowOver(context, keys.slice(0, split), keys.slice(split), true);
  const call = callOver(context, scope, window, true);
  return {
    calls: [...(call ? [call] : []), ...furtherCalls(context, scope, window, random.few(0, 1))],
    others: keys,
  };
}

/**
 * Up to about `most` calls. Several in one SELECT cost little more than one, and may be computed
 * together.
 */
export function windowCalls(context: Context, scope: Scope, most = 3): Windowed {
  const { random } = context;
  const keys = context.maybe("window-frame", ODDS.positional) ? exactFields(context, scope, 3) : [];
  if (keys.length > 0) return positional(context, keys);
  const window = anyWindow(context, scope);
  const call = callOver(context, scope, window, false);
  const calls = [
    ...(call ? [call] : []),
    ...furtherCalls(context, scope, window, random.below(most)),
  ];
  return { calls, others: [...new Set([...window.keys, ...random.sample(scope.fields, 2)])] };
}
