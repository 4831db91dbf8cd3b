/** A plugin that tests Turso, a rewrite of SQLite, with SQLite's grammar and a driver of its own. */

import { Database } from "@tursodatabase/database/compat";
import type { Dialect, Limits, Outcome, PluginApi, Row, Session } from "../../src/plugin.ts";

/** Turso's errors have no codes, so the two kinds that are bugs in themselves are known by their text. */
const UNEXPECTED = /Corrupt database|Internal error/;

const UNSUPPORTED = [
  "encoding",
  "case-sensitive-like",
  "storage",
  "without-rowid",
  "vacuum",
  "planner-setting",
];

function open(): Database {
  return new Database(":memory:", { experimental: ["generated_columns"] });
}

function execute(database: Database, sql: string, limits: Limits): Outcome {
  let statement: ReturnType<Database["prepare"]> | undefined;
  try {
    statement = database.prepare(sql);
    const rows: Row[] = [];
    let bytes = 0;
    for (const row of statement.raw(true).safeIntegers(true).iterate() as Iterable<Row>) {
      for (const cell of row)
        bytes += typeof cell === "string" || cell instanceof Uint8Array ? cell.length : 8;
      if (rows.push(row) > limits.rows || bytes > limits.bytes) {
        return { failure: "overflow", code: "overflow", message: "the result is too large" };
      }
    }
    return { rows };
  } catch (error) {
    const { message } = error as Error;
    const kind = UNEXPECTED.exec(message)?.[0];
    return { failure: kind ? "error" : "rejected", code: kind ?? "error", message };
  } finally {
    statement?.close();
  }
}

function connect(limits: Limits): Session {
  let database = open();
  const [version, compatible] = database
    .prepare("SELECT turso_version(), sqlite_version()")
    .raw(true)
    .get();
  return {
    engine: { version, capabilities: [compatible] },
    async reset() {
      database.close();
      database = open();
    },
    run: async (statements) => statements.map((sql) => execute(database, sql, limits)),
    close: async () => database.close(),
  };
}

export default function turso({ dialects }: PluginApi): Dialect {
  const sqlite = dialects.sqlite as Dialect;
  return {
    ...sqlite,
    name: "turso",
    aliases: [],
    client: "tursodb",
    sampleTarget: 'dialect = "turso"',
    connect: async (_target, { limits }) => connect(limits),
    grammar({ capabilities: [compatible = ""] }) {
      const grammar = sqlite.grammar({ version: compatible, capabilities: ["json", "math"] });
      const supported = ({ feature }: { feature: string }): boolean =>
        !UNSUPPORTED.includes(feature);
      return {
        ...grammar,
        opening: grammar.opening.filter(supported),
        tableRules: grammar.tableRules.filter(supported),
        maintenance: grammar.maintenance.filter(supported),
        tuning: grammar.tuning.filter(supported),
        switches: [],
      };
    },
  };
}
