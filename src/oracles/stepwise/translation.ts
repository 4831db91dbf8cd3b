/**
 * Rewrites a query so that each of its subqueries, views and joins is first computed into a table.
 */

import type { Phrases } from "../../generate/phrases.ts";
import {
  apply,
  CORE,
  column,
  derived,
  INTEGER,
  item,
  literal,
  named,
  select,
  TRUE,
} from "../../sql/build.ts";
import type { Catalog } from "../../sql/catalog.ts";
import { readsItself } from "../../sql/recursion.ts";
import { freeColumns } from "../../sql/references.ts";
import { FRESH_ALIASES, UNJOINED } from "../../sql/shrink-select.ts";
import {
  leavesOf,
  type Names,
  namesInside,
  namesOf,
  type Output,
  outputsOf,
  seenFromOutside,
} from "../../sql/traits.ts";
import type { DerivedSource, Form, Frame, Leaf, Select, Source, Window } from "../../sql/tree.ts";
import { isNode, mapFields, nodesOf } from "../../sql/walk.ts";
import { byDefinition } from "../definitions.ts";
import { Fixtures } from "../fixtures.ts";
import { opaque } from "../rewrites.ts";
import { withoutFrames } from "./frames.ts";
import { joinedIntoTable } from "./join.ts";
import { type Carried, type Operand, readFrom, redirected, sourceOf } from "./operand.ts";

const PLUS: Form = { text: "$1 + 0", feature: CORE };

/** Makes a subquery's rows available under an alias. */
type Rows = (alias: string) => Operand;

/** Engines disagree on how tightly a comma binds, which shows beside these joins. */
function dependsOnPrecedence(sources: readonly Source[]): boolean {
  const later = sources.slice(1);
  const delicate = ({ join, using, natural }: Source): boolean =>
    join === "right" || join === "full" || !!using || !!natural;
  return later.some(({ join }) => join === "comma") && later.some(delicate);
}

/** Counts of rows or groups that reach beyond any partition all mean the same. */
function withoutHugeOffsets(frame: Frame): Frame {
  if (frame.extent.startsWith("RANGE")) return frame;
  const shortened = (digits: string): string => String(digits.length * 100_000);
  return { ...frame, extent: frame.extent.replaceAll(/\d{10,}/g, shortened) };
}

/** Read from a table or a subquery, it would no longer win over that of the other arms. */
function imposesCollation({ items }: Select): boolean {
  return items.some(({ expr }) => expr.kind === "apply" && expr.form.feature === "collate");
}

function operandOf(
  source: Leaf,
  columns: readonly Carried[],
  visible: Operand["visible"] = columns,
): Operand {
  return { source, aliases: [source.alias], columns, visible };
}

function inPlace(alias: string, outputs: readonly Output[]): Carried[] {
  return outputs.map((output) => ({ ...output, alias, expr: column(alias, output.name, "") }));
}

function selectAll({ source, columns }: Operand): Select {
  return select(
    columns.map(({ expr, name }) => item(expr, name)),
    [source],
  );
}

export class Translation {
  readonly fixtures: Fixtures;
  readonly phrases: Phrases;
  private readonly commonTables = new Map<string, Rows>();
  private aliases = 3 * FRESH_ALIASES;
  private windows = 0;
  private names: ReadonlySet<string> | undefined;

  /** `root` is the whole statement. */
  constructor(
    phrases: Phrases,
    private readonly catalog: Catalog,
    private readonly root: unknown,
  ) {
    this.fixtures = new Fixtures(catalog);
    this.phrases = { ...phrases, opaque: phrases.sealed ?? phrases.opaque };
  }

  readonly freshAlias = (): string => `a${this.aliases++}`;

  /** The same rows, with the same typings. */
  query(query: Select, outer?: Names): Select {
    if (!query.arms?.length) return this.core(query, outer);
    const { arms, orderBy, limit, offset, withTies } = query;
    const stored = (arm: Select): Select => selectAll(this.rowsOf(arm, outer)(this.freshAlias()));
    const first = {
      ...query,
      arms: undefined,
      orderBy: undefined,
      limit: undefined,
      offset: undefined,
      withTies: undefined,
    };
    const last = arms.at(-1);
    // One operator at a time, where no precedence is in question.
    const pairwise = last && arms.length > 1 && arms.every(({ operator }) => operator === "UNION");
    const whole = {
      ...stored(pairwise ? { ...first, arms: arms.slice(0, -1) } : first),
      arms: (pairwise ? [last] : arms).map((arm) => ({
        ...arm,
        query: imposesCollation(arm.query) ? this.query(arm.query, outer) : stored(arm.query),
      })),
    };
    if (!orderBy?.length && limit === undefined) return whole;
    const rows = this.keep(whole, outputsOf(query, this.catalog, outer))(this.freshAlias());
    return { ...selectAll(rows), orderBy, limit, offset, withTies };
  }

  /**
   * Subqueries keep their select lists, whose collations count in the comparison that they are part
   * of.
   */
  private parts<T>(part: T, names: Names): T {
    if (Array.isArray(part)) return part.map((element: unknown) => this.parts(element, names)) as T;
    if (!isNode(part) || part.kind === "literal" || part.kind === "column") return part;
    if (part.kind === "select") return this.inExpression(part, names) as T;
    const copy = mapFields(part, (field) => this.parts(field, names));
    return (copy.kind === "window" ? this.ownWindow(copy) : copy) as T;
  }

  private inExpression(query: Select, names: Names): Select {
    const first = this.core({ ...query, arms: undefined }, names);
    return {
      ...first,
      arms: query.arms?.map((arm) => ({ ...arm, query: this.inExpression(arm.query, names) })),
    };
  }

  /** A constant of its own keeps a window from being computed together with others. */
  private ownWindow(window: Window): Window {
    const constant = apply(PLUS, [literal(String(this.windows++), INTEGER)], INTEGER);
    const exclusion = window.exclusion ?? this.phrases.plainFrame;
    const partitionBy = [...window.partitionBy, constant];
    const frame = window.frame && withoutHugeOffsets(window.frame);
    return { ...window, partitionBy, frame, exclusion, named: false };
  }

  private core(given: Select, outer: Names | undefined): Select {
    const query = withoutFrames(given, this.phrases, this.freshAlias) ?? given;
    const names = namesOf(query.from, this.catalog, outer);
    const operands = new Map(leavesOf(query.from).map((leaf) => [leaf, this.leaf(leaf, names)]));
    const whole = this.joined(query.from, operands, names);
    const { items, groupBy, having, orderBy, distinctOn } = query;
    // Without any condition, a count may be read off the table.
    const where = query.where ?? (having && !groupBy?.length ? TRUE : undefined);
    const hidden = {
      where: where && opaque(byDefinition(where, this.phrases), this.phrases),
      having: having && opaque(having, this.phrases),
    };
    const clauses = this.parts(
      [items, hidden.where, groupBy, hidden.having, orderBy, distinctOn] as const,
      names,
    );
    const moved = whole && redirected(clauses, [whole]);
    const from = whole && moved ? [whole.source] : this.sideBySide(query.from, operands, names);
    const [newItems, newWhere, newGroupBy, newHaving, newOrderBy, newDistinctOn] =
      moved?.result ?? clauses;
    return {
      ...query,
      values: undefined,
      from,
      items: newItems,
      where: newWhere,
      groupBy: newGroupBy,
      having: newHaving,
      orderBy: newOrderBy,
      distinctOn: newDistinctOn,
    };
  }

  private joined(
    sources: readonly Source[],
    operands: ReadonlyMap<Leaf, Operand>,
    names: Names,
  ): Operand | undefined {
    if (this.phrases.sealed || dependsOnPrecedence(sources)) return undefined;
    let whole: Operand | undefined;
    for (const source of sources) {
      const next =
        source.kind === "nested"
          ? this.joined(source.sources, operands, names)
          : operands.get(source);
      whole =
        whole && next
          ? joinedIntoTable(this, whole, next, { ...source, on: this.parts(source.on, names) })
          : next;
      if (!whole) return undefined;
    }
    return whole;
  }

  /** For joins that depend on an outer query, or have columns that no table can keep. */
  private sideBySide(
    sources: readonly Source[],
    operands: ReadonlyMap<Leaf, Operand>,
    names: Names,
  ): Source[] {
    return sources.map((source): Source => {
      const { join, using, natural } = source;
      const keepsOn = join === "full" && !this.phrases.opaqueFullJoin;
      const on = this.parts(
        source.on && !keepsOn ? opaque(source.on, this.phrases) : source.on,
        names,
      );
      if (source.kind === "nested")
        return {
          kind: "nested",
          join,
          on,
          using,
          natural,
          sources: this.sideBySide(source.sources, operands, names),
        };
      const operand = operands.get(source);
      const bare = !operand || operand.columns.every(({ expr }) => expr.kind === "column");
      const leaf = bare
        ? (operand?.source ?? source)
        : derived({ ...selectAll(operand), fence: this.phrases.fence }, source.alias);
      return { ...leaf, join, on, using, natural };
    });
  }

  private leaf(leaf: Leaf, names: Names): Operand {
    const { alias } = leaf;
    const outputs = names.sources.get(alias) ?? [];
    if (leaf.kind === "function")
      return {
        ...operandOf({ ...leaf, ...UNJOINED }, inPlace(alias, outputs)),
        visible: undefined,
      };
    if (leaf.kind === "derived") return this.derived(leaf, names);
    const view = this.catalog.views.get(leaf.name);
    const rows = view ? this.rowsOf(view, undefined) : this.commonTables.get(leaf.name);
    if (rows) return rows(alias);
    const count = this.catalog.tables.get(leaf.name)?.definition.columns.length;
    const columns = inPlace(alias, outputs);
    const declared = columns.slice(0, count);
    const used = ({ name }: Pick<Carried, "name">): boolean => this.columnNames().has(name);
    const table = operandOf(
      named(leaf.name, alias),
      [...declared, ...columns.slice(declared.length).filter(used)],
      declared,
    );
    // Behind a fence it has no keys and no partitions, but its whole row has another type.
    const fenced = this.phrases.sealed && !used({ name: "*" });
    return fenced ? this.keep(selectAll(table), outputs)(alias) : table;
  }

  private columnNames(): ReadonlySet<string> {
    this.names ??= new Set(
      nodesOf([this.root, ...this.catalog.views.values()], "column").map(({ name }) => name),
    );
    return this.names;
  }

  private derived(source: DerivedSource, names: Names): Operand {
    const outer = namesInside(source, names);
    const recursive = source.query.arms?.some((arm) => readsItself(source, arm.query));
    const rows = recursive ? this.unrolled(source, outer) : this.rowsOf(source.query, outer);
    if (source.cte) this.commonTables.set(source.alias, rows);
    const operand = rows(source.alias);
    const inline = operand.source.kind === "derived" && source.lateral;
    return inline ? { ...operand, source: { ...operand.source, lateral: true } as Leaf } : operand;
  }

  /** Each level of a recursion is computed from the one before, as a table of its own. */
  private unrolled(source: DerivedSource, outer: Names): Rows {
    const { alias, query, levels = 0 } = source;
    const start = { ...query, arms: undefined };
    const outputs = outputsOf(start, this.catalog, outer).map((output) =>
      seenFromOutside(output, this.catalog),
    );
    const inside: Names = { sources: new Map(), commonTables: new Map([[alias, outputs]]), outer };
    let level = this.rowsOf(start, outer);
    const first = selectAll(level(this.freshAlias()));
    const arms = [];
    for (const arm of Array.from({ length: levels }, () => query.arms ?? []).flat()) {
      this.commonTables.set(alias, level);
      level = this.rowsOf(
        {
          ...arm.query,
          items: arm.query.items.map(({ expr }, at) => item(expr, outputs[at]?.name ?? "")),
        },
        inside,
      );
      arms.push({ ...arm, query: selectAll(level(this.freshAlias())) });
    }
    return this.keep({ ...first, arms }, outputs);
  }

  private rowsOf(query: Select, outer: Names | undefined): Rows {
    return this.keep(this.query(query, outer), outputsOf(query, this.catalog, outer));
  }

  /** In a table if that can be, and else behind a fence. */
  private keep(query: Select, given: readonly Output[]): Rows {
    const outputs = given.map((output) => seenFromOutside(output, this.catalog));
    const storable =
      outputs.length > 0 && outputs.every((output) => this.fixtures.canStore(output));
    if (this.phrases.sealed || !storable || freeColumns(query).length > 0)
      return (alias) =>
        operandOf(derived({ ...query, fence: this.phrases.fence }, alias), inPlace(alias, outputs));
    const table = this.fixtures.store(outputs, [query]);
    return (alias) =>
      operandOf(
        sourceOf(table, alias),
        outputs.map((output, at) => ({
          ...output,
          alias,
          expr: readFrom(table, alias, output.name, at),
        })),
      );
  }
}
