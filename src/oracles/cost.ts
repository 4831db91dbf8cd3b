/** What a reference costs that goes through every combination of a query's rows. */

import type { Catalog } from "../sql/catalog.ts";
import { freeColumns } from "../sql/references.ts";
import { hasAtMostOneRow, ownNodes } from "../sql/roles.ts";
import { leavesOf } from "../sql/traits.ts";
import type { Leaf, Select } from "../sql/tree.ts";
import { nodesOf } from "../sql/walk.ts";

/** For a function, and anything else that was not counted. */
const GUESSED_ROWS = 20;

export class Costs {
  /** `root` has the common table expressions, and `sizes` the rows of each table. */
  constructor(
    private readonly root: unknown,
    private readonly catalog: Catalog,
    private readonly sizes: ReadonlyMap<string, number>,
  ) {}

  /** One table can always be scanned. */
  affords(query: Select, combinations: number): boolean {
    return this.work(query, []) <= Math.max(combinations, 2 * Math.max(...this.sizes.values()));
  }

  private queryOf(leaf: Leaf, open: readonly Select[]): Select | undefined {
    if (leaf.kind === "function") return undefined;
    const query =
      leaf.kind === "derived"
        ? leaf.query
        : (this.catalog.views.get(leaf.name) ??
          nodesOf(this.root, "derived").find(({ alias, cte }) => cte && alias === leaf.name)
            ?.query);
    return query && !open.includes(query) ? query : undefined;
  }

  /** `open` has the queries around it, one of which a recursion reads again. */
  private work(query: Select, open: readonly Select[]): number {
    const inside = [...open, query];
    let combinations = 1;
    let apart = 0;
    for (const leaf of leavesOf(query.from)) {
      const inner = this.queryOf(leaf, inside);
      const rows = inner
        ? this.work(inner, inside)
        : (this.sizes.get(leaf.kind === "named" ? leaf.name : "") ?? GUESSED_ROWS);
      if (inner && hasAtMostOneRow(inner)) apart += rows;
      else combinations *= Math.max(1, rows);
    }
    const parts = [query.items, query.where, query.having, query.from.map(({ on }) => on)];
    for (const node of ownNodes(parts, ({ kind }) => kind === "subquery")) {
      const times = freeColumns(node).length > 0 ? combinations : 1;
      if (node.kind === "subquery") apart += times * this.work(node.query, inside);
    }
    const arms = (query.arms ?? []).map((arm) => this.work(arm.query, inside));
    return arms.reduce((sum, one) => sum + one, combinations + apart);
  }
}
