/**
 * Tries each part of a grammar on an engine, and tests what the soundness of the oracles rests on.
 */

import { TargetError } from "../../errors.ts";
import { featuresOf } from "../../generate/features.ts";
import type { ColumnType, Grammar } from "../../generate/grammar.ts";
import { INTEGER } from "../../sql/build.ts";
import type { Outcome, Session } from "../dialect.ts";
import { definitionsOf } from "./definitions.ts";
import { instancesOf, type Lesson, nameOf } from "./lesson.ts";
import {
  clauseSamples,
  columnFor,
  EVERY_FAMILY,
  FEATURE_SAMPLES,
  NUMBERS,
  operatorSample,
} from "./samples.ts";

const FENCES = ["OFFSET 0", "LIMIT -1 OFFSET 0", "LIMIT 1000000000", "OFFSET 0 ROWS"];
const EXPLAINS = ["EXPLAIN QUERY PLAN", "EXPLAIN"];
/** A collation may take each pair for one value. */
const LOOKALIKES = [
  ["'a'", "'A'"],
  ["'a'", "'a '"],
];

function numberIn(outcome: Outcome): number | undefined {
  return outcome.failure ? undefined : Number(outcome.rows[0]?.[0]);
}

class Examiner {
  private tried = 0;
  private readonly dropped: Record<string, string> = {};
  private readonly integer: string;

  constructor(
    private readonly session: Session,
    private readonly grammar: Grammar,
  ) {
    this.integer = grammar.types.find(({ family }) => family === INTEGER)?.name ?? "INT";
  }

  async lesson(): Promise<Lesson> {
    const { grammar, session } = this;
    await session.reset();
    // One that is refused shows in the parts that need it.
    for (const sql of definitionsOf(grammar)) await this.ask(sql);
    await this.require(`CREATE TABLE ${NUMBERS}(c0 ${this.integer}, c1 ${this.integer})`);
    await this.require(`INSERT INTO ${NUMBERS}(c0, c1) VALUES (1, 2), (2, NULL)`);
    await this.requireCounting();
    const types: ColumnType[] = [];
    const inexact: string[] = [];
    for (const [at, type] of grammar.types.entries()) {
      const table = `p1${at}`;
      if (!(await this.works(nameOf("type", type.name), `CREATE TABLE ${table}(c0 ${type.name})`)))
        continue;
      if (await this.hasLookalikes(type, table)) inexact.push(type.name);
      types.push(type);
    }
    await this.tryValues();
    await this.tryOperators(types);
    for (const [text, sql] of clauseSamples(grammar)) await this.works(nameOf("clause", text), sql);
    const phrases = { fence: await this.fence(), explain: await this.explain() };
    const writeObstacle = await this.writeObstacle();
    const indexesOwnedByTable = await this.ownsIndexes();
    await this.tryFeatures(indexesOwnedByTable);
    await session.reset();
    if (!(await this.ask(`SELECT c0 FROM ${NUMBERS}`)).failure)
      throw new TargetError(
        "the driver's reset leaves tables behind, so no case would start from an empty database",
      );
    return {
      tried: this.tried,
      dropped: this.dropped,
      inexact,
      ...phrases,
      writeObstacle,
      indexesOwnedByTable,
    };
  }

  /** Gives the first failure, or else the last outcome. */
  private async ask(...statements: readonly string[]): Promise<Outcome> {
    const outcomes = await this.session.run(statements);
    const failed = outcomes.findIndex(({ failure }) => failure);
    const outcome = outcomes.at(failed) ?? { rows: [] };
    if (outcome.failure === "crash" || outcome.failure === "hang")
      throw new TargetError(
        `the engine does not survive "${statements[failed]}": ${outcome.message}`,
      );
    return outcome;
  }

  private async require(sql: string): Promise<Outcome> {
    const outcome = await this.ask(sql);
    if (!outcome.failure) return outcome;
    throw new TargetError(`nothing can be tested without "${sql}": ${outcome.message}`);
  }

  private async requireCounting(): Promise<void> {
    const sql = `SELECT ${this.grammar.phrases.countTrue.replace("$1", "(c1 = 2)")} FROM ${NUMBERS}`;
    const count = numberIn(await this.require(sql));
    if (count !== 1) throw new TargetError(`"${sql}" must give 1, but gives ${count}`);
  }

  private async works(name: string, ...statements: readonly string[]): Promise<boolean> {
    const outcome = await this.ask(...statements);
    this.tried++;
    if (outcome.failure) this.dropped[name] = outcome.message;
    return !outcome.failure;
  }

  private async hasLookalikes({ exact, family }: ColumnType, table: string): Promise<boolean> {
    for (const [stored, other] of exact && family === "text" ? LOOKALIKES : []) {
      const found = await this.ask(
        `INSERT INTO ${table}(c0) VALUES (${stored})`,
        `SELECT count(*) FROM ${table} WHERE c0 = ${other}`,
      );
      if (numberIn(found)) return true;
    }
    return false;
  }

  private async tryValues(): Promise<void> {
    for (const { name, common, boundary } of this.grammar.families) {
      for (const sql of [...common, ...boundary])
        await this.works(nameOf("value", sql, name), `SELECT ${sql} FROM ${NUMBERS}`);
    }
  }

  private async tryOperators(types: readonly ColumnType[]): Promise<void> {
    const { grammar } = this;
    const byFamily = Map.groupBy(types, ({ family }) => family);
    const columns = [...byFamily].map(
      ([family, [type]]) => `${columnFor(family, grammar)} ${type?.name}`,
    );
    await this.require(`CREATE TABLE ${EVERY_FAMILY}(${columns.join(", ")})`);
    for (const operator of grammar.operators) {
      for (const family of instancesOf(operator, grammar)) {
        const sql = operatorSample(operator, family, [...byFamily.keys()], grammar);
        await this.works(nameOf("operator", operator.text, family), sql);
      }
    }
  }

  private async ownsIndexes(): Promise<boolean> {
    return !(
      await this.ask(`CREATE INDEX j9 ON ${NUMBERS}(c0)`, `ALTER TABLE ${NUMBERS} DROP INDEX j9`)
    ).failure;
  }

  private async tryFeatures(indexesOwnedByTable: boolean): Promise<void> {
    const filled = (sql: string): string =>
      sql
        .replaceAll("@int", this.integer)
        .replace("@analyze", this.grammar.analyze?.(NUMBERS) ?? `ANALYZE ${NUMBERS}`)
        .replace("@owner ", indexesOwnedByTable ? `ALTER TABLE ${NUMBERS} ` : "");
    for (const { name } of featuresOf(this.grammar)) {
      const sample = FEATURE_SAMPLES[name]?.map(filled);
      if (sample) await this.works(nameOf("feature", name), ...sample);
    }
  }

  private async fence(): Promise<string> {
    for (const fence of [this.grammar.phrases.fence, ...FENCES]) {
      const kept = await this.ask(`SELECT count(*) FROM (SELECT c0 FROM ${NUMBERS} ${fence}) AS f`);
      if (numberIn(kept) === 2) return fence;
    }
    return "";
  }

  private async explain(): Promise<string | undefined> {
    const query = `SELECT c0 FROM ${NUMBERS}`;
    if (!(await this.ask(this.grammar.plans.explain(query))).failure) return undefined;
    for (const words of EXPLAINS) if (!(await this.ask(`${words} ${query}`)).failure) return words;
    return "";
  }

  private async writeObstacle(): Promise<string | undefined> {
    const { lastChanges } = this.grammar.phrases;
    const begun = await this.ask("BEGIN");
    if (begun.failure) return `BEGIN is refused: ${begun.message}`;
    const deleted = await this.ask(`DELETE FROM ${NUMBERS} WHERE c0 = 1`);
    await this.ask("ROLLBACK");
    const told = deleted.failure ? undefined : deleted.changes;
    const changes = lastChanges ? numberIn(await this.ask(lastChanges)) : told;
    if (numberIn(await this.ask(`SELECT count(*) FROM ${NUMBERS}`)) !== 2)
      return "ROLLBACK does not undo a DELETE";
    return changes === 1 ? undefined : "the driver does not say how many rows a write changed";
  }
}

/** Leaves an empty database. Throws `TargetError` if the engine lacks what every check needs. */
export function learn(session: Session, grammar: Grammar): Promise<Lesson> {
  return new Examiner(session, grammar).lesson();
}
