/** The version of an engine whose driver does not say it. */

import type { Session } from "../../engine/dialect.ts";

export const UNKNOWN_VERSION = "0";

const VERSION_QUERIES = ["SELECT version()", "SELECT sqlite_version()", "SELECT h2version()"];

export async function askVersion(session: Pick<Session, "run">): Promise<string> {
  const answers = (await session.run(VERSION_QUERIES)).flatMap((one) =>
    one.failure ? [] : String(one.rows[0]?.[0]),
  );
  return /\d+(?:\.\d+)+/.exec(answers.join(" "))?.[0] ?? UNKNOWN_VERSION;
}
