/** Users' queries, writes and expressions as trees, with their names resolved against a catalog. */

import type { Grammar } from "../generate/grammar.ts";
import type { Catalog } from "../sql/catalog.ts";
import { outline, type Span } from "../sql/outline.ts";
import type { Lexicon } from "../sql/tokens.ts";
import type { CreateTable, DerivedSource, Expr, Query } from "../sql/tree.ts";
import { some } from "../sql/walk.ts";
import { at, listAt, unparsed, variantOf } from "./ast.ts";
import { defined, withCommonTables } from "./common-tables.ts";
import { expression } from "./expression.ts";
import { type Library, loadLibrary } from "./library.ts";
import { query } from "./query.ts";
import {
  Conversion,
  emptyScope,
  keyOf,
  partsOf,
  relationOf,
  type Scope,
  storedName,
} from "./scope.ts";
import { Source, withWholeLiterals } from "./source.ts";
import { Vocabulary } from "./vocabulary.ts";
import { WRITES } from "./write.ts";

/**
 * Those of a statement's own WITH that nothing reads, and that have the name of a table or view.
 */
function shadowsIn(
  conversion: Conversion,
  { commonTables }: Scope,
  statement: Query,
): DerivedSource[] {
  const { catalog, unread } = conversion;
  return [...commonTables].flatMap(([key, table]) => {
    const name = storedName([...catalog.tables.keys(), ...catalog.views.keys()], key);
    if (
      !name ||
      !unread.has(table) ||
      some(statement, (node) => node.kind === "named" && node.name === name)
    )
      return [];
    return defined(conversion, table, key, emptyScope()).source;
  });
}

/** Each method throws `Unparsed` for what the tree cannot hold. */
export class Parser {
  readonly vocabulary: Vocabulary;

  private constructor(
    private readonly library: Library,
    readonly lexicon: Lexicon,
    readonly grammar: Grammar,
  ) {
    this.vocabulary = new Vocabulary(grammar);
  }

  static async of(lexicon: Lexicon, grammar: Grammar): Promise<Parser> {
    return new Parser(await loadLibrary(), lexicon, grammar);
  }

  tokens(sql: string): Span {
    return withWholeLiterals(outline(sql, this.lexicon));
  }

  query(tokens: Span, catalog: Catalog): Query {
    const conversion = this.conversion(tokens, catalog);
    const { ast } = conversion.source;
    const outer = at(ast, "Query");
    const scope = withCommonTables(conversion, outer?.with, emptyScope());
    // A write after WITH stands as the body of a query.
    const [inner, nested] = variantOf(outer?.body);
    const [tag, body] = variantOf(inner in WRITES ? nested : ast);
    const write = WRITES[tag];
    if (!write && !outer) unparsed("it is no query");
    const statement = write
      ? write(conversion, body, scope)
      : query(conversion, { ...outer, with: undefined }, scope);
    const writesUnseen = [...conversion.unread].some(
      ({ definition }) => variantOf(at(definition, "query", "body"))[0] in WRITES,
    );
    if (writesUnseen) unparsed("its WITH holds a write");
    const shadows = shadowsIn(conversion, scope, statement);
    return shadows.length > 0 ? { ...statement, shadows } : statement;
  }

  /** Over the columns of one table, which it names without that table. */
  expression(tokens: Span, catalog: Catalog, table?: CreateTable): Expr {
    const conversion = this.conversion(tokens, catalog, "SELECT ");
    const core = at(conversion.source.ast, "Query", "body", "Select");
    const [only, ...others] = listAt(core, "projection");
    const node = at(only, "UnnamedExpr");
    if (!node || others.length > 0 || listAt(core, "from").length > 0)
      unparsed("it is no expression");
    const relations = table
      ? [relationOf(table, keyOf(partsOf(table.name).at(-1) ?? ""), undefined)]
      : [];
    return expression(conversion, node, {
      ...emptyScope(),
      relations,
      visible: relations[0]?.columns ?? [],
    });
  }

  private conversion(tokens: Span, catalog: Catalog, prefix?: string): Conversion {
    const source = new Source(tokens, this.library, this.lexicon, prefix);
    return new Conversion(source, this.vocabulary, catalog, query);
  }
}
