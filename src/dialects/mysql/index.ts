import type { Dialect } from "../../engine/dialect.ts";
import { MYSQL_FLAVOR } from "../mariadb/flavor.ts";
import { dialectOf } from "../mariadb/index.ts";
import { mysqlGrammar } from "./grammar.ts";

/** It has no list of errors: only 5.7 has been seen, and later releases have many more. */
export const mysql: Dialect = {
  ...dialectOf(MYSQL_FLAVOR),
  aliases: [],
  relatives: ["mariadb", "mysqlwire"],
  learns: true,
  grammar: mysqlGrammar,
};
