import { aggregate } from "./aggregate.ts";
import { distinct } from "./distinct.ts";
import { dml } from "./dml.ts";
import { having } from "./having.ts";
import { limit } from "./limit.ts";
import { on } from "./on.ts";
import type { Oracle } from "./oracle.ts";
import { subquery } from "./subquery.ts";
import { where } from "./where.ts";

export const ORACLES: readonly Oracle[] = [
  where,
  on,
  distinct,
  aggregate,
  having,
  dml,
  limit,
  subquery,
];

export const ORACLE_NAMES: readonly string[] = ORACLES.map(({ name }) => name);
