/** A statement that has changed the database, as a tree or else as text with its known effects. */

import { attempt } from "../parse/ast.ts";
import { Cursor } from "../parse/cursor.ts";
import { parseIndex, parseValues, parseView } from "../parse/definitions.ts";
import type { Parser } from "../parse/parser.ts";
import { storedName } from "../parse/scope.ts";
import { parseTable } from "../parse/table.ts";
import { clause, raw } from "../sql/build.ts";
import type { Catalog } from "../sql/catalog.ts";
import { keysAt, type Span } from "../sql/outline.ts";
import type { Drop, Statement } from "../sql/tree.ts";
import { type Describer, hasSameColumns, withDescribedTypes } from "./describer.ts";

const MODIFIERS = "(?:(?:OR REPLACE|GLOBAL|LOCAL|TEMP|TEMPORARY|UNLOGGED|VIRTUAL|FOREIGN) )*";
const CREATES_TABLE = new RegExp(`^CREATE ${MODIFIERS}TABLE\\b`);
const CREATES_INDEX = /^CREATE (?:UNIQUE )?INDEX\b/;
const ALTERS_TABLE = /^ALTER (?:\w+ )?TABLE\b/;
const DROPS = /^DROP (?:TEMPORARY |MATERIALIZED )?(TABLES?|VIEW|INDEX)\b/;
/** With these, a write changes or spares other rows than its own text says. */
const SIDE_EFFECTS = /\b(?:TRIGGER|RULE|POLICY|REFERENCES|INHERITS?|ROW LEVEL SECURITY)\b/;

function dropOf(name: string): Drop {
  return { kind: "drop", what: "TABLE", name };
}

function nameAfter(tokens: Span, keyword: string): string | undefined {
  return attempt(() => {
    const cursor = new Cursor(tokens);
    cursor.through(keyword);
    for (const words of ["IF NOT EXISTS", "IF EXISTS", "ONLY"]) cursor.take(words);
    return cursor.name();
  });
}

export class Changes {
  constructor(
    private readonly parser: Parser,
    private readonly describer: Describer,
  ) {}

  /** `catalog` is as it was before the statement. */
  async statementOf(sql: string, tokens: Span, catalog: Catalog): Promise<Statement> {
    const tree = await this.treeOf(tokens, catalog);
    if (tree) return tree;
    const effects = await this.effectsOf(tokens, catalog);
    if (SIDE_EFFECTS.test(keysAt(tokens, 0, tokens.length))) effects.push(clause("trigger", ""));
    return effects.length > 0 ? { ...raw(sql), effects } : raw(sql);
  }

  async effectsOf(tokens: Span, catalog: Catalog): Promise<Statement[]> {
    const keys = keysAt(tokens, 0, 6);
    const stored = (name = ""): string | undefined =>
      storedName([...catalog.tables.keys(), ...catalog.views.keys()], name);
    if (DROPS.test(keys)) return this.dropped(tokens, catalog);
    if (
      keys.startsWith("RENAME ") ||
      (ALTERS_TABLE.test(keys) && tokens.some(({ key }) => key === "RENAME"))
    )
      return this.renamed(tokens, catalog);
    if (/^(?:CREATE|ALTER) /.test(keys) && !keys.includes("MATERIALIZED")) {
      const view = stored(nameAfter(tokens, "VIEW"));
      if (view && !tokens.some(({ key }) => key === "OWNER")) return [dropOf(view)];
    }
    const name = keys.includes("MATERIALIZED VIEW")
      ? nameAfter(tokens, "VIEW")
      : nameAfter(tokens, "TABLE");
    if (name === undefined || !/^(?:CREATE|ALTER) /.test(keys)) return [];
    const before = catalog.tables.get(stored(name) ?? "");
    const now = await this.describer.table(before?.name ?? name);
    if (!now || (before && hasSameColumns(before.definition, now))) return [];
    // Those that take its columns have changed with it.
    const heirs = before ? await this.redescribed(catalog, before.name) : [];
    return [now, ...heirs];
  }

  private async treeOf(tokens: Span, catalog: Catalog): Promise<Statement | undefined> {
    const { parser } = this;
    const keys = keysAt(tokens, 0, 6);
    if (CREATES_INDEX.test(keys)) return attempt(() => parseIndex(parser, tokens, catalog));
    if (/^(?:INSERT|REPLACE) /.test(keys))
      return attempt(() => parseValues(parser, tokens, catalog));
    if (!CREATES_TABLE.test(keys))
      return keys.startsWith("CREATE ")
        ? attempt(() => parseView(parser, tokens, catalog))
        : undefined;
    const written = attempt(() => parseTable(parser, tokens));
    const mayHaveStayed =
      tokens.some(({ key }) => key === "EXISTS") &&
      written &&
      storedName(catalog.tables.keys(), written.name);
    if (!written || mayHaveStayed) return undefined;
    const described = await this.describer.table(written.name);
    return described ? withDescribedTypes(written, described) : written;
  }

  private dropped(tokens: Span, catalog: Catalog): Drop[] {
    const indexes = [...catalog.tables.values()].flatMap((table) =>
      table.indexes.map(({ name }) => name),
    );
    const known = [...catalog.tables.keys(), ...catalog.views.keys(), ...indexes];
    const end = tokens.findIndex(({ key }) => key === "ON");
    const names = tokens
      .slice(2, end < 0 ? undefined : end)
      .flatMap(({ text }) => storedName(known, text) ?? []);
    return names.map(dropOf);
  }

  /** A view may follow a new name, or keep the old one. */
  private async renamed(tokens: Span, catalog: Catalog): Promise<Statement[]> {
    const effects: Statement[] = [...catalog.views.keys()].map(dropOf);
    const names = tokens.flatMap(({ text, kind }, at) =>
      kind !== "symbol" &&
      /^(?:TABLE|TO|AS|RENAME|EXISTS|ONLY|,|\.)$/.test(tokens[at - 1]?.key ?? "")
        ? text
        : [],
    );
    for (const name of new Set(names)) {
      const before = storedName(catalog.tables.keys(), name);
      const now = await this.describer.table(before ?? name);
      if (now || before) effects.push(now ?? dropOf(before ?? name));
    }
    return effects;
  }

  private async redescribed({ tables, commands }: Catalog, changed: string): Promise<Statement[]> {
    const inherits = commands.has("trigger") || tables.get(changed)?.definition.options.length;
    const effects: Statement[] = [];
    for (const { name, definition } of inherits ? tables.values() : []) {
      const now = name === changed ? undefined : await this.describer.table(name);
      if (now && !hasSameColumns(definition, now)) effects.push(now);
    }
    return effects;
  }
}
