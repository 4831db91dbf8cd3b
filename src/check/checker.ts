/** Checks each query and write of a script on the database as the script had it at that point. */

import type { Connection } from "../engine/connection.ts";
import { checksOf, checksOfText, type Setting } from "../oracles/applicable.ts";
import { baseline } from "../oracles/baseline.ts";
import { Costs } from "../oracles/cost.ts";
import type { Check } from "../oracles/oracle.ts";
import { steps } from "../oracles/steps.ts";
import { isWrongRefusal, numberIn, type Verdict } from "../oracles/verdict.ts";
import { where } from "../oracles/where.ts";
import { COUNT_ITEMS, named, select } from "../sql/build.ts";
import { print } from "../sql/print.ts";
import { relationsRead } from "../sql/references.ts";
import type { Query } from "../sql/tree.ts";
import { type Case, type Misbehaviour, type Probe, symptomOf } from "../triage/case.ts";
import { CaseRunner } from "../triage/case-runner.ts";
import { showCase } from "../triage/confirm.ts";
import type { Setups } from "./history.ts";
import { type Placed, Rehearsal, type Step } from "./rehearsal.ts";
import type { Reported, Reporter } from "./reporter.ts";
import { digestOf, type Subject } from "./resolver.ts";

/** What became of one statement. One that is no query and simply ran has no result. */
export type CheckResult =
  | Reported
  /** A `note` says what could not be checked. */
  | { readonly status: "passed"; readonly note?: string }
  /** One that `matters` has left the database other than the script meant it. */
  | {
      readonly status: "not translated" | "refused" | "skipped";
      readonly reason: string;
      readonly matters?: boolean;
    };

/** An engine goes through so many rows in well under a second. */
const MOST_COMBINATIONS = 300_000;
/** Each costs the whole time limit, and then a new database. */
const MOST_SLOW_CHECKS = 2;

export function placeOf({ label, line }: Pick<Placed, "label" | "line">): string {
  return `${label}:${line}`;
}

function isSlow(verdict: Verdict): boolean {
  if (verdict.status === "failed") return verdict.failure.failure === "hang";
  return (
    verdict.status === "skipped" &&
    (verdict.reason.failure === "hang" || verdict.reason.code === "memory")
  );
}

/** The checks of one statement. */
class Examination {
  constructor(
    private readonly runner: CaseRunner,
    private readonly before: Setups,
    private readonly report: (
      test: Check | Probe,
      seen: Misbehaviour,
    ) => Promise<Reported | undefined>,
  ) {}

  async ofFailure(probes: readonly Probe[], seen: Misbehaviour): Promise<CheckResult> {
    let [probe] = probes.slice(-1);
    for (const other of probes.slice(0, -1))
      if (await showCase(this.runner, this.caseOf(other), symptomOf(seen))) probe = other;
    const reported = probe && (await this.report(probe, seen));
    return (
      reported ?? {
        status: "not translated",
        reason: "it ran past its time limit only once, or only without statistics",
      }
    );
  }

  /** Only `steps` can show that a query was valid. */
  async ofRefusal({ query }: Subject): Promise<Reported | undefined> {
    const check: Check | undefined = query && { oracle: steps, query, comparison: "fetch" };
    const question = check && this.runner.question(this.caseOf(check));
    const verdict = check && question?.generated ? await this.verdictOn(check) : undefined;
    return check && verdict && isWrongRefusal(verdict) ? this.report(check, verdict) : undefined;
  }

  async ofSubject(subject: Subject): Promise<CheckResult> {
    const { query, text, obstacle } = subject;
    const setting = await this.settingFor(query);
    const { existing } = this.runner.connection.address.target;
    const comparison = query?.kind === "select" ? "rows" : "changes";
    const ambiguity =
      query && (await this.runner.ambiguityOf(this.caseOf({ oracle: where, query, comparison })));
    const faithful =
      query && (ambiguity !== undefined || (await this.answersAlike(subject, query)));
    const checks = [
      ...(query ? checksOf(query, setting) : []),
      ...(text && !faithful ? checksOfText(text, setting, !existing) : []),
      ...(query && faithful && this.runner.baseline
        ? [{ oracle: baseline, query, comparison } as const]
        : []),
    ].filter(({ oracle }) => !(existing && oracle.writes));
    const result = await this.runAll(checks);
    const notes = [
      ambiguity,
      obstacle && `it could not be parsed, since ${obstacle}`,
      query && !faithful && "as it was written, it gives another answer than its tree",
    ];
    const note = notes.find((one) => typeof one === "string");
    if (result.status === "not translated" && checks.length === 0)
      return { ...result, reason: note ?? result.reason };
    return result.status === "passed" ? { ...result, note: note ?? result.note } : result;
  }

  private caseOf(test: Check | Probe): Case {
    return { setup: this.before.fullSetup, test };
  }

  private async verdictOn(check: Check): Promise<Verdict | undefined> {
    const subject = this.caseOf(check);
    const question = this.runner.question(subject);
    return question && (await this.runner.run(this.runner.setupSql(subject), question)).verdict;
  }

  private async runAll(checks: readonly Check[]): Promise<CheckResult> {
    let result: CheckResult = {
      status: "not translated",
      reason: "no oracle has a reference for it",
    };
    let note: string | undefined;
    let slow = 0;
    for (const check of checks) {
      // After slow ones, only references that an engine may optimize are left to try.
      const isWorthIt = slow < MOST_SLOW_CHECKS || (check.settings && slow < 2 * MOST_SLOW_CHECKS);
      const verdict = isWorthIt ? await this.verdictOn(check) : undefined;
      if (!verdict) continue;
      if (verdict.status === "agree") result = { status: "passed" };
      else if (isSlow(verdict)) {
        slow++;
        note ??= "a reference query ran past its time limit";
      } else if (verdict.status === "skipped") {
        if (result.status !== "passed")
          result = {
            status: "not translated",
            reason: `its translation was refused: ${verdict.reason.message}`,
          };
      } else if (
        verdict.status === "differ" &&
        !Bun.deepEquals(verdict, await this.verdictOn(check))
      ) {
        note ??= "its result changes from one run to the next";
      } else {
        const isDoubtful =
          verdict.status === "differ" && (await this.runner.ambiguityOf(this.caseOf(check)));
        const reported = isDoubtful ? undefined : await this.report(check, verdict);
        if (reported) return reported;
      }
    }
    if (result.status === "passed") return { ...result, note };
    return note ? { status: "not translated", reason: note } : result;
  }

  private read(query: Query): ReturnType<CaseRunner["read"]> {
    return this.runner.read(this.runner.setupSql({ setup: this.before.fullSetup }), print(query));
  }

  private async answersAlike({ answer }: Subject, query: Query): Promise<boolean> {
    if (query.kind !== "select" || answer === undefined) return true;
    const isAlike = async (): Promise<boolean> => {
      const rows = await this.read(query);
      return rows !== undefined && digestOf(rows) === answer;
    };
    if (await isAlike()) return true;
    // The writes that earlier checks rolled back may have left enough to change a plan.
    this.runner.forget();
    return isAlike();
  }

  private async settingFor(query: Query | undefined): Promise<Setting> {
    const catalog = this.runner.catalog({ setup: this.before.fullSetup });
    const written = query && query.kind !== "select" ? [query.table] : [];
    const sizes = new Map<string, number>();
    for (const name of [...written, ...relationsRead(query, catalog)]) {
      const rows = catalog.tables.has(name)
        ? await this.read(select(COUNT_ITEMS, [named(name)]))
        : undefined;
      if (rows) sizes.set(name, numberIn({ rows }));
    }
    const costs = new Costs([query, ...catalog.views.values()], catalog, sizes);
    return {
      catalog,
      grammar: this.runner.connection.grammar,
      affords: (one) => costs.affords(one, MOST_COMBINATIONS),
    };
  }
}

/** A setup that ran in the script must run again, or the checks would be of another database. */
async function lossIn(
  runner: CaseRunner,
  { setup, fullSetup }: Setups,
): Promise<string | undefined> {
  const texts = runner.setupSql({ setup: fullSetup });
  const { rejected, fault } = await runner.load(texts);
  const lost = fault?.at ?? rejected.find((at) => setup.includes(fullSetup[at] as Query));
  return lost === undefined
    ? undefined
    : `on a fresh database, this does not run again: ${texts[lost]?.slice(0, 80)}`;
}

export async function* checkScript(
  connection: Connection,
  script: readonly Placed[],
  reporter: Reporter,
): AsyncGenerator<{ readonly statement: Placed; readonly result: CheckResult }> {
  const { steps: all, base, parser } = await Rehearsal.of(connection, script);
  const runner = new CaseRunner(connection, base);
  runner.usersSql = true;
  const resultOf = async (step: Step): Promise<CheckResult> => {
    if (!("before" in step)) return step;
    const examination = new Examination(runner, step.before, (test, seen) =>
      reporter.report(runner, parser, { ...step.before, test, seen }, placeOf(step.statement)),
    );
    if (step.status === "failed") return examination.ofFailure(step.probes, step.seen);
    if (step.status === "refused")
      return (step.subject && (await examination.ofRefusal(step.subject))) ?? step;
    const loss = await lossIn(runner, step.before);
    const result = await examination.ofSubject(step.subject);
    return loss && result.status === "passed"
      ? { status: "not translated", reason: loss, matters: true }
      : result;
  };
  for (const step of all) yield { statement: step.statement, result: await resultOf(step) };
}
