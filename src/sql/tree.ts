/**
 * The syntax tree: immutable plain data. Whatever needs no special treatment is a `Form` applied to
 * operands.
 */

/** `is` takes NULL for a value like any other. */
export type Comparator = "=" | "<>" | "<" | "<=" | ">" | ">=" | "is";

/**
 * A piece of syntax with placeholders: `$1`, `$2` … stand for operands and `$*` for all the
 * remaining ones.
 */
export interface Form {
  readonly text: string;
  /** The name under which campaigns, swarms, steering and signatures know this syntax. */
  readonly feature: string;
  /**
   * `set` returns any number of rows, in a select list. `grouping` lists sets of keys in GROUP BY.
   */
  readonly role?: "aggregate" | "window" | "set" | "grouping";
  /**
   * A window function whose text has no OVER. One that takes a `frame` looks only at the rows in
   * it.
   */
  readonly takes?: "window" | "frame";
  /** Its value depends on the order of the rows that it is given. */
  readonly ordered?: boolean;
  /** Its value depends on the place of the current row among its peers. */
  readonly positional?: boolean;
  /** The `storage` that it converts to, and the collation that it imposes. */
  readonly storage?: string;
  readonly collation?: string;
  /**
   * Its value has a mark, such as a subtype, that a subquery or an index may or may not pass on.
   */
  readonly marks?: boolean;
  /** Its value has no mark, whatever its operands have. */
  readonly unmarks?: boolean;
  /** Results that compare equal are identical, whatever the operands are. */
  readonly exact?: boolean;
  /** The result is one of several equal operands (MIN, MAX), so the operands must be exact. */
  readonly picksOperand?: boolean;
  /** It compares its two operands so. */
  readonly comparator?: Comparator;
  /** It looks for its first operand among the others. */
  readonly membership?: "IN" | "NOT IN";
  /** The escape character of its pattern. */
  readonly escape?: string;
  /** An aggregate that takes equal values once. */
  readonly distinct?: boolean;
  /** An aggregate whose text has more around the call, so nothing can be appended to it. */
  readonly enclosesCall?: boolean;
  /** A clause that adds to its first operand, which could stand in its place. */
  readonly decorates?: boolean;
  /** The same without a part that it can do without. */
  readonly plainer?: Form;
  /** The feature of that part. */
  readonly optionalFeature?: string;
  /** It adds up its operands, and so rounds floats by the order of the rows. */
  readonly sums?: boolean;
  /** The keywords of a join that can stand for this test of a subquery. See `shorthands.ts`. */
  readonly asJoin?: string;
  /** A user wrote it, and the grammar does not have it. */
  readonly foreign?: boolean;
  /** A table whose queries also read the rows of the table with this clause. */
  readonly parent?: string;
  /** The table that a foreign key refers to, where that is known. */
  readonly references?: string;
  /** A key under which NULLs conflict with each other. */
  readonly equatesNulls?: boolean;
}

export interface SqlType {
  /** As written in CREATE TABLE. */
  readonly name: string;
  /** The name of the value family that expressions of this type belong to. */
  readonly family: string;
  /** Stored values that compare equal are identical (not so for 0 and -0, or 1.0 and 1.00). */
  readonly exact: boolean;
  /** A column of it is exact if it is declared unique, since it then holds no two equal values. */
  readonly exactIfUnique?: boolean;
  /**
   * Types with one `storage` convert values alike and may share a column of a compound. Default:
   * the name.
   */
  readonly storage?: string;
  readonly feature?: string;
  /** Its name has this meaning only in a table with this feature. Other tables leave the name out. */
  readonly namedOnlyIn?: string;
}

export interface Collation {
  /** As written after the type, such as `COLLATE NOCASE`. */
  readonly sql: string;
  /** Only identical strings compare equal. */
  readonly exact: boolean;
}

export interface Literal {
  readonly kind: "literal";
  readonly sql: string;
  readonly family: string;
}

export interface ColumnRef {
  readonly kind: "column";
  /** Absent where only one table is in scope, and for a column that USING has merged. */
  readonly table?: string;
  /** `*` for the whole row. */
  readonly name: string;
  readonly family: string;
}

/**
 * An operator, a function call, or any clause of a statement: a constraint, an option, an index
 * term.
 */
export interface Apply {
  readonly kind: "apply";
  readonly form: Form;
  readonly args: readonly Expr[];
  readonly family: string;
}

export interface Subquery {
  readonly kind: "subquery";
  /** `scalar` must yield at most one row; `set` is the operand of EXISTS, IN, ANY or ALL. */
  readonly use: "scalar" | "set";
  readonly query: Select;
  readonly family: string;
}

export interface Frame {
  /** Such as `ROWS BETWEEN 1 PRECEDING AND CURRENT ROW`. */
  readonly extent: string;
  /** It counts rows, so peers may have different frames. */
  readonly positional: boolean;
}

export interface Window {
  readonly kind: "window";
  readonly partitionBy: readonly Expr[];
  readonly orderBy: readonly Ordering[];
  readonly frame?: Frame;
  /** Such as `EXCLUDE TIES`. It is written only after a frame. */
  readonly exclusion?: string;
  /** Write it in the WINDOW clause of its SELECT. */
  readonly named?: boolean;
}

/** An aggregate or a window function with clauses of its own. */
export interface Call {
  readonly kind: "call";
  readonly form: Form;
  readonly args: readonly Expr[];
  readonly orderBy?: readonly Ordering[];
  readonly filter?: Expr;
  readonly over?: Window;
  readonly family: string;
}

export type Expr = Literal | ColumnRef | Apply | Call | Subquery;
export type Clause = Apply;

export interface Item {
  readonly kind: "item";
  readonly expr: Expr;
  readonly name: string;
}

export type JoinType = "comma" | "inner" | "cross" | "left" | "right" | "full";

interface Joined {
  /** How this source joins those before it. Ignored on the first. */
  readonly join: JoinType;
  readonly on?: Expr;
  /** Join on these shared columns instead of `on`. */
  readonly using?: readonly string[];
  readonly natural?: boolean;
  /** Replaces the keywords of the join. */
  readonly keywords?: Form;
}

/** A table, a view, or a common table expression of this or an enclosing FROM clause. */
export interface NamedSource extends Joined {
  readonly kind: "named";
  readonly name: string;
  readonly alias: string;
  readonly hint?: Clause;
}

export interface DerivedSource extends Joined {
  readonly kind: "derived";
  readonly query: Select;
  readonly alias: string;
  /**
   * Write it as a common table expression; the text goes between its name and its body, such as `AS
   * MATERIALIZED`.
   */
  readonly cte?: string;
  /**
   * Of a common table expression whose later arms read it: how often they do. See `recursion.ts`.
   */
  readonly levels?: number;
  /**
   * Of a recursion that a user wrote: the text of its last arm, which is trusted to end it.
   * `levels` is then a guess.
   */
  readonly givenArm?: string;
  /** It may refer to the sources before it. */
  readonly lateral?: boolean;
  /** Its query returns every column of its joins: write those joins with an alias. */
  readonly asJoin?: boolean;
  /** Write it in this short way, where that means the same. See `shorthands.ts`. */
  readonly shorthand?: "qualify" | "asof-join";
}

/** A function that returns rows. Its operands may refer to the sources before it. */
export interface FunctionSource extends Joined {
  readonly kind: "function";
  readonly call: Clause;
  readonly alias: string;
  readonly returns: { readonly columns: readonly ColumnDefinition[]; readonly listed: boolean };
}

export interface NestedSource extends Joined {
  readonly kind: "nested";
  readonly sources: readonly Source[];
}

export type Leaf = NamedSource | DerivedSource | FunctionSource;
export type Source = Leaf | NestedSource;

export interface Ordering {
  readonly kind: "ordering";
  /** An expression, or the name of an item of the same SELECT. */
  readonly by: Expr | string;
  /** Such as `DESC NULLS FIRST`. */
  readonly direction?: string;
  /** Its direction has a collation under which different values may tie. */
  readonly loose?: boolean;
}

interface Shadowing {
  /**
   * Common table expressions with the names of tables that it writes or reads through views. They
   * must have no effect.
   */
  readonly shadows?: readonly DerivedSource[];
}

export interface Select extends Shadowing {
  readonly kind: "select";
  readonly distinct?: boolean;
  readonly distinctOn?: readonly Expr[];
  /** None means `*`. */
  readonly items: readonly Item[];
  readonly from: readonly Source[];
  readonly where?: Expr;
  readonly groupBy?: readonly Expr[];
  readonly having?: Expr;
  /** Only `shorthands.ts` sets it, for the printer. */
  readonly qualify?: Expr;
  /** Further arms. `orderBy` and `limit` then apply to the whole. */
  readonly arms?: readonly Arm[];
  readonly orderBy?: readonly Ordering[];
  readonly limit?: number;
  readonly offset?: number;
  readonly withTies?: boolean;
  /** Write it as VALUES, if it is only rows of values with the names that VALUES gives. */
  readonly values?: boolean;
  /** A last clause that changes no row but keeps the optimizer from looking inside. */
  readonly fence?: string;
  /** A user's query that could not be parsed. It is written as it is, and has nothing else. */
  readonly verbatim?: string;
}

export interface Arm {
  readonly kind: "arm";
  readonly operator: string;
  readonly query: Select;
}

export interface ColumnDefinition {
  readonly kind: "definition";
  readonly name: string;
  readonly type: SqlType;
  readonly collation?: Collation;
  readonly clauses: readonly Clause[];
}

export interface CreateTable {
  readonly kind: "create-table";
  readonly name: string;
  /** Replaces `CREATE TABLE $1`, as for a virtual table. The column types then stay as they are. */
  readonly head?: Form;
  /** The number of columns before these, which hold 0 and which no statement names. */
  readonly padding?: number;
  readonly columns: readonly ColumnDefinition[];
  readonly constraints: readonly Clause[];
  /** What follows the closing parenthesis, joined by `separator` or a space. */
  readonly options: readonly Clause[];
  readonly separator?: string;
  /** Columns that can be queried without being declared, such as a row id. */
  readonly implicit?: readonly ColumnDefinition[];
}

export interface CreateIndex {
  readonly kind: "create-index";
  readonly name: string;
  readonly table: string;
  readonly unique?: boolean;
  /** Between the table and the terms, such as `USING gin`. */
  readonly method?: Clause;
  readonly terms: readonly IndexTerm[];
  readonly options: readonly Clause[];
  readonly where?: Expr;
}

export interface IndexTerm {
  readonly kind: "term";
  readonly expr: Expr;
  /** Such as a prefix length, a collation, an operator class or `DESC`. */
  readonly modifiers: readonly Clause[];
}

export interface CreateView {
  readonly kind: "create-view";
  readonly name: string;
  /** Replaces `CREATE VIEW $1`. */
  readonly head?: Form;
  readonly query: Select;
}

export interface AddColumn {
  readonly kind: "add-column";
  readonly table: string;
  readonly column: ColumnDefinition;
}

export interface Drop {
  readonly kind: "drop";
  readonly what: "TABLE" | "VIEW" | "INDEX" | "COLUMN";
  readonly name: string;
  /** The table that must be named to drop it. */
  readonly table?: string;
}

/** The aliases of a row before and after a write, in its RETURNING. */
export const ROW_VERSIONS: readonly string[] = ["old", "new"];

interface Returning extends Shadowing {
  /** A view with all the rows and columns of the table, through which it is written. */
  readonly through?: string;
  readonly returning?: readonly Item[];
}

/** The alias of the row that an upsert could not insert. */
export const EXCLUDED = "excluded";

/** ON CONFLICT. Without assignments, it does nothing. */
export interface Conflict {
  readonly kind: "conflict";
  readonly keys: readonly ColumnRef[];
  readonly assignments: readonly Item[];
  readonly where?: Expr;
}

export interface Insert extends Returning {
  readonly kind: "insert";
  /** Replaces `INSERT INTO $1`. */
  readonly head?: Form;
  readonly table: string;
  readonly columns: readonly string[];
  /** The columns are all those of the table, in order, and need not be written. */
  readonly positional?: boolean;
  readonly rows: readonly (readonly Expr[])[];
  readonly from?: undefined;
  readonly where?: undefined;
  /** Stands in place of the rows. */
  readonly query?: Select;
  readonly conflict?: Conflict;
  /** A last clause whose effect is not known. It is not written beside `conflict`. */
  readonly tail?: Clause;
}

export interface Update extends Returning {
  readonly kind: "update";
  /** Replaces `UPDATE $1`. */
  readonly head?: Form;
  readonly table: string;
  readonly assignments: readonly Item[];
  /** Write them as one, of a row or a subquery without FROM to a row. */
  readonly asRow?: "row" | "subquery";
  readonly from?: readonly Source[];
  /** Write the sources after the table, before SET. */
  readonly listsTarget?: boolean;
  readonly where?: Expr;
}

export interface Delete extends Returning {
  readonly kind: "delete";
  readonly table: string;
  /** Written after USING. */
  readonly from?: readonly Source[];
  /** Write the table again as the first of the sources. */
  readonly listsTarget?: boolean;
  readonly where?: Expr;
}

export interface MergeAction {
  readonly kind: "action";
  readonly when: "MATCHED" | "NOT MATCHED" | "NOT MATCHED BY SOURCE";
  readonly where?: Expr;
  readonly verb: "UPDATE" | "INSERT" | "DELETE" | "DO NOTHING";
  readonly assignments: readonly Item[];
}

export interface Merge extends Returning {
  readonly kind: "merge";
  readonly table: string;
  readonly from: readonly Source[];
  readonly on: Expr;
  readonly actions: readonly MergeAction[];
  readonly where?: undefined;
}

/** Text that the tree does not look into, such as a statement that a user wrote. */
export interface Raw {
  readonly kind: "raw";
  readonly sql: string;
  /** The table that it fills, if it is an INSERT with too many rows for a tree. */
  readonly table?: string;
  /** What it does to the schema, as far as that is known. */
  readonly effects?: readonly Statement[];
}

/** A statement as the operand `$1` of another, such as EXPLAIN. */
export interface Enclosed {
  readonly kind: "enclosed";
  readonly form: Form;
  readonly statement: Statement;
}

export type Write = Insert | Update | Delete | Merge;
export type Query = Select | Write;

/** An `Apply` stands for any other command: a setting, ANALYZE, a trigger. */
export type Statement =
  Query | CreateTable | CreateIndex | CreateView | AddColumn | Drop | Apply | Enclosed | Raw;

export type Node =
  | Statement
  | Expr
  | Source
  | Item
  | Arm
  | Ordering
  | Window
  | ColumnDefinition
  | IndexTerm
  | Conflict
  | MergeAction;
