import { raw } from "../sql/build.ts";
import { Catalog } from "../sql/catalog.ts";
import { keysAt, nameOf, type Span } from "../sql/outline.ts";
import type { Statement } from "../sql/tree.ts";
import type { TypeSystem } from "../sql/type-system.ts";

interface Entry {
  readonly statement: Statement;
  /** A refused write may still have changed rows. */
  readonly refused?: boolean;
  /** A setting that ends with its transaction. */
  readonly local?: boolean;
}

export interface Setups {
  readonly setup: readonly Statement[];
  /** With the refused writes. */
  readonly fullSetup: readonly Statement[];
}

const BEGINS = /^(?:BEGIN(?! NOT)|START TRANSACTION)\b/;
const COMMITS = /^(?:COMMIT|END)\b/;
const TO_SAVEPOINT = /^ROLLBACK (?:\w+ )?TO\b/;
const ROLLS_BACK = /^(?:ROLLBACK|ABORT)\b/;
const CONTROLS_ONLY = /^(?:RELEASE|SET (?:TRANSACTION|CONSTRAINTS)|LOCK|UNLOCK)\b/;

/**
 * The statements that build the database as a script has it now. They have no transactions, since
 * checks need their own: what was rolled back is left out.
 */
export class History {
  catalog: Catalog;
  private entries: Entry[] = [];
  /** The number of entries at the start of the open transaction and at each savepoint. */
  private marks: { readonly name?: string; readonly length: number }[] = [];
  private snapshot: Setups | undefined;

  /** `base` is what is known of an existing database. It may grow. */
  constructor(
    private readonly base: readonly Statement[],
    private readonly typeSystem: TypeSystem | undefined,
  ) {
    this.catalog = new Catalog(base, typeSystem);
  }

  get inTransaction(): boolean {
    return this.marks.length > 0;
  }

  /** The same arrays for as long as nothing changes. */
  get setups(): Setups {
    if (!this.snapshot) {
      const fullSetup = this.entries.map(({ statement }) => statement);
      const accepted = this.entries.flatMap(({ statement, refused }) => (refused ? [] : statement));
      this.snapshot = {
        fullSetup,
        setup: accepted.length < fullSetup.length ? accepted : fullSetup,
      };
    }
    return this.snapshot;
  }

  /** What builds the database again, with the open transaction and its savepoints. */
  replay(): Statement[] {
    const statements = [...this.setups.fullSetup];
    for (const { name, length } of this.marks.toReversed())
      statements.splice(length, 0, raw(name ? `SAVEPOINT ${name}` : "BEGIN"));
    return statements;
  }

  add(entry: Entry): void {
    this.entries.push(entry);
    this.snapshot = undefined;
    if (!entry.refused) this.catalog.record(entry.statement);
  }

  commit(): void {
    this.marks = [];
    if (this.entries.some(({ local }) => local))
      this.keep(this.entries.filter(({ local }) => !local));
  }

  /** Follows a statement that has run, and gives whether it only controls transactions. */
  follows(tokens: Span): boolean {
    const keys = keysAt(tokens, 0, 3);
    const name = nameOf(tokens.at(-1));
    if (BEGINS.test(keys)) this.marks.push({ length: this.entries.length });
    else if (keys.startsWith("SAVEPOINT ")) this.marks.push({ name, length: this.entries.length });
    else if (COMMITS.test(keys)) this.commit();
    else if (TO_SAVEPOINT.test(keys))
      this.rollBackTo(this.marks.findLast((mark) => mark.name === name));
    else if (ROLLS_BACK.test(keys)) {
      this.rollBackTo(this.marks[0]);
      this.marks = [];
    } else return CONTROLS_ONLY.test(keys);
    return true;
  }

  private rollBackTo(mark: { readonly length: number } | undefined): void {
    if (!mark || mark.length === this.entries.length) return;
    this.marks = this.marks.filter(({ length }) => length <= mark.length);
    this.keep(this.entries.slice(0, mark.length));
  }

  private keep(entries: Entry[]): void {
    this.entries = entries;
    this.snapshot = undefined;
    this.catalog = new Catalog([...this.base, ...this.setups.setup], this.typeSystem);
  }
}
