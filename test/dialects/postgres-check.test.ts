import { afterAll, expect, test } from "bun:test";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { connectTo } from "../support/connect.ts";
import { norec } from "../support/norec.ts";
import { startPostgres } from "../support/postgres.ts";
import { roundTrip } from "../support/round-trip.ts";

const server = await startPostgres();
afterAll(() => server.destroy());
const check = (stdin) => norec(["check", "--target", server.url], { stdin });

test("printing and parsing generated SQL keeps its answer", async () => {
  const target = {
    name: "postgres",
    dialect: "postgres",
    url: server.url,
    setup: [],
    expectedErrors: [],
  };
  const connection = await connectTo({
    target,
    plugins: [],
    limits: DEFAULT_LIMITS,
    runId: "roundtrip",
  });
  let parsed = 0;
  for (const number of [1, 2, 3, 4, 5, 6]) {
    const result = await roundTrip(connection, number);
    expect(result.changed).toEqual([]);
    parsed += result.parsed;
  }
  await connection.session.close();
  expect(parsed).toBeGreaterThan(100);
}, 60_000);

test("a dump runs without any privilege, and reports over its rows pass in full", async () => {
  const rows = (count, row) =>
    `${Array.from({ length: count }, (_, at) => row(at).join("\t")).join("\n")}\n\\.`;
  const { status, stderr } = await check(`SELECT pg_catalog.set_config('search_path', '', false);
CREATE TABLE public.shop (id integer NOT NULL, town character(12));
CREATE TABLE public.item (id integer NOT NULL, cost numeric(10,2));
CREATE TABLE public.sale (shop integer, item integer, price numeric(10,2), day date);
CREATE SEQUENCE public.shop_id_seq;
ALTER TABLE ONLY public.shop ALTER COLUMN id SET DEFAULT nextval('public.shop_id_seq'::regclass);
COPY public.shop (id, town) FROM stdin;
${rows(50, (at) => [at, `town ${at % 7}`])}
COPY public.item (id, cost) FROM stdin;
${rows(80, (at) => [at, at / 4])}
COPY public.sale (shop, item, price, day) FROM stdin;
${rows(600, (at) => [at % 50, at % 80, at / 8, `${2020 + (at % 3)}-03-01`])}
ALTER TABLE ONLY public.shop ADD CONSTRAINT shop_pkey PRIMARY KEY (id);
SELECT town, extract(year FROM day) AS year, sum(price - cost) AS gain FROM public.shop s, item i, sale
  WHERE s.id = shop AND i.id = item AND day < date '2021-01-01' + interval '1' year GROUP BY 1, year ORDER BY gain DESC LIMIT 5;
SELECT id FROM item WHERE cost < (SELECT 0.5 * avg(price) FROM sale WHERE item = id) AND id NOT IN (SELECT shop FROM sale WHERE price > 70);
`);
  expect(stderr).toMatch(/^postgres \S+ 2 passed, 0 findings\n$/);
  expect(status).toBe(0);
});

test("the catalog says which of a script's functions are volatile, aggregates or sets", async () => {
  const { status, stderr } =
    await check(`CREATE TABLE t(a int, s text); INSERT INTO t VALUES (2, 'x'), (1, 'y'); CREATE INDEX ON t(a);
CREATE FUNCTION dice() RETURNS float8 LANGUAGE sql AS 'SELECT random()';
CREATE AGGREGATE glue(text) (sfunc = textcat, stype = text);
SELECT a FROM t WHERE dice() < 0.5;
SELECT glue(s) FROM t WHERE a > 0;
SELECT regexp_split_to_table(s || s, '') FROM t WHERE a > 1;
BEGIN; SELECT 1 / 0; SELECT a FROM t WHERE a = 1; ROLLBACK;`);
  expect(stderr).toContain(":4: not translated: dice() is not deterministic");
  expect(stderr).toContain(":5: passed in part: rows that tie may come in any order");
  expect(stderr).toContain("3 passed, 0 findings");
  expect(status).toBe(0);
});
