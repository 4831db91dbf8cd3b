import { execFileSync, spawn } from "node:child_process";
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdtempSync,
  openSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import postgres from "postgres";
import { freePort } from "./packages.ts";

export const PASSWORD = "s3cret-pa55word";

/** PostgreSQL refuses to run as root. */
const OWNER = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};

/** The folder of `initdb` and `postgres`: NOREC_POSTGRES_BIN, or that of an installed server. */
export function postgresBin() {
  if (process.env.NOREC_POSTGRES_BIN) return process.env.NOREC_POSTGRES_BIN;
  const debian = [18, 17, 16, 15, 14, 13].map((major) => `/usr/lib/postgresql/${major}/bin/initdb`);
  const initdb = [Bun.which("initdb"), ...debian].find((path) => path && existsSync(path));
  return initdb && dirname(realpathSync(initdb));
}

/**
 * A throw-away server on a free loopback port and a Unix socket. The role `tester` has a password,
 * owns the database `test` and is no superuser. Await it at the top of a test file, and call
 * `destroy` in `afterAll`.
 */
export async function startPostgres({ settings = {}, env = {} } = {}) {
  const bin = postgresBin();
  if (!bin) throw new Error("install PostgreSQL's server to run these tests");
  const folder = mkdtempSync(join(tmpdir(), "norec-pg-"));
  const [data, log, port] = [join(folder, "data"), join(folder, "log"), freePort()];
  const own = (path) => OWNER.uid && chownSync(path, OWNER.uid, OWNER.gid);
  chmodSync(folder, 0o755);
  own(folder);
  const launch = (program, args) => {
    const output = openSync(log, "a");
    const options = { ...OWNER, cwd: folder, env: { PATH: process.env.PATH, ...env } };
    const child = spawn(join(bin, program), args, {
      ...options,
      stdio: ["ignore", output, output],
    });
    return { child, exited: new Promise((resolve) => child.on("exit", resolve)) };
  };
  const failure = (what) => new Error(`${what}:\n${readFileSync(log, "utf8").slice(-2000)}`);
  if (
    (await launch("initdb", ["-D", data, "-U", "admin", "-E", "UTF8", "--no-locale", "--no-sync"])
      .exited) !== 0
  )
    throw failure("initdb failed");
  writeFileSync(
    join(data, "pg_hba.conf"),
    "local all all trust\nhost all all 127.0.0.1/32 scram-sha-256\n",
  );

  let running = null;
  const children = () =>
    execFileSync("ps", ["-A", "-o", "pid=,ppid="], { encoding: "utf8" })
      .split("\n")
      .map((line) => line.trim().split(/\s+/).map(Number))
      .flatMap(([pid, parent]) => (parent === running.child.pid ? [pid] : []));
  const signalAll = (signal) => {
    running.child.kill(signal);
    for (const pid of children()) {
      try {
        process.kill(pid, signal);
      } catch {
        // It has ended meanwhile.
      }
    }
  };
  const server = {
    bin,
    port,
    folder,
    url: `postgres://tester:${PASSWORD}@127.0.0.1:${port}/test`,
    adminUrl: `postgres://admin:${PASSWORD}@127.0.0.1:${port}/test`,
    socketUrl: `postgres://tester@/test?host=${folder}&port=${port}`,
    get pid() {
      return running?.child.pid;
    },
    /** Runs SQL as the superuser, on a connection of its own, and gives the rows as arrays. */
    async query(text, database = "test") {
      const sql = postgres({
        host: folder,
        port,
        database,
        user: "admin",
        max: 1,
        ssl: false,
        onnotice() {},
      });
      try {
        return [...(await sql.unsafe(text).values())];
      } finally {
        await sql.end({ timeout: 0 });
      }
    },
    /** Writes a file that only the server can read, and gives its path. */
    writeFile(name, content) {
      writeFileSync(join(folder, name), content, { mode: 0o600 });
      own(join(folder, name));
      return join(folder, name);
    },
    /** `more` settings last until the next start. */
    async start(more = {}) {
      const all = {
        ...{ port, listen_addresses: "127.0.0.1", unix_socket_directories: folder, fsync: "off" },
        ...{
          password_encryption: "scram-sha-256",
          log_min_messages: "log",
          log_min_error_statement: "panic",
        },
        ...settings,
        ...more,
      };
      const args = Object.entries(all).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
      running = launch("postgres", ["-D", data, ...args]);
      await server.ready();
    },
    async ready() {
      for (
        const giveUp = Date.now() + 60_000;
        running.child.exitCode === null && Date.now() < giveUp;
      ) {
        if (await server.query("SELECT 1", "postgres").catch(() => false)) return;
        await Bun.sleep(50);
      }
      throw failure("PostgreSQL did not start");
    },
    /** `mode` is `fast` or `immediate`, as for pg_ctl. */
    async stop(mode = "fast") {
      running?.child.kill(mode === "fast" ? "SIGINT" : "SIGQUIT");
      await running?.exited;
      running = null;
    },
    async restart(mode = "fast", more = {}) {
      await server.stop(mode);
      await server.start(more);
    },
    /** Stops the server and all its backends where they are. */
    pause: () => signalAll("SIGSTOP"),
    resume: () => signalAll("SIGCONT"),
    async destroy() {
      if (running) server.resume();
      await server.stop("immediate");
      rmSync(folder, { recursive: true, force: true });
    },
  };
  process.on("exit", () => running?.child.kill("SIGQUIT"));
  await server.start();
  await server.query(
    `ALTER ROLE admin PASSWORD '${PASSWORD}'; CREATE USER tester PASSWORD '${PASSWORD}'`,
    "postgres",
  );
  await server.query("CREATE DATABASE test OWNER tester", "postgres");
  return server;
}
