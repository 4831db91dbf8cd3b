/** A real, throw-away MariaDB server on a free loopback port and a Unix socket. */

import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import mysql from "mysql2/promise";
import { freePort, run } from "./packages.ts";

const AS_ROOT = process.getuid() === 0;
const UNPACKED = join(import.meta.dir, "../../.cache/mariadb");
const PACKAGES = ["mariadb-server-core", "mariadb-client-core"];
const STARTUP_MS = 60_000;

/** This user may create scratch databases and nothing else. */
const GUEST = { user: "guest", password: "p@ss:w/rd#4711" };

/** Some queries with these stop 10.11 or never end, and nothing here restarts it. */
export const FATAL_FEATURES = ["grouping-sets", "mixed-compound", "window"];

/**
 * Without root the packages and the libraries that they lack are unpacked into the project's cache.
 */
function unpack() {
  const folder = `${UNPACKED}.${process.pid}`;
  mkdirSync(folder, { recursive: true });
  const plan = run(["apt-get", "install", "--simulate", "--no-install-recommends", ...PACKAGES]);
  run(["apt-get", "download", ...[...plan.matchAll(/^Inst (\S+)/gm)].map((match) => match[1])], {
    cwd: folder,
  });
  for (const file of readdirSync(folder))
    run(["dpkg-deb", "--extract", file, "."], { cwd: folder });
  renameSync(folder, UNPACKED);
}

function installation() {
  const find = (name) =>
    Bun.which(name, {
      PATH: `${process.env.PATH}:/usr/sbin:${UNPACKED}/usr/sbin:${UNPACKED}/usr/bin`,
    });
  if (!find("mariadbd") || !find("mariadb")) {
    if (!Bun.which("apt-get"))
      throw new Error("install MariaDB's server and client to run these tests");
    if (AS_ROOT) {
      run(["apt-get", "update"]);
      run(["apt-get", "install", "--yes", "--no-install-recommends", ...PACKAGES]);
    } else unpack();
  }
  const server = find("mariadbd");
  const base = join(server, "../..");
  const libraries = existsSync(UNPACKED)
    ? [
        ...new Bun.Glob("{usr/,}lib/*-linux-*").scanSync({
          cwd: UNPACKED,
          absolute: true,
          onlyFiles: false,
        }),
      ]
    : [];
  const env = {
    ...process.env,
    LD_LIBRARY_PATH: [...libraries, process.env.LD_LIBRARY_PATH ?? []].flat().join(":"),
  };
  return { server, base, env, client: find("mariadb"), installer: find("mariadb-install-db") };
}

class MariadbServer {
  folder = mkdtempSync(join(tmpdir(), "norec-mariadb-"));
  socket = join(this.folder, "socket");
  port = freePort();
  user = GUEST.user;
  password = GUEST.password;
  url = this.urlFor(GUEST.user, GUEST.password);
  #programs = installation();
  #options;
  #process;

  constructor(options) {
    chmodSync(this.folder, 0o755);
    this.#options = [
      "--no-defaults",
      `--basedir=${this.#programs.base}`,
      `--datadir=${this.folder}/data`,
      ...(AS_ROOT ? ["--user=root"] : []),
      "--innodb-log-file-size=16M",
      "--skip-name-resolve",
    ];
    const { installer, env } = this.#programs;
    run(
      [installer, ...this.#options, "--auth-root-authentication-method=normal", "--skip-test-db"],
      { env },
    );
    this.#options.push(
      ...[
        "--bind-address=127.0.0.1",
        `--port=${this.port}`,
        `--socket=${this.socket}`,
        `--tmpdir=${this.folder}`,
      ],
      ...[
        `--log-error=${this.folder}/log`,
        "--skip-stack-trace",
        "--innodb-buffer-pool-dump-at-shutdown=0",
      ],
      // Nothing here needs to survive a power cut, and waiting for the disk is most of the cost of
      // a table.
      ...[
        "--debug-no-sync",
        "--sync-frm=0",
        "--innodb-flush-log-at-trx-commit=0",
        "--innodb-file-per-table=0",
      ],
      ...options,
    );
    process.on("exit", () => this.#discard());
  }

  get pid() {
    return this.#process.pid;
  }

  urlFor(user, password) {
    return `mariadb://${user}:${encodeURIComponent(password)}@127.0.0.1:${this.port}`;
  }

  /** Starts it again after `stop`, with the same data, port and socket. */
  async start() {
    this.#process = Bun.spawn([this.#programs.server, ...this.#options], {
      env: this.#programs.env,
      stdio: ["ignore", "ignore", "ignore"],
    });
    this.#process.unref();
    for (const deadline = Date.now() + STARTUP_MS; ; await Bun.sleep(50)) {
      if (await this.query("SELECT 1").catch(() => false)) return;
      if (this.#process.exitCode !== null || Date.now() > deadline) {
        throw new Error(`MariaDB did not start:\n${readFileSync(`${this.folder}/log`, "utf8")}`);
      }
    }
  }

  /** SIGTERM is an orderly shutdown and SIGKILL a power cut. */
  async stop(signal = "SIGTERM") {
    this.#process.ref();
    this.#process.kill(signal);
    await this.#process.exited;
  }

  async restart(signal = "SIGTERM") {
    await this.stop(signal);
    await this.start();
  }

  /** A connection of the administrator, which the caller ends. */
  connect() {
    return mysql.createConnection({
      socketPath: this.socket,
      user: "root",
      multipleStatements: true,
      rowsAsArray: true,
    });
  }

  /** Runs SQL as the administrator and gives the rows as arrays. */
  async query(sql) {
    const connection = await this.connect();
    return (await connection.query(sql).finally(() => connection.end()))[0];
  }

  async databases() {
    return (await this.query("SHOW DATABASES")).flat();
  }

  /** Runs a script in the `mariadb` client, in an empty database. */
  async client(script) {
    await this.query("CREATE OR REPLACE DATABASE client");
    const command = [
      this.#programs.client,
      "--no-defaults",
      `--socket=${this.socket}`,
      "--user=root",
      "-N",
      "client",
    ];
    const child = Bun.spawn(command, {
      env: this.#programs.env,
      stdin: new Blob([script]),
      stderr: "pipe",
    });
    const [status, stdout, stderr] = await Promise.all([
      child.exited,
      child.stdout.text(),
      child.stderr.text(),
    ]);
    await this.query("DROP DATABASE client");
    return { status, stdout, stderr };
  }

  /** Ends it for good. This also happens when the tests end. */
  async remove() {
    await this.stop("SIGKILL");
    this.#discard();
  }

  #discard() {
    this.#process?.kill("SIGKILL");
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/**
 * `options` are further arguments of `mariadbd`. The server's `url` is that of a user without
 * special rights.
 */
export async function startMariadb(options = []) {
  const server = new MariadbServer(options);
  await server.start();
  await server.query(`
    CREATE USER ${GUEST.user} IDENTIFIED BY '${GUEST.password}';
    GRANT ALL ON \`norec\\_%\`.* TO ${GUEST.user}`);
  return server;
}

/** Waits for something to happen on a server. The test's own time limit ends the wait. */
export async function until(happened) {
  while (!(await happened())) await Bun.sleep(25);
}
