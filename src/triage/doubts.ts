/** Users' SQL is seldom unambiguous by its form alone, so its data must show that it is. */

import type { Connection } from "../engine/connection.ts";
import type { Check } from "../oracles/oracle.ts";
import { countTrue } from "../oracles/rewrites.ts";
import { steps } from "../oracles/steps.ts";
import { numberIn, rowText } from "../oracles/verdict.ts";
import { givesAllValues } from "../oracles/writes.ts";
import { doubtsAbout } from "../sql/ambiguity.ts";
import {
  BOOLEAN,
  COUNT_ITEMS,
  column,
  derived,
  item,
  items,
  literal,
  named,
  select,
} from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { print } from "../sql/print.ts";
import { printExpr } from "../sql/print-query.ts";
import type { Doubt, Proof } from "../sql/proofs.ts";
import { readsItself } from "../sql/recursion.ts";
import { relationsRead } from "../sql/references.ts";
import type { Cell, Row } from "../sql/rows.ts";
import type { DerivedSource, Select } from "../sql/tree.ts";
import { nodesOf, some } from "../sql/walk.ts";

/** The rows of a query on the case's database, or nothing if it fails. */
export type Read = (sql: string) => Promise<readonly Row[] | undefined>;

/** A float with so few binary places is added without rounding. */
const EXACT_FRACTION = 1024;

function allOf(source: DerivedSource): Select {
  const outputs = source.query.items.map(({ name }) => item(column(source.alias, name, ""), name));
  return select(outputs, [
    { ...source, join: "comma", on: undefined, using: undefined, natural: undefined },
  ]);
}

class Prover {
  private readonly commonTables: readonly DerivedSource[];

  /** `root` has the query and the views that it reads. */
  constructor(
    private readonly root: unknown,
    private readonly read: Read,
    private readonly fence: string,
  ) {
    this.commonTables = nodesOf(root, "derived").filter(({ cte }) => cte);
  }

  async holds(proof: Proof): Promise<boolean> {
    const rows = await this.rowsOf(proof.query);
    if (!rows) return false;
    switch (proof.shows) {
      case "few rows":
        return rows.length <= proof.most;
      case "exact sums": {
        const floats = some(
          proof.query.items,
          (node) => "family" in node && node.family === "float",
        );
        const isExact = ([cell]: Row): boolean =>
          typeof cell === "number"
            ? Number.isSafeInteger(cell * EXACT_FRACTION)
            : cell === null || !floats;
        return rows.every(isExact);
      }
      case "one type":
        return proof.query.items.every((_, at) =>
          this.hasOneType(rows.map((row) => row[at] ?? null)),
        );
      case "no ties":
        return rows.length <= (proof.orAtMost ?? 1) || this.hasNoTies(proof, rows);
    }
  }

  /** With the common table expressions that it reads and that are defined outside it. */
  rowsOf(query: Select): ReturnType<Read> {
    const needed: DerivedSource[] = [];
    const add = (root: Select): void => {
      const own = nodesOf(root, "derived").map(({ alias }) => alias);
      for (const { name } of nodesOf(root, "named")) {
        const table = this.commonTables.find(({ alias }) => alias === name);
        if (!table || own.includes(name) || needed.includes(table)) continue;
        needed.unshift(table);
        add(table.query);
      }
    };
    add(query);
    const shadows = this.commonTables.filter((table) => needed.includes(table));
    return this.read(print({ ...query, shadows }));
  }

  /** A constant of the other kind could be converted for one arm and not for another. */
  private hasOneType(cells: readonly Cell[]): boolean {
    const [type, ...others] = new Set(cells.flatMap((cell) => (cell === null ? [] : typeof cell)));
    const clashes = type === "string" ? /^[-\d.]/ : /^'\s*[-+\d.]/;
    return (
      others.length === 0 &&
      !some(
        this.root,
        (node) => node.kind === "literal" && clashes.test(node.sql) && type !== undefined,
      )
    );
  }

  private async hasNoTies(
    { query, keys, unique }: Extract<Proof, { shows: "no ties" }>,
    rows: readonly Row[],
  ): Promise<boolean> {
    const different = unique ? rows.length : new Set(rows.map(rowText)).size;
    if (different === 1 || keys.length === 0) return different === 1;
    const classes = {
      ...select(items(keys.map((key) => column("g", key, ""))), [
        derived({ ...query, fence: this.fence }, "g"),
      ]),
      distinct: true,
    };
    const counted = await this.rowsOf(select(COUNT_ITEMS, [derived(classes, "h")]));
    return counted !== undefined && numberIn({ rows: counted }) === different;
  }

  async settles({ proofs }: Doubt): Promise<boolean> {
    for (const proof of proofs?.() ?? []) if (!(await this.holds(proof))) return false;
    return proofs !== undefined;
  }
}

function recursionDoubts(root: unknown): Doubt[] {
  return nodesOf(root, "derived")
    .filter(
      (source) =>
        source.givenArm && source.query.arms?.some(({ query }) => readsItself(source, query)),
    )
    .map((source) => ({
      problem: "a recursion may go deeper than its steps",
      proofs: () => [{ shows: "few rows", query: allOf(source), most: source.levels ?? 0 }],
    }));
}

/** Whether a condition means something else in WHERE than in a select list, by design. */
async function dependsOnPlace(
  { dialect, grammar }: Connection,
  root: unknown,
  prover: Prover,
): Promise<boolean> {
  const writes = [...nodesOf(root, "update"), ...nodesOf(root, "delete")];
  const queries = [
    ...nodesOf(root, "select"),
    ...writes.map(({ table, from = [], where }) => select([], [named(table), ...from], where)),
  ];
  for (const { from, where, having } of dialect.portableCondition ? queries : []) {
    const conditions = [where, having, ...from.map(({ on }) => on)].flatMap((one) =>
      one ? printExpr(one) : [],
    );
    const holds = async (test: string): Promise<boolean> => {
      const rows = await prover.rowsOf(
        select(items([countTrue(literal(`(${test})`, BOOLEAN), grammar.phrases)]), from),
      );
      return !rows || numberIn({ rows }) > 0;
    };
    for (const text of conditions)
      if ((await dialect.portableCondition?.(text, holds)) !== text) return true;
  }
  return false;
}

/** Why two right answers to a check could differ on its data, if they could. */
export async function openDoubt(
  connection: Connection,
  { query, comparison, oracle }: Check,
  catalog: Catalog,
  read: Read,
): Promise<string | undefined> {
  const { looseness, syntax } = connection.grammar;
  const root = [
    { ...query, shadows: undefined },
    ...[...relationsRead(query, catalog)].flatMap((name) => catalog.views.get(name) ?? []),
  ];
  if (syntax.excludes && some(root, syntax.excludes)) return "the engine leaves its meaning open";
  if (
    query.kind !== "select" &&
    comparison === "rows" &&
    !givesAllValues(query, catalog, connection.grammar)
  )
    return "the engine fills in some of the values that it writes";
  const prover = new Prover(root, read, connection.grammar.phrases.fence);
  const doubts = [
    ...doubtsAbout(query, catalog, comparison !== "rows"),
    ...(oracle === steps ? recursionDoubts(root) : []),
  ];
  for (const doubt of doubts) {
    if ((looseness > 0 || !doubt.onlyIfLoose) && !(await prover.settles(doubt)))
      return doubt.problem;
  }
  const moves = await dependsOnPlace(connection, root, prover);
  return moves ? "by design, its condition means something else in a select list" : undefined;
}
