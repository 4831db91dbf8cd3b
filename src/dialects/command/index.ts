/** Any dialect with a command in the place of its driver. */

import type { Command, Dialect, Limits, Session } from "../../engine/dialect.ts";
import { Creations } from "../generic/dropping.ts";
import { askVersion } from "../generic/version.ts";
import { EngineProcess } from "./process.ts";

/** What only these statements have done, dropping undoes. Any other may have changed a setting. */
const UNDONE_BY_DROPPING =
  /^\s*(?:SELECT|WITH|VALUES|\(|EXPLAIN|INSERT|UPDATE|DELETE|MERGE|BEGIN|COMMIT|ROLLBACK|ANALYZE|DROP|ALTER TABLE \w+ (?:ADD|DROP)|CREATE (?:UNIQUE INDEX|INDEX|TABLE|VIEW))/i;

async function connect(command: Command, limits: Limits): Promise<Session> {
  let engine = new EngineProcess(command, limits);
  let needsRestart = false;
  const creations = new Creations((statements) => engine.run(statements));
  const close = async (): Promise<void> => {
    await creations.dropAll().finally(() => engine.stop());
  };
  const restart = async (): Promise<void> => {
    // An engine that keeps its tables in files still has them after a crash.
    if (!engine.failure) await creations.dropAll();
    await engine.stop();
    engine = new EngineProcess(command, limits);
    needsRestart = false;
    await engine.run(["SELECT 1"]);
  };
  try {
    await creations.requireNone();
    return {
      engine: { version: await askVersion(engine), capabilities: [] },
      async reset(anew) {
        if (anew || needsRestart || engine.failure) await restart();
        await creations.dropAll();
      },
      async run(statements) {
        const outcomes = await creations.run(statements);
        needsRestart ||= statements.some(
          (sql, at) => !outcomes[at]?.failure && !UNDONE_BY_DROPPING.test(sql),
        );
        return outcomes;
      },
      close,
    };
  } catch (error) {
    await engine.stop();
    throw error;
  }
}

/** The protocol has no codes for errors, so the dialect's list of them does not hold. */
export function commanded(dialect: Dialect, command: Command): Dialect {
  return {
    ...dialect,
    inProcess: false,
    learns: true,
    connect: (_target, { limits }) => connect(command, limits),
    errors: undefined,
    relatives: undefined,
    sweep: undefined,
  };
}
