import { isWrongRefusal } from "../../oracles/verdict.ts";
import { isMalformed } from "../../sql/validity.ts";
import { some } from "../../sql/walk.ts";
import { type Case, symptomOf, testedStatement } from "../case.ts";
import type { CaseRunner } from "../case-runner.ts";
import { featuresIn, featuresOfCase } from "../features.ts";
import { checksIntegrityTooEarly, type Guard } from "../self-inflicted.ts";
import type { Question } from "../trial.ts";
import { withWrittenTypes } from "./edits.ts";
import { type Pass, type Passes, passesOn } from "./passes.ts";
import { withPlainData } from "./plain-data.ts";
import { withoutReference } from "./plainer-checks.ts";
import { POLISH } from "./polish.ts";

function keyOf(setup: readonly string[], question: Question | undefined): number | bigint {
  return Bun.hash(setup.join("\n") + JSON.stringify(question));
}

function featureCount(subject: Case): number {
  return featuresOfCase(subject).length + featuresIn(testedStatement(subject)).length;
}

/** Shrinks a case for as long as it keeps its symptom and stays unambiguous. */
export class Reducer {
  private readonly tried = new Set<number | bigint>();
  private readonly passes: Passes;
  private bestKey: number | bigint | undefined;
  private mayBeAmbiguous = false;

  constructor(
    private readonly runner: CaseRunner,
    public best: Case,
    readonly symptom: string,
    private readonly deadline: () => number,
    /** The case needs statements that the engine refuses. */
    private readonly keepsRejected = false,
    private readonly guard?: Guard,
  ) {
    this.passes = passesOn(runner);
  }

  get outOfTime(): boolean {
    return Date.now() > this.deadline();
  }

  /** A further reduction of the best case, which must also pass this guard. */
  fork(extra: Guard = () => true): Reducer {
    const { runner, best, symptom, deadline, keepsRejected } = this;
    const guard: Guard = async (variant, verdict) =>
      (await this.guard?.(variant, verdict)) !== false && extra(variant, verdict);
    return new Reducer(runner, best, symptom, deadline, keepsRejected, guard);
  }

  /** Takes types and keys from the tables, even those that keep the case unambiguous. */
  async cutDeclarations(): Promise<void> {
    this.mayBeAmbiguous = true;
    await this.repeat(this.passes.declarations);
  }

  /** Cuts the query down on the database as it is, which is cheap. */
  async trimQuery(): Promise<void> {
    const alone = this.symptom.startsWith("logic") ? [] : [withoutReference];
    await this.repeat([...alone, ...this.passes.query]);
  }

  async reduce(): Promise<void> {
    await this.repeat(this.passes.cuts);
    await this.repeat(this.passes.cutsAndSwaps);
  }

  /** All that `reduce` would try next, pass by pass. */
  async variants(): Promise<Case[][]> {
    const all: Case[][] = [];
    for (const pass of this.passes.cutsAndSwaps) all.push([...(await pass(this.best))]);
    return all;
  }

  /** For a case that is to be reported: it reads better, but needs the same. */
  async polish(): Promise<void> {
    const edited = this.best;
    await this.repeat([withPlainData]);
    if (this.best !== edited) await this.repeat(this.passes.setup);
    await this.repeat(POLISH);
  }

  /** Takes the variant if it still shows the bug. */
  async attempt(given: Case): Promise<boolean> {
    const { runner } = this;
    const variant = withWrittenTypes(given, runner.connection.grammar);
    const question = runner.question(variant);
    if (!question) return false;
    const setup = runner.setupSql(variant);
    const key = keyOf(setup, question);
    if (this.tried.has(key)) return this.shedsUnwritten(variant, key);
    this.tried.add(key);
    const { verdict, rejected } = await runner.run(setup, question);
    if (
      (verdict?.status !== "differ" && verdict?.status !== "failed") ||
      symptomOf(verdict) !== this.symptom
    )
      return false;
    if (rejected.length > 0) {
      if (
        await this.attempt({
          ...variant,
          setup: variant.setup.filter((_, at) => !rejected.includes(at)),
        })
      )
        return true;
      if (!this.keepsRejected) return false;
    }
    if (checksIntegrityTooEarly(variant, rejected)) return false;
    const { strictJoins, excludes } = runner.connection.grammar.syntax;
    const unsound =
      verdict.status === "differ"
        ? !this.mayBeAmbiguous && (await runner.ambiguityOf(variant)) !== undefined
        : isWrongRefusal(verdict) &&
          isMalformed([variant.setup, testedStatement(variant)], strictJoins);
    const excluded = excludes && some(testedStatement(variant), excludes);
    if (unsound || excluded || (await this.guard?.(variant, verdict)) === false) return false;

    this.best = variant;
    this.bestKey = key;
    return true;
  }

  /**
   * A part of the tree that no statement of the pair has would count as needed. What is left of it
   * must not seem ambiguous, since no further step could then be taken.
   */
  private async shedsUnwritten(variant: Case, key: number | bigint): Promise<boolean> {
    if (key !== this.bestKey || featureCount(variant) >= featureCount(this.best)) return false;
    if (!this.mayBeAmbiguous && (await this.runner.ambiguityOf(variant))) return false;
    this.best = variant;
    return true;
  }

  /** Runs the passes in turn until none of them gets further. */
  async repeat(passes: readonly Pass[]): Promise<void> {
    const question = this.runner.question(this.best);
    this.bestKey = keyOf(this.runner.setupSql(this.best), question);
    this.tried.add(this.bestKey);
    let idle = 0;
    for (let at = 0; idle < passes.length && !this.outOfTime; at++) {
      idle = (await this.exhaust(passes[at % passes.length] as Pass)) ? 0 : idle + 1;
    }
  }

  /**
   * After a success it goes on from the same place in the new list, since the variants before it
   * have just failed.
   */
  private async exhaust(pass: Pass): Promise<boolean> {
    const start = this.best;
    let failed = 0;
    for (let progress = true; progress; ) {
      progress = false;
      let position = 0;
      for (const variant of await pass(this.best)) {
        if (position++ < failed) continue;
        if (this.outOfTime) break;
        progress = await this.attempt(variant);
        if (progress) break;
        failed++;
      }
    }
    return this.best !== start;
  }
}
