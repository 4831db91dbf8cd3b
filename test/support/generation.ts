import { spyOn } from "bun:test";
import { DEFAULT_LIMITS } from "../../src/campaign/campaign.ts";
import { explore } from "../../src/explore/explore.ts";
import { zeroCounters } from "../../src/findings/summary.ts";
import { SchemaBuilder } from "../../src/generate/builder.ts";
import { Context } from "../../src/generate/context.ts";
import { featuresOf } from "../../src/generate/features.ts";
import { DEFAULT_SIZES } from "../../src/generate/options.ts";
import { Random } from "../../src/generate/random.ts";
import { NESTING } from "../../src/generate/subquery.ts";
import { ORACLE_NAMES, ORACLES } from "../../src/oracles/index.ts";
import { ambiguityIn } from "../../src/sql/ambiguity.ts";
import { print } from "../../src/sql/print.ts";
import { connectTo } from "./connect.ts";

/**
 * The embedded SQLite in this process, or a library in one of its own, since an old release may
 * corrupt memory.
 */
export function sqliteConnection(library = undefined) {
  const target = { name: "sqlite", dialect: "sqlite", library, setup: [], expectedErrors: [] };
  return connectTo(
    { target, plugins: [], limits: DEFAULT_LIMITS, runId: "test" },
    library ? "safe" : "fast",
  );
}

/** A builder with every feature on. */
export function builderFor(grammar, seed) {
  const features = new Map([...featuresOf(grammar), { name: "core" }].map(({ name }) => [name, 1]));
  return new SchemaBuilder(
    new Context(new Random(String(seed)), grammar, DEFAULT_SIZES, features, NESTING),
  );
}

/** Builds and queries one database, as a worker does. */
export async function exploreOne(connection, which, settings = {}, instruments = {}) {
  const sent = [];
  const counters = zeroCounters();
  const found = await explore(connection, {
    campaign: { sizes: DEFAULT_SIZES, disable: [], oracles: ORACLE_NAMES, ...settings },
    seed: {
      campaign: "test",
      avoid: [],
      ...(typeof which === "number" ? { number: which } : which),
    },
    expired: () => false,
    counters,
    watch: (statements) => sent.push(...statements),
    instruments,
  });
  return { ...found, counters, sent };
}

/**
 * The ambiguous queries that oracles are given during some work, and the oracles that were used.
 */
export async function ambiguitiesDuring(work) {
  const problems = [];
  const used = new Set();
  const spies = ORACLES.map((oracle) => {
    const { translate } = oracle;
    return spyOn(oracle, "translate").mockImplementation((check, phrases, catalog) => {
      const problem =
        check.oracle === oracle && ambiguityIn(check.query, catalog, check.comparison !== "rows");
      if (problem) problems.push(`${problem}: ${print(check.query)}`);
      used.add(oracle.name);
      return translate(check, phrases, catalog);
    });
  });
  await work().finally(() => spies.map((spy) => spy.mockRestore()));
  return { problems, used };
}
