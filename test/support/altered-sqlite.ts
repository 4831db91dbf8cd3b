import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "./norec.ts";

/**
 * Gives the campaign keys for the embedded SQLite with some outcomes changed. `alter` is copied
 * into a plugin as text, and gets a statement, its real outcome and the number of databases that
 * its session has had. It returns the outcome to give instead, if any.
 */
export function alteredSqlite(alter, { ownList = true } = {}) {
  const path = join(scratchFolder(), "altered.ts");
  writeFileSync(
    path,
    `const alter = ${alter};
    export default ({ dialects: { sqlite } }) => ({
      ...sqlite,
      ${ownList ? "errors: { ...sqlite.errors }," : ""}
      async connect(target, options) {
        const session = await sqlite.connect(target, options);
        let resets = 0;
        return {
          engine: session.engine,
          close: () => session.close(),
          reset: () => (resets++, session.reset()),
          async run(statements) {
            const outcomes = await session.run(statements);
            return outcomes.map((outcome, at) => alter(statements[at], outcome, resets) ?? outcome);
          },
        };
      },
    });`,
  );
  return `plugins = ["${path}"]\n`;
}
