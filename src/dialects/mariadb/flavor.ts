/** What sets MariaDB and MySQL apart in the driver that they share. */

export interface Flavor {
  readonly dialect: string;
  /** For messages. */
  readonly title: string;
  readonly oldestVersion: string;
  /** Sessions have it whatever the server's own is, and so do findings. */
  readonly sqlMode: string;
  /** The assignment that limits the time of a statement. */
  readonly timeLimit: (milliseconds: number) => string;
}

export const MARIADB_FLAVOR: Flavor = {
  dialect: "mariadb",
  title: "MariaDB",
  oldestVersion: "10.11",
  sqlMode:
    "STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION",
  timeLimit: (milliseconds) => `max_statement_time = ${milliseconds / 1000}`,
};

export const MYSQL_FLAVOR: Flavor = {
  dialect: "mysql",
  title: "MySQL",
  oldestVersion: "5.7",
  // ONLY_FULL_GROUP_BY refuses a function of a key that is itself computed.
  sqlMode: "STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION",
  timeLimit: (milliseconds) => `max_execution_time = ${Math.ceil(milliseconds)}`,
};
