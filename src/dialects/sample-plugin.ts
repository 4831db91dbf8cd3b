/** What `norec init plugin` writes. It runs as it is, on an engine that every copy of norec has. */
export const SAMPLE_PLUGIN = `// A norec plugin. Replace the engine below with yours, then try:
//   norec probe --plugin THIS_FILE
//   norec run --plugin THIS_FILE
// With norec installed from npm, its types describe all that a dialect can have.

import { Database } from "bun:sqlite";
import type { Outcome, PluginDialect, Row } from "norec";

function execute(database: Database, sql: string): Outcome {
  try {
    using statement = database.prepare(sql);
    if (statement.columnNames.length > 0) return { rows: statement.values() as Row[] };
    return { rows: [], changes: statement.run().changes };
  } catch (error) {
    // Give "error" instead for what a healthy engine never says, such as an internal error.
    return { failure: "rejected", code: "error", message: (error as Error).message };
  }
}

export default {
  name: "my-engine",
  // Each session needs an empty database of its own.
  connect() {
    const database = new Database(":memory:", { safeIntegers: true });
    return {
      engine: { version: "1.0", capabilities: [] },
      run: async (statements) => statements.map((sql) => execute(database, sql)),
      close: async () => database.close(),
    };
  },
} satisfies PluginDialect;
`;
