/** A real, throw-away MySQL server on a free loopback port. */

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import mysql from "mysql2/promise";
import { freePort, fromCondaForge, HAS_PACKAGES, run } from "./packages.ts";

const STARTUP_MS = 60_000;

export const MYSQL_VERSION = "9.6.0";

const BIN =
  HAS_PACKAGES && Bun.which("micromamba") && fromCondaForge("mysql-server", MYSQL_VERSION);

export const HAS_MYSQL = Boolean(BIN);

class MysqlServer {
  folder = mkdtempSync(join(tmpdir(), "norec-mysql-"));
  port = freePort();
  /** This user may create scratch databases and nothing else. */
  url = `mysql://guest:guest@127.0.0.1:${this.port}`;
  adminUrl = `mysql://root@127.0.0.1:${this.port}`;
  #command;
  #process;

  constructor() {
    this.#command = [
      join(BIN, "mysqld"),
      "--no-defaults",
      `--basedir=${dirname(BIN)}`,
      `--datadir=${this.folder}/data`,
      `--tmpdir=${this.folder}`,
      `--log-error=${this.folder}/log.err`,
      ...(process.getuid() === 0 ? ["--user=root"] : []),
      // Nothing here needs to survive a power cut.
      ...["--innodb-flush-log-at-trx-commit=0", "--innodb-flush-method=nosync", "--skip-log-bin"],
      ...["--innodb-file-per-table=0", "--innodb-doublewrite=0", "--innodb-redo-log-capacity=32M"],
      ...["--secure-file-priv=NULL", "--skip-stack-trace", "--performance-schema=0"],
    ];
    run([...this.#command, "--initialize-insecure"]);
    process.on("exit", () => this.#discard());
  }

  get pid() {
    return this.#process.pid;
  }

  async start() {
    const place = [
      "--bind-address=127.0.0.1",
      "--loose-mysqlx=0",
      `--port=${this.port}`,
      `--socket=${this.folder}/socket`,
    ];
    this.#process = Bun.spawn([...this.#command, ...place], {
      stdio: ["ignore", "ignore", "ignore"],
    });
    this.#process.unref();
    for (const deadline = Date.now() + STARTUP_MS; ; await Bun.sleep(50)) {
      if (await this.query("SELECT 1").catch(() => false)) return;
      if (this.#process.exitCode !== null || Date.now() > deadline)
        throw new Error(`MySQL did not start:\n${readFileSync(`${this.folder}/log.err`, "utf8")}`);
    }
  }

  /** Runs SQL as the administrator and gives the rows as arrays. */
  async query(sql) {
    const options = { uri: this.adminUrl, multipleStatements: true, rowsAsArray: true };
    const connection = await mysql.createConnection(options);
    return (await connection.query(sql).finally(() => connection.end()))[0];
  }

  async stop() {
    this.#process.ref();
    this.#process.kill("SIGKILL");
    await this.#process.exited;
  }

  async remove() {
    await this.stop();
    this.#discard();
  }

  #discard() {
    this.#process?.kill("SIGKILL");
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

export async function startMysql() {
  const server = new MysqlServer();
  await server.start();
  await server.query(
    "CREATE USER guest IDENTIFIED BY 'guest'; GRANT ALL ON `norec\\_%`.* TO guest",
  );
  return server;
}
