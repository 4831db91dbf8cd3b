import { afterAll, describe, expect, test } from "bun:test";
import fc from "fast-check";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { leavesKeyOpen } from "../../src/generate/write-target.ts";
import { sqlOf } from "../../src/oracles/staging.ts";
import { steps } from "../../src/oracles/steps.ts";
import { twin } from "../../src/oracles/twin.ts";
import { hasSideEffects } from "../../src/oracles/writes.ts";
import {
  apply,
  COUNT_ROWS,
  clause,
  comparing,
  decorated,
  item,
  items,
  named,
} from "../../src/sql/build.ts";
import { Catalog } from "../../src/sql/catalog.ts";
import { conflictKeys } from "../../src/sql/keys.ts";
import { print } from "../../src/sql/print.ts";
import { CaseRunner } from "../../src/triage/case-runner.ts";
import { connectTo } from "../support/connect.ts";
import { sqliteConnection } from "../support/generation.ts";
import { startPostgres } from "../support/postgres.ts";
import { call, index, query, ref, rows, table, value } from "../support/trees.ts";

const sqlite = await sqliteConnection();
const { grammar } = sqlite;
const catalogOf = (...setup) => new Catalog(setup, grammar.typeSystem);
const compare = (comparator, left, right) => apply(comparing(comparator), [left, right]);
const checkOf = (write, oracle = steps) => ({ oracle, query: write, comparison: "rows" });
const pairOf = (write, setup, oracle = steps) =>
  oracle.translate(checkOf(write, oracle), grammar.phrases, catalogOf(...setup));

async function verdictOn(connection, setup, write) {
  const runner = new CaseRunner(connection, []);
  const subject = { setup, test: checkOf(write) };
  const { verdict } = await runner.run(runner.setupSql(subject), runner.question(subject));
  return verdict;
}

const KEYED = table("t0", { type: "INT", unique: true }, { type: "INT" });
const cell = fc.constantFrom("NULL", 0, 1, 2, 3);
const keyedRows = fc.uniqueArray(fc.tuple(cell, cell), {
  minLength: 1,
  selector: ([key]) => key,
});
const returning = fc.constantFrom(undefined, items([ref("t0.c0"), ref("t0.c1")]));

function upsert(proposed, conflict = {}) {
  const assignments = [item(ref("excluded.c1"), "c1")];
  return {
    ...rows("t0", ...proposed),
    conflict: { kind: "conflict", keys: [ref("c0")], assignments, ...conflict },
  };
}

describe("an upsert", () => {
  test("does what its reference works out without one", async () => {
    const conflict = fc.oneof(
      fc.constant({ assignments: [] }),
      cell.map((least) => ({ where: compare(">", ref("t0.c1"), value(least)) })),
      fc.constant({}),
    );
    const property = fc.asyncProperty(
      keyedRows,
      keyedRows,
      conflict,
      returning,
      async (stored, proposed, conflict, returning) => {
        const write = { ...upsert(proposed, conflict), returning };
        const verdict = await verdictOn(sqlite, [KEYED, rows("t0", ...stored)], write);
        expect(verdict.status).toBe("agree");
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
    const { staging, reference } = sqlOf(pairOf(upsert([[1, 2]]), [KEYED]), "rows");
    expect([staging.fixtures.map(({ create }) => create), reference].join()).not.toMatch(/CONFL/);
  });

  test("is skipped if the order of its rows matters", async () => {
    const twice = upsert([
      [1, 2],
      [1, 3],
    ]);
    expect((await verdictOn(sqlite, [KEYED], twice)).status).toBe("skipped");
    const movesKey = upsert([[1, 2]], { assignments: [item(value(2), "c0")] });
    expect(pairOf(movesKey, [KEYED])).toBeUndefined();
  });

  test("is not given to twin, whose copies have no keys", () => {
    expect(pairOf(upsert([[1, 2]]), [KEYED], twin)).toBeUndefined();
  });

  test("names only keys under which rows conflict exactly if they are equal", () => {
    const keysWith = (...more) =>
      conflictKeys("t0", catalogOf(...more)).map((key) => key.map(({ name }) => name).join());
    const unique = (terms, where) => ({ ...index("i0", "t0", terms, where), unique: true });
    const withKey = (...terms) => ({
      ...KEYED,
      constraints: [clause("unique", "UNIQUE($*)", ...terms)],
    });
    expect(keysWith(KEYED, unique([ref("c1"), ref("c0")]))).toEqual(["c0", "c1,c0"]);
    expect(keysWith(KEYED, unique([ref("c1")], ref("c0")))).toEqual(["c0"]);
    expect(keysWith(withKey(decorated("descending", ref("c1"), "DESC")))).toEqual(["c0", "c1"]);
    expect(keysWith(withKey(decorated("collate", ref("c0"), "COLLATE NOCASE")))).toEqual([]);
    expect(keysWith(withKey(ref("c1"), ref("c1")))).toEqual(["c0"]);
  });
});

test("an insert may not leave it to the engine to choose a row id", () => {
  const plain = table("t0", { type: "INTEGER" });
  const key = { ...plain.columns[0], clauses: [clause("primary-key", "PRIMARY KEY")] };
  const isOpen = (definition, sql) =>
    leavesKeyOpen(rows("t0", [sql]), catalogOf(definition), grammar);
  const aliased = { ...plain, columns: [key] };
  expect([isOpen(aliased, 1), isOpen(aliased, "NULL"), isOpen(plain, "NULL")]).toEqual([
    false,
    true,
    false,
  ]);
});

test("a foreign key keeps a write from being checked only if its actions could show", () => {
  const child = (references) => ({
    ...table("t1", {}),
    constraints: [apply({ text: "FOREIGN KEY($1)", feature: "foreign-key", references }, [])],
  });
  const counted = { kind: "subquery", use: "scalar", query: query([COUNT_ROWS], ["t1"]) };
  const shows = (references, name, where) =>
    hasSideEffects({ kind: "delete", table: name, where }, catalogOf(KEYED, child(references)));
  expect([shows("t0", "t0"), shows("t0", "t1", counted)]).toEqual([false, false]);
  expect([shows("t0", "t0", counted), shows("t1", "t1"), shows(undefined, "t0")]).toEqual([
    true,
    true,
    true,
  ]);
});

test("the contents after a write include its generated columns, which are computed anew", async () => {
  const plain = table("t0", { type: "INT" }, { type: "TEXT" });
  const formula = clause("generated", "AS ($1) STORED", call("$1 + 1", "arithmetic", [ref("c0")]));
  const columns = plain.columns.with(1, { ...plain.columns[1], clauses: [formula] });
  const setup = [{ ...plain, columns }, rows("t0", [1])];
  const write = { kind: "update", table: "t0", assignments: [item(value(5), "c0")] };
  const { optimized, staging } = sqlOf(pairOf(write, setup), "rows");
  expect(optimized).toBe("SELECT t0.c0, t0.c1 FROM t0");
  expect(staging.fixtures.at(-1).create.at(-1)).toContain("t0.c0 + 1 AS c1");
  expect(await verdictOn(sqlite, setup, write)).toEqual({ status: "agree", kept: 1 });
});

test("a row without a parent is a complaint only while foreign keys are on", async () => {
  const form = { text: "FOREIGN KEY(c0) REFERENCES t0(c0)", feature: "foreign-key" };
  const childWith = (references) => ({
    ...table("t1", {}),
    constraints: [apply({ ...form, references }, [], "syntax")],
  });
  const complaints = async (setting, references) => {
    const setup = [KEYED, childWith(references), rows("t1", [1])];
    const checks = grammar.integrity.statements(catalogOf(...setup));
    await sqlite.session.reset();
    await sqlite.session.run([...setup.map(print), `PRAGMA foreign_keys = ${setting}`]);
    const outcomes = await sqlite.session.run(checks);
    return outcomes.flatMap(({ rows }) => grammar.integrity.complaint(rows) ?? []);
  };
  expect(await complaints("ON", "t0")).toEqual(["a row has no parent"]);
  expect(await complaints("OFF", "t0")).toEqual([]);
  expect(await complaints("ON", undefined)).toEqual([]);
});

describe("a MERGE", async () => {
  const server = await startPostgres();
  afterAll(() => server.destroy());

  const action = (when, verbs, tested) =>
    fc.record({ verb: fc.constantFrom(...verbs), least: cell }).map(({ verb, least }) => ({
      kind: "action",
      when,
      verb,
      where: compare(">", ref(tested), value(least)),
      assignments:
        {
          UPDATE: [item(ref("t1.c1"), "c1")],
          INSERT: items([ref("t1.c1"), ref("t1.c0")]),
        }[verb] ?? [],
    }));
  const actions = fc.array(
    fc.oneof(
      action("MATCHED", ["UPDATE", "DELETE", "DO NOTHING"], "t0.c1"),
      action("NOT MATCHED", ["INSERT", "DO NOTHING"], "t1.c1"),
    ),
    { minLength: 1, maxLength: 4 },
  );

  test("does what its reference works out without one", async () => {
    const connection = await connectTo({
      target: { name: "x", dialect: "postgres", url: server.url, setup: [], expectedErrors: [] },
      plugins: [],
      limits: DEFAULT_LIMITS,
      runId: "merge",
    });
    const integers = (name) => table(name, { type: "INT" }, { type: "INT" });
    const property = fc.asyncProperty(
      keyedRows,
      keyedRows,
      actions,
      async (own, other, actions) => {
        const on = compare("=", ref("t0.c0"), ref("t1.c0"));
        const write = { kind: "merge", table: "t0", from: [named("t1")], on, actions };
        const setup = [integers("t0"), integers("t1"), rows("t0", ...own), rows("t1", ...other)];
        const verdict = await verdictOn(connection, setup, write);
        expect([print(write), verdict.status]).toEqual([print(write), "agree"]);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
    await connection.session.close();
  });
});
