/** Building a database and looking at what it holds, before any check. */

import { withBorrowedConditions } from "../generate/borrowing.ts";
import { history } from "../generate/history.ts";
import type { Relation } from "../generate/scope.ts";
import { relationOf } from "../generate/sources.ts";
import { subselect } from "../generate/subselect.ts";
import { survey } from "../generate/survey.ts";
import { anyWrite } from "../generate/writes.ts";
import { numberIn } from "../oracles/verdict.ts";
import { raw } from "../sql/build.ts";
import { Catalog, type Table } from "../sql/catalog.ts";
import type { CreateTable, Statement } from "../sql/tree.ts";
import { INTEGRITY } from "../triage/trial.ts";
import { askToRead, build, type DatabaseRun } from "./database-run.ts";
import { addAsViews, type Sample } from "./sample.ts";

const ODDS = { implicitColumns: 0.3, writes: 0.3 };
const VIEW_BUDGET = 100;
/** How many tables of an existing database are queried together. */
const EXISTING_TABLES = 4;

/**
 * Nothing if a table's data could make queries ambiguous. A table that cannot be read is left out.
 */
async function surveyAll(
  run: DatabaseRun,
  tables: readonly Table[],
): Promise<Relation[] | undefined> {
  const asked = tables.map((table) => {
    const { count, sample, relation } = survey(table, run.context.grammar);
    return { relation, readCount: askToRead(run, count), readSample: askToRead(run, sample) };
  });
  await run.channel.flush();
  const relations: Relation[] = [];
  // Every outcome is read, since any of them may be a crash.
  const read = asked.map(({ relation, readCount, readSample }) => ({
    relation,
    count: readCount(),
    sample: readSample(),
  }));
  for (const { relation, count, sample } of read) {
    if (!count || !sample) continue;
    const surveyed = relation(numberIn(count), sample.rows);
    if (!surveyed) return undefined;
    if (surveyed.columns.length > 0) relations.push(surveyed);
  }
  return relations;
}

/** A row id is an easy target that would take many of the conditions, so it is often left out. */
function tablesToQuery({ catalog, context }: DatabaseRun): Table[] {
  // Of a user's virtual table, it is not known which columns are inputs.
  const known = [...catalog.tables.values()].filter(({ definition }) => !definition.head?.foreign);
  return known.map((table) => {
    const { definition } = table;
    if (definition.head || context.random.chance(ODDS.implicitColumns)) return table;
    return { ...table, definition: { ...definition, implicit: [] } };
  });
}

async function addViews(run: DatabaseRun): Promise<void> {
  const { builder, context, catalog, log } = run;
  const wanted = context.has("view") ? context.random.few(0, 3) : 0;
  for (let left = wanted; left > 0 && !log.finished; left--) {
    // A table that shows the engine's own state may be closed to views.
    const relations = context.relations.filter(
      ({ table }) => !table || context.grammar.abilities(table.definition).writable,
    );
    if (relations.length === 0) return;
    const body = subselect(context.with({ relations }), { nesting: 1, budget: VIEW_BUDGET });
    const name = context.fresh("v");
    const view: Statement = { kind: "create-view", name, query: body.query };
    await build(run, [builder.refine<Statement>(context.grammar.statementRules, view)]);
    if (catalog.views.has(name))
      context.relations = [...context.relations, relationOf(context, body, name)];
  }
}

async function verifyIntegrity(run: DatabaseRun): Promise<void> {
  const { integrity } = run.context.grammar;
  if (!integrity || run.log.finished) return;
  const statements = integrity.statements(run.catalog).map(raw);
  const asked = statements.map((statement) => ({
    statement,
    read: askToRead(run, statement, INTEGRITY),
  }));
  await run.channel.flush();
  for (const { statement, read } of asked) {
    const rows = read()?.rows;
    const message = rows && integrity.complaint(rows);
    if (message === undefined) continue;
    const failure = { failure: "error", code: INTEGRITY, message } as const;
    run.log.suspect(
      { statement, origin: INTEGRITY },
      { status: "failed", sql: statement.sql, failure },
    );
  }
}

/**
 * Writes that read the data meet the triggers, keys and indexes, which must still be intact
 * afterwards.
 */
async function addWrites(run: DatabaseRun, tables: readonly Table[]): Promise<void> {
  const { context, builder } = run;
  if (!context.random.chance(ODDS.writes)) return;
  const writes = context.random
    .several(context.random.few(1, 4), () => anyWrite(context) ?? [])
    .flat();
  await build(
    run,
    writes.map((write) => builder.refine<Statement>(context.grammar.statementRules, write)),
  );
  await verifyIntegrity(run);
  context.relations = run.log.finished ? [] : ((await surveyAll(run, tables)) ?? []);
}

async function addSample(run: DatabaseRun, sample: Sample): Promise<void> {
  const { context, catalog } = run;
  if (sample.keptApart) {
    for (const statement of sample.setup) catalog.record(statement);
    context.relations = (await surveyAll(run, tablesToQuery(run))) ?? [];
  }
  context.relations = context.relations.map((relation) =>
    withBorrowedConditions(relation, sample.queries),
  );
  await addAsViews(run, sample);
}

/** A statement that failed in its script is shown to fail again, so that it is reported. */
async function showFailing(run: DatabaseRun, statement: Statement): Promise<void> {
  const read = askToRead(run, statement);
  await run.channel.flush();
  read();
  run.log.abandon();
}

async function buildDatabase(run: DatabaseRun, over: () => boolean): Promise<void> {
  const { connection, sample } = run;
  const apart = sample?.keptApart ? sample.setup : [];
  if (sample?.failing) {
    await build(run, sample.setup);
    return showFailing(run, sample.failing);
  }
  await build(
    { ...run, catalog: new Catalog() },
    sample ? apart : connection.address.target.setup.map(raw),
  );
  for (const statements of history(run.builder, sample?.keptApart ? [] : sample?.setup)) {
    if (over()) return;
    await build(run, statements);
  }
  await verifyIntegrity(run);
}

/** Leaves the context with the relations to query, if there are any. */
export async function prepare(
  run: DatabaseRun,
  existing: readonly CreateTable[] | undefined,
  over: () => boolean,
): Promise<void> {
  const { connection, context, catalog, sample } = run;
  await connection.session.reset();
  if (existing) {
    await build(run, connection.address.target.setup.map(raw));
    for (const table of context.random.sample(existing, EXISTING_TABLES)) catalog.record(table);
  } else await buildDatabase(run, over);
  if (over()) return;
  const tables = tablesToQuery(run);
  context.relations = (await surveyAll(run, tables)) ?? [];
  if (context.relations.length > 0 && !existing) await addWrites(run, tables);
  if (sample && !over()) await addSample(run, sample);
  if (context.relations.length === 0) return;
  if (!existing) await addViews(run);
}
