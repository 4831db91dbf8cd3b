import { afterAll, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import postgres from "postgres";
import { BINARY, norec, scratchFolder } from "../support/norec.ts";
import { PASSWORD, startPostgres } from "../support/postgres.ts";

const SLOW = 90_000;
const folder = scratchFolder();

const server = await startPostgres();
afterAll(() => server.destroy());

const scratch = () => server.query("SELECT nspname FROM pg_namespace WHERE nspname ~ '^norec'");
const serverLog = () => Bun.file(join(server.folder, "log")).text();
const briefly = (url, env = {}) =>
  norec(["run", "--target", url, "--databases", "1", "--seed", "1", "--workers", "1"], { env });

async function until(condition) {
  while (!(await condition())) await Bun.sleep(30);
}

/**
 * A campaign that has begun to work. `hears` waits for its next log line with the given text, and
 * gives what came before.
 */
async function campaign(duration, ...more) {
  const flags = [
    "--workers",
    "1",
    "--seed",
    "1",
    "--duration",
    duration,
    "--statement-timeout",
    "1s",
  ];
  const child = Bun.spawn([BINARY, "run", "--target", server.url, ...flags, ...more], {
    stdout: "pipe",
    stderr: "pipe",
  });
  let log = "";
  const reading = (async () => {
    for await (const chunk of child.stderr) log += Buffer.from(chunk).toString();
  })();
  const hears = async (text) => {
    await until(() => log.includes(text) || child.exitCode !== null);
    if (!log.includes(text)) await reading;
    expect(log).toContain(text);
    const before = log.slice(0, log.indexOf(text));
    log = log.slice(before.length + text.length);
    return before;
  };
  await hears("testing postgres");
  await until(
    async () =>
      (await server.query("SELECT 1 FROM pg_tables WHERE schemaname ~ '^norec'")).length > 0,
  );
  return { child, hears };
}

test(
  "a run goes on after a restart, a stall and a lack of connections, and reports none of them",
  async () => {
    const { child, hears } = await campaign("80s");
    const survives = async (begin, reason, end) => {
      await begin();
      await hears("waiting for the target");
      expect(await hears("\n")).toMatch(reason);
      await end();
      await hears("the target is back");
    };
    const stopped =
      /57P0|ended from outside|no server is listening|ECONNRESET|closed the connection/;
    await survives(() => server.stop("fast"), stopped, server.start);
    await survives(() => server.stop("immediate"), stopped, server.start);
    await survives(server.pause, "the server does not answer", server.resume);

    const crowd = postgres(server.socketUrl.replace("tester", "admin"), { max: 1 });
    await crowd`ALTER DATABASE test CONNECTION LIMIT 1`;
    await survives(
      () => crowd`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'tester'`,
      /ended from outside|53300/,
      () =>
        until(async () => (await serverLog()).includes("too many connections")).then(() =>
          crowd.end(),
        ),
    );
    await server.query("ALTER DATABASE test CONNECTION LIMIT -1");

    child.kill("SIGINT");
    expect([await child.exited, await child.stdout.text()]).toEqual([0, ""]);
    expect(await scratch()).toEqual([]);
  },
  SLOW,
);

test(
  "a run whose server stays away says so and ends with status 3, and a sweep drops what it left",
  async () => {
    const { child, hears } = await campaign("4s");
    await server.stop();
    await hears("the target did not come back");
    expect([await child.exited, await child.stdout.text()]).toEqual([3, ""]);
    await server.start();
    expect(await scratch()).toHaveLength(1);
    expect((await norec(["sweep", "--target", server.url])).status).toBe(0);
    expect(await scratch()).toEqual([]);
  },
  SLOW,
);

test(
  "a crash of the server that does not recur keeps all that was sent before it",
  async () => {
    const flaky = join(folder, "flaky.jsonl");
    const { child, hears } = await campaign("80s", "--flaky", flaky);
    // A backend that dies while its worker generates has no statement to blame. A reference of
    // `steps` comes only after other checks, without which the run would not count.
    await until(async () => {
      const [busy] = await server.query(
        "SELECT pid FROM pg_stat_activity WHERE usename LIKE ANY ('{tester,norec%}') AND state = 'active' AND query LIKE '%> random()%'",
      );
      return busy && process.kill(busy[0], "SIGSEGV");
    });
    await hears("did not come back on a fresh database");
    child.kill("SIGINT");
    expect([await child.exited, await child.stdout.text()]).toEqual([0, ""]);
    const finding = JSON.parse(await Bun.file(flaky).text());
    expect(finding).toMatchObject({ kind: "crash", flaky: true });
    expect(finding.setup.join("\n")).toMatch(/^CREATE TABLE.*^SELECT/ms);
  },
  SLOW,
);

test.each([
  [
    "a wrong password",
    () => server.url.replace(PASSWORD, `not-${PASSWORD}`),
    "the password or the user is wrong",
  ],
  ["a missing database", () => `${server.url}_missing`, "3D000"],
  [
    "a missing privilege",
    () => server.url.replace(/test$/, "postgres"),
    "needs the CREATE privilege",
  ],
  [
    "a missing server",
    () => `postgres://tester:${PASSWORD}@/test?host=${folder}`,
    "no server is listening",
  ],
  ["a server without TLS", () => `${server.url}?sslmode=require`, "does not support SSL"],
  [
    "another engine",
    () => server.url.replace("postgres:", "cockroachdb:"),
    "is not CockroachDB but PostgreSQL",
  ],
])("%s gives one message and status 3", async (_, url, message) => {
  const { status, stdout, stderr } = await briefly(url());
  expect([status, stdout]).toEqual([3, ""]);
  expect(stderr.trim().split("\n")).toEqual([expect.stringContaining(message)]);
  expect(stderr).not.toContain(PASSWORD);
});

test(
  "connects through a Unix socket, and by libpq's variables",
  async () => {
    expect((await briefly(server.socketUrl)).status).toBe(0);
    const env = {
      PGHOST: "127.0.0.1",
      PGPORT: String(server.port),
      PGUSER: "tester",
      PGDATABASE: "test",
    };
    expect((await briefly("postgres", { ...env, PGPASSWORD: PASSWORD })).status).toBe(0);
  },
  SLOW,
);

/** It takes the sources of a locale, and a server that was packaged with its translations. */
const speaksGerman =
  existsSync("/usr/share/i18n/locales/de_DE") &&
  existsSync(
    `/usr/share/locale/de/LC_MESSAGES/postgres-${/^\/usr\/lib\/postgresql\/(\d+)/.exec(server.bin)?.[1]}.mo`,
  );

test.if(speaksGerman)(
  "a server that speaks German is understood",
  async () => {
    await Bun.$`localedef -i de_DE -f UTF-8 ${server.folder}/de_DE.UTF-8`;
    const german = await startPostgres({
      settings: { lc_messages: "de_DE.UTF-8" },
      env: { LOCPATH: server.folder },
    });
    try {
      const refused = await briefly(german.url.replace(PASSWORD, "wrong"));
      expect(refused.stderr).toMatch(/the password or the user is wrong: Passwort/);
      const file = join(folder, "german.toml");
      await Bun.write(
        file,
        `statement_timeout = "300ms"\n[[targets]]\nurl = "${german.url}"\nsetup = "SELECT pg_sleep(9)"`,
      );
      const { stdout } = await norec(["run", file, "--databases", "1", "--workers", "1"]);
      expect(JSON.parse(stdout).kind).toBe("hang");
      expect(await briefly(german.url)).toMatchObject({ status: 0, stdout: "" });
    } finally {
      await german.destroy();
    }
  },
  SLOW,
);
