/** Tables that a reference needs. Each is named after its contents, so the checks on one database share it. */

import type { Catalog } from "../sql/catalog.ts";
import { print } from "../sql/print.ts";
import { printList, printSelect } from "../sql/print-query.ts";
import type { Output } from "../sql/traits.ts";
import type { ColumnRef, Form, Select } from "../sql/tree.ts";

export interface Fixture {
  readonly name: string;
  readonly create: readonly string[];
  readonly drop: string;
  /** A shorter `create`, in which the engine chooses the types. */
  readonly brief?: () => readonly string[];
}

export interface StoredTable {
  readonly name: string;
  /** For each column, what a reference to it needs around it. */
  readonly reads: readonly (Form | undefined)[];
}

const NAME_BASE = 2n ** 48n;

export function nameFor(prefix: string, content: string): string {
  return prefix + (NAME_BASE + BigInt.asUintN(48, BigInt(Bun.hash(content))));
}

export class Fixtures {
  private readonly byName = new Map<string, Fixture>();

  constructor(private readonly catalog: Catalog) {}

  /** In the order in which they must be made. */
  get all(): Fixture[] {
    return [...this.byName.values()];
  }

  canStore({ typing }: Pick<Output, "typing">): boolean {
    const { typeSystem } = this.catalog;
    return (
      typeSystem !== undefined && (!typeSystem.declare || typeSystem.declare(typing) !== undefined)
    );
  }

  /**
   * A plain table with the rows of the queries, whose items name the columns that they fill. `model` gives the
   * columns their types where the first query's own would not do. All columns must be ones that `canStore`.
   */
  store(columns: readonly Output[], queries: readonly Select[], model?: Select): StoredTable {
    const declare = this.catalog.typeSystem?.declare;
    const { head, options = [], insert = "INSERT INTO" } = this.catalog.typeSystem?.tables ?? {};
    const declared = columns.map(({ typing }) => declare?.(typing));
    const all = model && !declare ? [model, ...queries] : queries;
    const texts = all.map((query) => printSelect(query, true));
    const name = this.nameOf(
      [...columns.map(({ name, typing }) => name + typing), ...texts].join(),
    );
    const create = all.map(({ items }, at) => {
      if (at === 0 && !declare) return `CREATE TABLE ${name} AS ${texts[at]}`;
      const whole = items.length === columns.length;
      const listed = whole ? "" : `(${items.map((item) => item.name).join(", ")})`;
      return `${insert} ${name}${listed} ${texts[at]}`;
    });
    const definitions = columns.flatMap((column, at) => {
      const declaration = declared[at];
      return declaration
        ? { kind: "definition" as const, name: column.name, ...declaration, clauses: [] }
        : [];
    });
    // A table that is made from a query takes over its types, but not its collations.
    const canBeBrief =
      all[0]?.items.length === columns.length && !definitions.some(({ collation }) => collation);
    const brief =
      declare && !head && canBeBrief
        ? () => [`CREATE TABLE ${name} AS ${texts[0]}`, ...create.slice(2)]
        : undefined;
    if (declare)
      create.unshift(
        print({ kind: "create-table", name, head, columns: definitions, constraints: [], options }),
      );
    if (!this.byName.has(name))
      this.byName.set(name, { name, create, brief, drop: `DROP TABLE ${name}` });
    return { name, reads: declared.map((declaration) => declaration?.read) };
  }

  /** A pair is skipped if two rows of that table are equal in these columns. */
  requireUnique(name: string, columns: readonly ColumnRef[]): void {
    const guard = nameFor("i", name + printList(columns));
    const terms = columns.map((expr) => ({ kind: "term" as const, expr, modifiers: [] }));
    const index = print({
      kind: "create-index",
      name: guard,
      table: name,
      unique: true,
      terms,
      options: [],
    });
    this.byName.set(guard, { name: guard, create: [index], drop: `DROP INDEX ${guard}` });
  }

  private nameOf(content: string): string {
    const name = nameFor("t", content);
    const needsAnother = this.catalog.typeSystem?.tables?.readOnce && this.byName.has(name);
    return needsAnother ? this.nameOf(name) : name;
  }
}
