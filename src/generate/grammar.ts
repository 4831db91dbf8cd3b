import type { Catalog, Table } from "../sql/catalog.ts";
import type { Cell, Row } from "../sql/rows.ts";
import type {
  Clause,
  Collation,
  ColumnDefinition,
  ColumnRef,
  CreateIndex,
  CreateTable,
  Expr,
  Form,
  FunctionSource,
  JoinType,
  Literal,
  Node,
  SqlType,
  Statement,
} from "../sql/tree.ts";
import type { TypeSystem } from "../sql/type-system.ts";
import type { Introspection } from "./introspection.ts";
import type { Pace } from "./pace.ts";
import type { Phrases } from "./phrases.ts";
import type { Random } from "./random.ts";

/** What is known of one feature. */
export interface Feature {
  /** A few words for `norec features`. */
  readonly about?: string;
  /** Too much else depends on it for it to be off as often as the others. */
  readonly basic?: boolean;
  /** The share of databases that have it or, if a theme is named after it, that theme. */
  readonly share?: number;
  /** It is on in the databases of this theme. */
  readonly theme?: string;
  /** The name that it has in signatures, where it is one of many ways to reach the same code. */
  readonly kind?: string;
  /**
   * What it tells about a bug that needs it. `none`: it only spells a query, places data or leads
   * to a plan. `weak`: its kind counts only where little else does. `typing`, for a column's
   * type, sets apart the cases that do without it. `strong` is the same as no value: it always
   * counts.
   */
  readonly evidence?: "none" | "weak" | "strong" | "typing";
  /** @deprecated It is ignored. */
  readonly needsExactTypes?: boolean;
  /** Its SQL names what a setup creates, so it is off on an existing database. */
  readonly needsSetup?: boolean;
}

export type FeatureTable = Readonly<Record<string, Feature>>;

export interface RegisteredFeature extends Feature {
  readonly name: string;
}

/**
 * Values that the same operators apply to. All SQL here is the whole text of a literal, with its
 * cast if it needs one.
 */
export interface Family {
  readonly name: string;
  /**
   * Plain values, the simplest first. Most data comes from these, so that rows and tables have
   * values in common.
   */
  readonly common: readonly string[];
  readonly boundary: readonly string[];
  /** A value just beside, or nearly the same as, the given one. */
  readonly near?: (sql: string, random: Random) => string;
  /** Another value that some collation takes to be the same. */
  readonly twin?: (sql: string, random: Random) => string;
  /** The same value written as another family, if it can be. */
  readonly disguise?: (sql: string, random: Random) => Literal | undefined;
  /** Other families that it can be compared with as it is. */
  readonly comparesWith?: readonly string[];
  /** A join on its equality cannot be a hash join, which a FULL JOIN may have to be. */
  readonly unhashable?: boolean;
  /** Default `NULL`. */
  readonly null?: string;
  /** How often an operand of any family is of this one. Default 1. */
  readonly weight?: number;
}

export interface ColumnType extends SqlType {
  readonly weight: number;
  readonly collations?: readonly Collation[];
  /** Whether a literal can be stored in it. Default: all of its family. */
  readonly holds?: (sql: string) => boolean;
  /** Values to store instead of those of its family, as for an enum. */
  readonly values?: readonly string[];
}

export interface Operator extends Form {
  /**
   * For each operand a family, or: `T`, one family for all of them; `any`; `pattern`, a text
   * pattern that nearly matches the first operand. With `$*` in the text, the last one repeats.
   */
  readonly operands: readonly string[];
  /**
   * A family or `T`. Operators that give `boolean` are tests: their first operand is aimed at an
   * indexed value.
   */
  readonly result: string;
  readonly weight: number;
  /** The families that `T` may be. Default: all. */
  readonly over?: readonly string[];
  /**
   * The wildcards of a `pattern` operand: for any text, for one character, and `[` if it has
   * classes.
   */
  readonly wildcards?: string;
  /** It may not stand in an index, a constraint or a generated column. */
  readonly queryOnly?: boolean;
  /** It only tells the planner how likely a condition is. */
  readonly hints?: boolean;
  /** Its value may change at any time, so only the `errors` oracle uses it. */
  readonly volatile?: boolean;
}

/**
 * What a grammar's rules can ask of the generator. Columns in the expressions that it gives name no
 * table.
 */
export interface Builder {
  readonly random: Random;
  readonly catalog: Catalog;
  /** Whether this database uses a feature. */
  has(feature: string): boolean;
  /** True with the given probability, or more often where the database emphasises the feature. */
  maybe(feature: string, probability: number): boolean;
  /**
   * A name that was not used before. The prefix is `t`, `i`, `v` or `r`, for a table, index, view
   * or anything else.
   */
  fresh(prefix: string): string;
  /** A value to store in a column. */
  value(column: ColumnDefinition): Literal;
  /** An expression, or a condition, over the given columns that is fit for a schema. */
  expression(columns: readonly ColumnDefinition[], family?: string): Expr;
  predicate(columns: readonly ColumnDefinition[]): Expr;
  /** From one to `most` different columns. */
  someColumns(columns: readonly ColumnDefinition[], most: number): ColumnRef[];
}

/**
 * One way to extend a statement or a history. It applies only to databases that have its feature.
 */
export interface Rule<Subject, Result, Tools = Builder> {
  readonly feature: string;
  /** The probability that it is tried or, in a list from which one rule is drawn, its weight. */
  readonly weight: number;
  /** Gives nothing where it does not fit. */
  readonly make: (builder: Tools, subject: Subject) => Result | undefined;
}

/** A column that is being defined, in its table as far as that is defined. */
export interface NewColumn {
  readonly column: ColumnDefinition;
  readonly table: CreateTable;
}

/** A way to take one optimization out and to put it back. */
export interface Switch {
  readonly name: string;
  /**
   * It only changes which plan is cheapest, so it is named in the blame but is no part of a
   * signature.
   */
  readonly costOnly?: boolean;
  /** It makes indexes for one query, so it is not blamed for what a declared index shows too. */
  readonly makesIndexes?: boolean;
  /** @deprecated It is ignored: experiments on the case tell bugs apart. */
  readonly concerns?: readonly string[];
  readonly off: readonly string[];
  readonly on: readonly string[];
}

export interface TableAbilities {
  readonly writable: boolean;
  /** It takes indexes and ALTER TABLE. */
  readonly alterable: boolean;
  /** An UPDATE or DELETE reports the rows that its condition selects, and ROLLBACK undoes it. */
  readonly rollsBack: boolean;
  /** A row that is inserted without a key gets one of the engine's choice. */
  readonly fillsKeys?: boolean;
  /** The attachments make no writable view for it. */
  readonly lacksView?: boolean;
}

/** A much cheaper way to build nearly the same database, such as with temporary tables. */
export interface Draft {
  /** The share of databases that are built so. Cases are reduced so whenever they still fail. */
  readonly share: number;
  /** Features that those databases go without. */
  readonly without: readonly string[];
  /** One statement for each of the given ones, changed where that is possible among the others. */
  readonly statements: (setup: readonly string[]) => string[];
}

/** A function that stands in FROM. */
export interface TableFunction extends Form {
  readonly weight: number;
  /** The family of each operand. */
  readonly operands: readonly string[];
  /** With `listed`, the names of the columns follow the alias. */
  readonly returns: FunctionSource["returns"];
  /** The most rows that it returns. */
  readonly rows: number;
}

/** Such as `ROLLUP ($*)`. Its role is `grouping`. */
export interface GroupingSets extends Form {
  /** Its operands are lists of keys, not keys. */
  readonly listsSets?: boolean;
  /** GROUPING() can be asked of its keys. */
  readonly hasGrouping?: boolean;
}

export interface QuerySyntax {
  /** Those of `SYNTAX_FEATURES` in `features.ts` that the engine has. */
  readonly features: readonly string[];
  /** An inner or outer join needs ON, and a FULL JOIN an equality of columns there. */
  readonly strictJoins: boolean;
  /** HAVING may test only those keys of GROUP BY that are columns. */
  readonly strictHaving?: boolean;
  /**
   * Only `ordered` aggregates take ORDER BY, and they take no window. A function that `takes` a
   * window needs ORDER BY there, and refuses a frame.
   */
  readonly strictCalls?: boolean;
  /** An UPDATE or DELETE over a join names its table as the first of the sources. */
  readonly listsTarget?: boolean;
  /** It has `ON CONFLICT (key) DO …`, so upserts are checked. */
  readonly onConflict?: boolean;
  /** RETURNING can read a row as `old` and as `new`. */
  readonly rowVersions?: boolean;
  /** Whether the engine lacks this combination of clauses, or leaves its meaning open. */
  readonly excludes?: (node: Node) => boolean;
  readonly setOperators: readonly string[];
  /** What may stand between the name and the body of a common table expression. */
  readonly commonTables: readonly string[];
  readonly directions: readonly string[];
  /** Directions with a collation, if the position of an output can take one. */
  readonly collatedDirections?: readonly string[];
  /** Tests of `$1` against the one-column subquery `$2`. */
  readonly quantifiers: readonly (Form & Pick<Operator, "over">)[];
  /** Comparisons of two row values. */
  readonly rowComparisons: readonly Form[];
  /**
   * One is drawn for a join with ON, now and then. Its `name` stands before JOIN, and only for
   * these kinds.
   */
  readonly joinMethods?: readonly {
    readonly feature: string;
    readonly weight: number;
    readonly name: string;
    readonly joins: readonly JoinType[];
    /** The kind of join is then not written. */
    readonly standsAlone?: boolean;
  }[];
  readonly tableFunctions?: readonly TableFunction[];
  readonly groupingSets?: readonly GroupingSets[];
  /** Operators whose one operand is a whole row. */
  readonly wholeRow?: readonly Operator[];
  /** Those that give the row itself, from which a column can then be selected. */
  readonly sameRow?: readonly Operator[];
  /** One is drawn for a table in a FROM clause, now and then. */
  readonly hints: readonly Rule<Table, Clause, Pick<Builder, "random">>[];
  /** The hint that makes a table be read through this index. Triage tells bugs apart with it. */
  readonly forceIndex?: (index: string) => string;
  /** A setting under which tables and indexes are read from their ends. */
  readonly backwardScans?: string;
}

/** What the generator, the oracles and triage need to know about one version of an engine. */
export interface Grammar {
  /** The engine's own features, and what differs about the shared ones. */
  readonly features?: FeatureTable;
  /** Features that are never generated, although the generator or a table has them. */
  readonly lacks?: readonly string[];
  readonly families: readonly Family[];
  /**
   * The plainest of each `storage` and of each family first: the reducer moves columns towards
   * those.
   */
  readonly types: readonly ColumnType[];
  /**
   * Scalar operators and functions, aggregates and window functions. Each must give one answer for
   * the same rows.
   */
  readonly operators: readonly Operator[];
  /**
   * The probability of an operand or a stored value of the wrong family. 0 for a strictly typed
   * engine.
   */
  readonly looseness: number;
  /**
   * The engine takes a value of any family anywhere, so the reducer may try that even without
   * `looseness`.
   */
  readonly coerces?: boolean;
  /** Without it, the arms of a compound have the same syntax, and `steps` and `twin` do not run. */
  readonly typeSystem?: TypeSystem;
  readonly syntax: QuerySyntax;
  readonly phrases: Phrases;

  /**
   * What a finding with these statements must start with, so that any client is set up as a session
   * is.
   */
  readonly prologue?: (statements: readonly string[]) => readonly string[];
  /** Each is tried once, before the first table. */
  readonly opening: readonly Rule<undefined, readonly Statement[]>[];
  /**
   * Each is tried on every column. A `generated` clause makes it read-only; `not-null` and
   * `primary-key` keep NULL out.
   */
  readonly columnRules: readonly Rule<NewColumn, Clause>[];
  /** Each is tried, in order, on every table, index, view or write, and gives its new form. */
  readonly tableRules: readonly Rule<CreateTable, CreateTable>[];
  readonly indexRules: readonly Rule<CreateIndex, CreateIndex>[];
  readonly statementRules: readonly Rule<Statement, Statement>[];
  /** What must follow an accepted CREATE TABLE, such as its partitions. */
  readonly afterTable?: (builder: Builder, table: CreateTable) => readonly Statement[];
  /** Drawn between the writes of a history, for one of the tables. */
  readonly maintenance: readonly Rule<Table, readonly Statement[]>[];
  /**
   * Drawn once the data is there, and again between rounds of queries: statistics and planner
   * settings.
   */
  readonly tuning: readonly Rule<Table, readonly Statement[]>[];
  /** Each is tried on every table at the end. That of `writable-view` creates `viewOver` it. */
  readonly attachments?: readonly Rule<Table, readonly Statement[]>[];
  /** Each is tried, in order, on the statements of the `errors` oracle, where those may write. */
  readonly probeRules?: readonly Rule<Statement, Statement>[];
  readonly abilities: (table: CreateTable) => TableAbilities;
  /**
   * Whether an index may be on an expression, may have a condition, and is dropped through its
   * table.
   */
  readonly indexes: {
    readonly expressions: boolean;
    readonly partial: boolean;
    readonly ownedByTable?: boolean;
  };
  /** Whether ALTER TABLE can drop a column without taking anything else along. */
  readonly dropsColumns: boolean;

  /**
   * Statements that verify a table, with a test that gives the complaint in their rows, if there is
   * one.
   */
  readonly integrity?: {
    readonly statements: (catalog: Catalog) => readonly string[];
    readonly complaint: (rows: readonly Row[]) => string | undefined;
  };
  /** Writes a value that was read from an expression of the given family, if it can be written. */
  readonly literal: (cell: Cell, family: string) => Literal | undefined;
  /**
   * Whether a column of an exact type holds values that are equal all the same. Such a database is
   * not queried.
   */
  readonly hasTwins?: (values: readonly Literal[]) => boolean;
  readonly plans: {
    readonly explain: (sql: string) => string;
    /** The plan as people read it. */
    readonly lines: (rows: readonly Row[]) => string[];
    /** Its steps without names, numbers and conditions. */
    readonly shape: (rows: readonly Row[]) => string[];
    /** Matches a step that uses a key which tables have without declaring it. */
    readonly search?: RegExp;
  };
  /** The most particular first: a signature blames the first that cures a case. */
  readonly switches: readonly Switch[];
  /**
   * For the `plan` oracle: settings under which queries get other plans. `on` must restore exactly
   * what was before.
   */
  readonly otherPlans?: readonly Switch[];
  /**
   * Another way to give `evidence` and `kind`: features that only lead to a plan, and features that
   * are one kind of SQL to this engine.
   */
  readonly causes?: {
    readonly incidental: readonly string[];
    readonly merged: Readonly<Record<string, readonly string[]>>;
    /**
     * Kinds so particular that, as with a switch, the plain tests beside them tell nothing more.
     */
    readonly particular?: readonly string[];
    /** Further kinds that count as plain tests. */
    readonly plain?: readonly string[];
  };
  /**
   * Gives the planner true statistics on a table. A hang that this ends was a plan for rows that
   * are not there.
   */
  readonly analyze?: (table: string) => string;
  /** Without it, users' tables are taken as their statements declare them. */
  readonly introspection?: Introspection;
  readonly draft?: Draft;
  readonly pace: Pace;
}
