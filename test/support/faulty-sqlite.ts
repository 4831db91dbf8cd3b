import { statSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { scratchFolder } from "./norec.ts";
import { oldSqlite } from "./old-sqlite.ts";

const real = await oldSqlite("3.50.2");
export const FAULTY_SQLITE = join(scratchFolder(), "libfaulty.so");
const source = join(import.meta.dir, "faulty-sqlite.c");
await $`${process.env.CC ?? "cc"} -shared -fPIC ${`-DREAL_LIBRARY="${real}"`} ${source} -o ${FAULTY_SQLITE} -Wl,--no-as-needed ${real} -ldl`;

/** The environment that makes the library misbehave, and how often it has crashed or hung since. */
export function fault(kind, sql, times = undefined) {
  const log = join(scratchFolder(), "strikes");
  return {
    env: {
      FAULT: kind,
      FAULT_SQL: sql,
      FAULT_LOG: log,
      ...(times && { FAULT_TIMES: String(times) }),
    },
    strikes: () => statSync(log, { throwIfNoEntry: false })?.size ?? 0,
  };
}
