import type { Engine } from "../../engine/dialect.ts";
import type { Builder, Rule } from "../../generate/grammar.ts";
import { clause, INTEGER } from "../../sql/build.ts";
import type { ColumnDefinition, CreateTable } from "../../sql/tree.ts";
import { choose, rule } from "../tables.ts";

const ODDS = {
  fullTextSetting: 0.4,
};

export const ROWID: ColumnDefinition = {
  kind: "definition",
  name: "rowid",
  type: { name: "", family: INTEGER, storage: "rowid", exact: true, feature: "rowid" },
  clauses: [],
};

function moduleColumn(module: string, name: string, family: string): ColumnDefinition {
  return {
    kind: "definition",
    name,
    type: { name: "", family, storage: `${module} ${family}`, exact: false },
    clauses: [],
  };
}

function virtualTable(
  name: string,
  feature: string,
  module: string,
  parts: Partial<CreateTable>,
): CreateTable {
  const head = { text: `CREATE VIRTUAL TABLE $1 USING ${module}`, feature };
  return {
    kind: "create-table",
    name,
    head,
    columns: [],
    constraints: [],
    options: [],
    implicit: [ROWID],
    ...parts,
  };
}

function fullText(module: string, settings: string) {
  return ({ random }: Builder, table: CreateTable): CreateTable =>
    virtualTable(table.name, module, module, {
      columns: table.columns.map(({ name, type }) => moduleColumn(module, name, type.family)),
      constraints: random.chance(ODDS.fullTextSetting)
        ? [
            clause(
              module,
              choose(random, settings).replace("@column", table.columns[0]?.name ?? ""),
            ),
          ]
        : [],
    });
}

function rtree({ random }: Builder, { name }: CreateTable): CreateTable {
  const [module, family] = random.flip() ? ["rtree", "real"] : ["rtree_i32", INTEGER];
  const columns = random.several(random.pick([3, 3, 5]), (at) =>
    moduleColumn(module, `c${at}`, at ? family : INTEGER),
  );
  return virtualTable(name, "rtree", module, { columns });
}

/**
 * The hidden columns `schema` and `aggregate` are inputs: a condition on them changes the table.
 */
const DBSTAT_COLUMNS = [
  ...["name", "path", "pagetype"].map((name) => moduleColumn("dbstat", name, "text")),
  ...["pageno", "ncell", "payload", "unused", "pgsize"].map((name) =>
    moduleColumn("dbstat", name, INTEGER),
  ),
];

export function virtualTableRules({ capabilities }: Engine): Rule<CreateTable, CreateTable>[] {
  return [
    rule(
      "fts4",
      0.03,
      fullText("fts4", "{order=desc|prefix=2|tokenize=porter|notindexed=@column|matchinfo=fts3}"),
    ),
    rule(
      "fts5",
      0.04,
      fullText("fts5", "{prefix=2|tokenize=ascii|detail=none|detail=column|columnsize=0}"),
    ),
    rule("rtree", 0.04, rtree),
    rule<CreateTable, CreateTable>("dbstat", 0.025, (_, { name }) =>
      virtualTable(name, "dbstat", "dbstat", { implicit: DBSTAT_COLUMNS }),
    ),
  ].filter(({ feature }) => capabilities.includes(feature));
}
