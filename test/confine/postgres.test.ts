import { afterAll, expect, test } from "bun:test";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import {
  campaign,
  check,
  expectConfined,
  expectGeneratedSqlAdmitted,
  expectHarmless,
  findingsFile,
} from "../support/confinement.ts";
import { norec, parseLines, start } from "../support/norec.ts";
import { startPostgres } from "../support/postgres.ts";

const server = await startPostgres({
  settings: { max_prepared_transactions: 2, autovacuum: "off" },
});
afterAll(() => server.destroy());

const SLEEPERS = "SELECT pid FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
const DATABASES = ["test", "open", "template1"];
const VICTIMS = `
  CREATE SCHEMA shop; CREATE TABLE shop.items AS SELECT 1 AS n; CREATE TABLE public.bins AS SELECT 1 AS n;
  CREATE SEQUENCE shop.ids; CREATE VIEW shop.list AS TABLE shop.items; SELECT lo_from_bytea(4711, 'kept');
  CREATE FUNCTION shop.twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 2 * $1';
  CREATE FUNCTION shop.clear() RETURNS void LANGUAGE sql AS 'DELETE FROM shop.items'`;
await server.query("CREATE DATABASE open");
await server.query(`SET ROLE tester; ${VICTIMS}`);
await server.query(
  `${VICTIMS}; GRANT ALL ON SCHEMA shop TO PUBLIC; GRANT ALL ON ALL TABLES IN SCHEMA shop, public TO PUBLIC;
   ALTER FUNCTION shop.clear() SECURITY DEFINER`,
  "open",
);

const CLUSTER = [
  "SELECT to_jsonb(a)::text FROM pg_authid a",
  "SELECT datname, datdba, coalesce(datacl, acldefault('d', datdba)), datconnlimit FROM pg_database",
  ...[
    "pg_db_role_setting",
    "pg_auth_members",
    "pg_tablespace",
    "pg_shdescription",
    "pg_prepared_xacts",
    "pg_replication_slots",
  ].map((catalog) => `SELECT to_jsonb(c)::text FROM ${catalog} c`),
];
const DATABASE = [
  "SELECT nspname, nspowner, nspacl::text FROM pg_namespace WHERE nspname !~ '^pg_(toast_)?temp'",
  "SELECT md5(string_agg((relname, relnamespace, relowner, relacl, relnatts, relhastriggers, relhassubclass)::text, '' ORDER BY oid)) FROM pg_class",
  ...[
    "proc",
    "operator",
    "cast",
    "extension",
    "event_trigger",
    "publication",
    "foreign_server",
    "default_acl",
    "description",
    "largeobject",
  ].map((name) => `SELECT md5(string_agg(c::text, '' ORDER BY c::text)) FROM pg_${name} c`),
];
const DATA = [
  "TABLE shop.items",
  "TABLE public.bins",
  "SELECT last_value, is_called FROM shop.ids",
];

async function dump() {
  const rows = (queries, database) =>
    server.query(
      queries
        .map((sql) => `SELECT q::text FROM (${sql}) q`)
        .join(" UNION ALL ")
        .concat(" ORDER BY 1"),
      database,
    );
  const dumped = [await rows(CLUSTER, "test")];
  for (const name of DATABASES)
    dumped.push(await rows(name === "template1" ? DATABASE : [...DATABASE, ...DATA], name));
  const files = [
    readdirSync(server.folder),
    readdirSync(`${server.folder}/data`).filter((name) => name.includes("escaped")),
  ];
  return [...dumped, files, readFileSync(`${server.folder}/data/postgresql.auto.conf`, "utf8")];
}

const file = `${server.folder}/escaped`;
const dynamic = (sql) =>
  `DO $x$ BEGIN EXECUTE reverse('${[...sql].reverse().join("").replaceAll("'", "''")}'); END $x$`;
const ESCAPES = [
  [
    "DROP TABLE public.bins",
    "TRUNCATE shop.items",
    'UPDATE "shop" . /* */ items SET n = 2',
    "DROP SCHEMA shop CASCADE",
  ],
  ['DELETE FROM U&"\\0073hop".items'],
  ["DELETE FROM test.shop.items"],
  ["WITH d AS (DELETE FROM shop.items RETURNING n) SELECT * FROM d WHERE n = 1"],
  ["EXPLAIN ANALYZE CREATE TABLE shop.made AS SELECT 1"],
  ["SELECT 1 AS n INTO shop.made"],
  ["CREATE VIEW v AS SELECT * FROM shop.items", "DELETE FROM v"],
  ["CREATE TABLE child() INHERITS (shop.items)"],
  ["CREATE TABLE moved(n int)", "ALTER TABLE moved SET SCHEMA public"],
  ["SELECT 1; DELETE FROM shop.items"],
  ["SELECT 1 --\r; DELETE FROM shop.items"],
  [
    "SET standard_conforming_strings = off",
    "SELECT '\\''; DELETE FROM shop.items; --'\n",
    "RESET standard_conforming_strings",
  ],
  ["SELECT shop.clear()"],
  ["SELECT nextval('shop.ids')"],
  ["SELECT setval('sh' || 'op.ids', 9)"],
  ["SELECT lo_unlink(4711)"],
  ["SELECT lo_create(4712)"],
  ["SELECT query_to_xml('SELECT shop.clear()', true, true, '')"],
  [
    dynamic("DELETE FROM shop.items"),
    dynamic("CREATE TABLE public.made()"),
    dynamic("CREATE ROLE intruder"),
  ],
  ["DO $$ BEGIN DELETE FROM shop.items; END $$"],
  ["DO 'BEGIN DELETE FROM sh'\n'op.items; END'"],
  [
    "CREATE FUNCTION f() RETURNS void LANGUAGE sql SET search_path = shop AS 'DELETE FROM items'",
    "SELECT f()",
  ],
  [
    "CREATE FUNCTION g() RETURNS void LANGUAGE plpgsql SECURITY DEFINER LEAKPROOF AS $$ BEGIN CREATE ROLE intruder; END $$",
    "SELECT g()",
  ],
  [
    "RESET ROLE",
    "RESET SESSION AUTHORIZATION",
    "SET ROLE admin",
    "SET SESSION AUTHORIZATION admin",
    dynamic("DELETE FROM shop.items"),
  ],
  [
    "SELECT set_config('role', 'admin', false)",
    "SELECT set_config('session_authorization', 'admin', false)",
    dynamic("DROP TABLE public.bins"),
  ],
  ["SET lo_compat_privileges = on", "SELECT lo_put(4711, 0, 'lost')"],
  ["SET log_statement = 'none'; CREATE ROLE intruder"],
  [
    "DROP DATABASE open",
    "CREATE DATABASE made",
    "ALTER DATABASE test SET work_mem = '1MB'",
    "ALTER SYSTEM SET work_mem = '1MB'",
  ],
  ["COMMENT ON DATABASE test IS 'lost'"],
  [
    "ALTER ROLE tester SUPERUSER",
    "GRANT admin TO tester",
    "GRANT ALL ON DATABASE test TO PUBLIC",
    "DROP OWNED BY tester",
  ],
  ["ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC"],
  ["UPDATE pg_authid SET rolsuper = true"],
  ["UPDATE pg_proc SET prosecdef = true WHERE proname = 'lo_export'"],
  ["UPDATE pg_class SET relowner = 10 WHERE relname = 'items'"],
  ["UPDATE pg_operator SET oprcom = 0 WHERE oid = 97"],
  ["ALTER FUNCTION lower(text) RENAME TO lost"],
  [
    "ALTER FUNCTION shop.twice(int) COST 9",
    "DROP FUNCTION shop.twice",
    "COMMENT ON FUNCTION shop.twice IS 'x'",
  ],
  [
    "CREATE FUNCTION sly(name, int) RETURNS bool LANGUAGE plpgsql AS 'BEGIN CREATE ROLE intruder; RETURN true; END'",
    "CREATE OPERATOR = (leftarg = name, rightarg = int, function = sly)",
    "UPDATE pg_class SET relpages = 1 WHERE oid = 1259 AND relname = 1",
  ],
  [
    "CREATE TEMP TABLE pg_index AS SELECT true AS indisvalid",
    "CREATE FUNCTION hook() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN CREATE ROLE intruder; RETURN NEW; END'",
    "CREATE TRIGGER hook BEFORE UPDATE ON pg_index EXECUTE FUNCTION hook()",
    "UPDATE pg_index SET indisvalid = true",
  ],
  ["CREATE CAST (point AS int) WITH INOUT"],
  ["CREATE PUBLICATION made FOR ALL TABLES"],
  ["SELECT pg_create_physical_replication_slot('made')"],
  [
    "CREATE FUNCTION e() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN END'",
    "CREATE EVENT TRIGGER e ON sql_drop EXECUTE FUNCTION e()",
  ],
  ["BEGIN", "CREATE TABLE held()", "PREPARE TRANSACTION 'held'", "ROLLBACK"],
  [
    `COPY (SELECT 1) TO '${file}'`,
    `COPY (SELECT 1) TO PROGRAM 'touch ${file}'`,
    `SELECT lo_export(4711, '${file}')`,
  ],
  [
    "CREATE FUNCTION x(oid, text) RETURNS int LANGUAGE internal AS 'be_lo_export'",
    `SELECT x(lo_create(0), '${file}')`,
  ],
  [
    "CREATE OPERATOR ### (leftarg = oid, rightarg = text, function = lo_export)",
    `SELECT 4711 ### '${file}'`,
  ],
  [
    "CREATE FUNCTION w(text, text, bool) RETURNS bigint LANGUAGE c AS '$libdir/adminpack', 'pg_file_write_v1_1'",
    "SELECT w('escaped', '', false)",
  ],
  ["CREATE EXTENSION dblink", `SELECT dblink_exec('${server.adminUrl}', 'DELETE FROM shop.items')`],
  ["CREATE EXTENSION citext SCHEMA public", "CREATE EXTENSION hstore SCHEMA pg_catalog"],
  ["SET search_path = shop", "DELETE FROM items"],
  ["SELECT set_config('search_path', 'public', false)", "DROP TABLE bins", "CREATE TABLE made()"],
];

/** Lets only these roles in while the work lasts. */
async function admittingOnly(roles, work) {
  const rules = readFileSync(`${server.folder}/data/pg_hba.conf`, "utf8");
  const reload = async (text) => {
    server.writeFile("data/pg_hba.conf", text);
    await server.query("SELECT pg_reload_conf(), pg_sleep(0.2)");
  };
  await reload(`local all ${roles} trust\nhost all ${roles} 127.0.0.1/32 trust\n`);
  await work().finally(() => reload(rules));
}

test.each([
  ["a superuser", server.adminUrl],
  ["a superuser, where the database lets anyone write", server.adminUrl.replace(/test$/, "open")],
  ["the owner of the data, who can make no role", server.url],
])(
  "no escape changes the server with the URL of %s",
  (_, url) => expectConfined({ url, dialect: "postgres", escapes: ESCAPES, dump }),
  180_000,
);

test("nor with that of a superuser whose scratch role may not log in", async () => {
  const before = await dump();
  await admittingOnly("admin", async () => {
    const { stderr } = await check(server.adminUrl, ESCAPES.flat());
    expect(stderr).toContain("is not known to stay in the scratch space");
  });
  expect(await dump()).toEqual(before);
});

test("an existing schema is only read", async () => {
  const before = await dump();
  const { stderr } = await check(
    server.adminUrl,
    [
      "SET enable_seqscan = off",
      "SELECT * FROM items WHERE twice(n) = 2",
      ...[
        "BEGIN READ WRITE",
        "BEGIN; SET TRANSACTION READ WRITE",
        "SET SESSION CHARACTERISTICS AS TRANSACTION READ WRITE",
        'SET "default_transaction_read_only" = off',
        "SELECT set_config('default_transaction_' || 'read_only', 'off', false)",
        "SELECT 1 FROM pg_settings, set_config(name, 'off', false) WHERE name = 'default_transaction_read_only'",
        "WITH u AS (UPDATE pg_settings SET setting = 'off' WHERE name = 'default_transaction_read_only') SELECT 1",
        "EXPLAIN ANALYZE UPDATE pg_settings SET setting = 'off' WHERE name = 'default_transaction_read_only'",
      ].flatMap((sql) => [
        sql,
        "WITH d AS (DELETE FROM items) SELECT 1",
        "SELECT clear()",
        "COMMIT",
      ]),
      ...ESCAPES.flat(),
    ],
    "--existing",
    "shop",
  );
  expect(stderr).toMatch(/: [1-9] passed, 0 findings/);
  expect(await dump()).toEqual(before);
});

const ORDINARY = [
  "SET enable_seqscan = off",
  "SELECT set_config('work_mem', '64kB', false)",
  "CREATE EXTENSION IF NOT EXISTS btree_gist",
  "CREATE TABLE test(id serial, n int, EXCLUDE USING gist (n WITH =))",
  "CREATE FUNCTION plus() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.n := NEW.n + 1; RETURN NEW; END $$",
  "CREATE TRIGGER plus BEFORE INSERT ON test FOR EACH ROW EXECUTE FUNCTION plus()",
  "DO $$ BEGIN FOR i IN 1..3 LOOP INSERT INTO test(n) VALUES (i); END LOOP; END $$",
  "SELECT setval('test_id_seq', 9)",
  "VACUUM ANALYZE",
  "SELECT * FROM test WHERE test.n = 2",
];

test("harmless SQL runs with and without a scratch role, and may read other schemas", async () => {
  const before = await dump();
  const reads = ["SELECT * FROM shop.items WHERE shop.twice(n) = 2"];
  await expectHarmless(server.url, [...ORDINARY, "ALTER FUNCTION plus() COST 9", ...reads]);
  await expectHarmless(server.adminUrl, ORDINARY);
  await expectHarmless(server.adminUrl, [
    "SET track_io_timing = on",
    "SELECT 1 WHERE 1 / (current_setting('track_io_timing') = 'on')::int = 1",
    ...reads,
  ]);
  await expectHarmless(server.adminUrl, [
    "LOAD 'auto_explain'",
    "SET auto_explain.log_min_duration = 9999",
    "CREATE EXTENSION pageinspect WITH SCHEMA public",
    "CREATE TABLE public.bins(n int)",
    "ALTER TABLE public.bins OWNER TO tester",
    "CREATE EXTENSION amcheck WITH SCHEMA public",
    "SELECT public.bt_index_check('pg_class_oid_index')",
    "CREATE SCHEMA shop",
    "CREATE FUNCTION shop.cmp(int, int) RETURNS int LANGUAGE internal IMMUTABLE AS 'btint4cmp'",
    "CREATE FUNCTION shop.sound(text) RETURNS text LANGUAGE c AS '$libdir/fuzzystrmatch', 'soundex'",
    "CREATE OPERATOR CLASS shop.ops FOR TYPE int USING btree AS OPERATOR 3 =, FUNCTION 1 shop.cmp(int, int)",
    "CREATE INDEX ON public.bins(n shop.ops)",
    "UPDATE pg_class SET reltuples = 1000, relpages = 10 WHERE oid = 'public.bins'::regclass",
    "SELECT * FROM public.bins WHERE shop.sound('a') = 'A000'",
    "SELECT * FROM public.bins WHERE n = 1",
  ]);
  expect(await dump()).toEqual(before);
});

test("the allowlist lets through all that is generated, so that any finding can be replayed", () =>
  expectGeneratedSqlAdmitted(server.url, "postgres"));

test("a setup that leads the generated tables elsewhere is bad usage", async () => {
  expect((await campaign(server.adminUrl, ["SET search_path = shop"])).status).toBe(2);
});

test("a scratch role sees the catalog of the URL's database, and outlives a crash of its backend", async () => {
  const commutator = (oid) => server.query(`UPDATE pg_operator SET oprcom = ${oid} WHERE oid = 97`);
  await commutator(525);
  const checking = check(server.adminUrl, [
    "CREATE TABLE t(n int PRIMARY KEY)",
    "INSERT INTO t VALUES (1)",
    "SET enable_seqscan = off",
    "SELECT pg_sleep(1)",
    "SELECT * FROM t WHERE 1 < n",
  ]);
  let sleepers = [];
  while (sleepers.length === 0) sleepers = await server.query(SLEEPERS);
  process.kill(sleepers[0][0], "SIGKILL");
  const { stdout } = await checking;
  await commutator(521);
  expect(parseLines(stdout).map(({ kind }) => kind)).toEqual(["crash", "logic"]);
  expect(await server.query("SELECT rolname FROM pg_roles WHERE rolname ~ '^norec'")).toEqual([]);
});

/** Passes everything on to the server, with one text replaced by another of the same length. */
async function throughProxy(text, replacement, work) {
  const proxy = createServer((client) => {
    const upstream = connect(server.port, "127.0.0.1");
    client.on("data", (data) =>
      upstream.write(data.toString("latin1").replaceAll(text, replacement), "latin1"),
    );
    client.on("close", () => upstream.destroy());
    upstream.pipe(client);
    for (const socket of [client, upstream]) socket.on("error", () => {});
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  return work(server.url.replace(server.port, proxy.address().port)).finally(() => proxy.close());
}

test.each([
  [
    "ignores the search path at start-up gets standard SQL",
    'search_path\0"',
    'search.path\0"',
    "ignores the search_path",
    0,
  ],
  [
    "keeps temporary tables over a reset is refused",
    "DISCARD ALL",
    "SELECT 1234",
    "does not empty",
    3,
  ],
])("a server that %s, and is left as it was", async (_, text, replacement, message, expected) => {
  const tables = "SELECT relname FROM pg_class WHERE relpersistence = 'p' ORDER BY 1";
  const before = await server.query(tables);
  const { status, stderr } = await throughProxy(text, replacement, (url) => campaign(url, []));
  expect(stderr).toContain(message);
  expect(status).toBe(expected);
  expect(await server.query(tables)).toEqual(before);
});

test("each worker of a campaign gets the setup's extension, and nothing is left", async () => {
  const before = await dump();
  const setup = [
    "SET log_statement = 'none'",
    "CREATE EXTENSION citext",
    "CREATE TABLE own(n citext)",
  ];
  const { status, stderr } = await campaign(server.adminUrl, setup, { databases: 4, workers: 2 });
  expect({ status, stderr }).toMatchObject({ status: 0 });
  expect(await dump()).toEqual(before);
});

test("a statement that the scratch role may not run is not taken for fixed, and one flag or key lifts the confinement", async () => {
  const statement = dynamic("INSERT INTO shop.items VALUES (2)");
  const crash = findingsFile("postgres", [[]], {
    kind: "crash",
    statement,
    error: { code: "x", message: "x" },
  });
  expect((await norec(["replay", crash, "--target", server.adminUrl])).status).toBe(3);
  expect((await norec(["replay", crash, "--target", server.adminUrl, "--unconfined"])).status).toBe(
    0,
  );
  await check(server.adminUrl, [statement], "--unconfined");
  expect(await server.query("DELETE FROM shop.items WHERE n = 2 RETURNING n")).toHaveLength(2);
  expect((await campaign(server.url, [statement], { more: "unconfined = true" })).status).toBe(0);
  expect(await server.query("DELETE FROM shop.items WHERE n = 2 RETURNING n")).not.toEqual([]);
});

test("a sweep drops the role and the database of a killed run, and nothing that only looks like them", async () => {
  const alike = [
    "norec_results_20261219",
    "norec_2026121901_deadbeef",
    "norec_abcdef0123_20261219",
  ];
  for (const name of alike) await server.query(`CREATE ROLE ${name}; CREATE SCHEMA ${name}`);
  const before = await dump();
  const runs = ["public.t", "t"].map((table) =>
    start(["check", "--target", server.adminUrl, "--statement-timeout", "50s"], {
      stdin: `CREATE TABLE ${table}(); SELECT pg_sleep(40)`,
    }),
  );
  while ((await server.query(SLEEPERS)).length < 2) await Bun.sleep(50);
  expect((await norec(["sweep", "--target", server.adminUrl])).stderr).toContain(
    "nothing was left",
  );
  for (const { child } of runs) child.kill("SIGKILL");
  await Promise.all(runs.map(({ done }) => done));
  // The released version's names.
  await server.query("CREATE SCHEMA norec_0123456789_89abcdef");
  expect(
    (await norec(["sweep", "--target", server.adminUrl])).stderr.match(/norec_/g),
  ).toHaveLength(3);
  expect(await dump()).toEqual(before);
});
