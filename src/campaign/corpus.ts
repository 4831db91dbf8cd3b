/** Which of the users' SQL each database starts from. */

import { rowsIn, valuesHead } from "../check/bulk.ts";
import { inputsIn } from "../check/inputs.ts";
import { Rehearsal, type Step } from "../check/rehearsal.ts";
import { admit } from "../confine/admit.ts";
import type { Connection } from "../engine/connection.ts";
import type { Sample } from "../explore/sample.ts";
import { Random } from "../generate/random.ts";
import type { DatabaseSeed } from "../generate/seed.ts";
import { attempt } from "../parse/ast.ts";
import { parseValues } from "../parse/definitions.ts";
import { Catalog, tableOf } from "../sql/catalog.ts";
import { relationsRead } from "../sql/references.ts";
import type { Query, Statement } from "../sql/tree.ts";

const ODDS = { setupTables: 0.5, failingStatement: 0.1 };
const MOST_SCRIPTS_KEPT = 64;
const MOST_TABLES = 6;
const MOST_QUERIES = 30;
/** Of a table that a dump fills. */
const MOST_ROWS = 40;

/** Runs work on a connection that survives what a script does to the engine. */
export type Safely = <T>(work: (connection: Connection) => Promise<T>) => Promise<T>;

function queryOf(step: Step): Query[] {
  return step.status === "ran" && step.subject.query ? [step.subject.query] : [];
}

function tablesOf(query: Query, catalog: Catalog): string[] {
  const names = [...relationsRead(query, catalog), tableOf(query) ?? ""];
  return names.filter((name) => catalog.tables.has(name));
}

/** Many small databases find more than a few large ones. */
function withFewRows(
  setup: readonly Statement[],
  { parser }: Rehearsal,
  catalog: Catalog,
): Statement[] {
  const filled = new Set<string>();
  return setup.flatMap((statement): Statement[] => {
    if (statement.kind !== "raw" || !statement.table) return [statement];
    const start = valuesHead(statement.sql);
    if (!start || filled.has(statement.table)) return [];
    filled.add(statement.table);
    const rows = rowsIn(statement.sql, start, parser.lexicon)?.slice(0, MOST_ROWS);
    const sql = rows ? start.head + rows.join(", ") : statement.sql;
    return [
      attempt(() => parseValues(parser, parser.tokens(sql), catalog)) ?? { ...statement, sql },
    ];
  });
}

/**
 * The database as it was at one of the script's statements, since scripts often drop their tables.
 */
function sampleOf(rehearsal: Rehearsal, random: Random): Sample {
  const anchor = random.pickIfAny(
    rehearsal.steps.filter(({ status }) => status === "ran" || status === "failed"),
  );
  const { setup } = anchor && "before" in anchor ? anchor.before : rehearsal.history.setups;
  if (anchor?.status === "failed" && random.chance(ODDS.failingStatement))
    return { setup, queries: [], failing: anchor.probes[0]?.statement };
  const catalog = new Catalog(setup);
  const own = anchor ? queryOf(anchor) : [];
  const needed = own.flatMap((query) => tablesOf(query, catalog));
  const tables = new Set([
    ...needed,
    ...random.sample([...catalog.tables.keys()], MOST_TABLES - needed.length),
  ]);
  const fitting = rehearsal.steps.flatMap(queryOf).filter((query) => {
    const read = tablesOf(query, catalog);
    return read.length > 0 && read.every((name) => tables.has(name));
  });
  const kept = setup.filter(
    (statement) =>
      !catalog.tables.has(tableOf(statement) ?? "") || tables.has(tableOf(statement) ?? ""),
  );
  return {
    setup: withFewRows(kept, rehearsal, catalog),
    queries: [...new Set([...own, ...random.sample(fitting, MOST_QUERIES)])],
  };
}

export class Corpus {
  private readonly rehearsals = new Map<number, Rehearsal>();
  private admitted: { readonly rehearsal: Rehearsal; readonly connection: Connection } | undefined;

  /** Each member of `files` has those of one database. */
  constructor(
    private readonly files: readonly (readonly string[])[],
    private readonly safely: Safely,
  ) {}

  /** Nothing for a database that is all generated. */
  async sampleFor(connection: Connection, seed: DatabaseSeed): Promise<Sample | undefined> {
    const { setup, existing } = connection.address.target;
    const random = new Random(`${seed.campaign}/corpus/${seed.number}`);
    if (this.files.length > 0)
      return sampleOf(await this.rehearsal(connection, seed.number % this.files.length), random);
    if (
      existing ||
      !setup.some((sql) => /^CREATE\b[^(]*\bTABLE\b/i.test(sql)) ||
      !random.chance(ODDS.setupTables)
    )
      return undefined;
    return {
      setup: (await this.rehearsal(connection, 0)).history.setups.setup,
      queries: [],
      keptApart: true,
    };
  }

  private async rehearsal(connection: Connection, number: number): Promise<Rehearsal> {
    const known = this.rehearsals.get(number);
    const rehearsal = known ?? (await this.rehearse(connection, number));
    if (this.rehearsals.size < MOST_SCRIPTS_KEPT) this.rehearsals.set(number, rehearsal);
    const { admitted } = this;
    const isReady =
      !known || (admitted?.rehearsal === rehearsal && admitted.connection === connection);
    if (!isReady && connection.session.admit) await admit(connection, rehearsal.admitted);
    this.admitted = { rehearsal, connection };
    return rehearsal;
  }

  private async rehearse({ dialect }: Connection, number: number): Promise<Rehearsal> {
    const inputs = await Array.fromAsync(inputsIn(this.files[number] ?? [], dialect));
    const statements = inputs.flatMap((input) => input.statements);
    return this.safely((safe) => Rehearsal.of(safe, statements));
  }
}
