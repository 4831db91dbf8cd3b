import { aggregate } from "./aggregate.ts";
import { distinct } from "./distinct.ts";
import { dml } from "./dml.ts";
import { errors } from "./errors.ts";
import { having } from "./having.ts";
import { limit } from "./limit.ts";
import { on } from "./on.ts";
import type { Oracle } from "./oracle.ts";
import { partition } from "./partition.ts";
import { pivot } from "./pivot.ts";
import { plan } from "./plan.ts";
import { steps } from "./steps.ts";
import { subquery } from "./subquery.ts";
import { twin } from "./twin.ts";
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
  twin,
  steps,
  plan,
  partition,
  pivot,
  errors,
];

export const ORACLE_NAMES: readonly string[] = ORACLES.map(({ name }) => name);
