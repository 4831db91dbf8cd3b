import type { Dialect } from "../../engine/dialect.ts";
import { MYSQL_FLAVOR } from "../mariadb/flavor.ts";
import { dialectOf } from "../mariadb/index.ts";
import { MYSQL_ERRORS } from "./expected-errors.ts";
import { mysqlGrammar } from "./grammar.ts";

export const mysql: Dialect = {
  ...dialectOf(MYSQL_FLAVOR),
  aliases: [],
  relatives: ["mariadb", "mysqlwire"],
  learns: true,
  errors: MYSQL_ERRORS,
  grammar: mysqlGrammar,
};
