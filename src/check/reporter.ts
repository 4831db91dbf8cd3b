/** From a failure of a user's statement to a finding, by the triage of a campaign. */

import type { Finding } from "../findings/finding.ts";
import type { Parser } from "../parse/parser.ts";
import type { Statement } from "../sql/tree.ts";
import { BugList } from "../triage/bug-list.ts";
import { type Candidate, symptomOf, testedStatement } from "../triage/case.ts";
import type { CaseRunner } from "../triage/case-runner.ts";
import { showCase } from "../triage/confirm.ts";
import { DuplicateCache } from "../triage/duplicate-cache.ts";
import { triage } from "../triage/triage.ts";
import { thinned } from "./thinning.ts";

export type Reported =
  | { readonly status: "finding"; readonly finding: Finding }
  /** `first` is where the same bug showed before. */
  | { readonly status: "repeat"; readonly first: string }
  /** The baseline has the bug too. */
  | { readonly status: "shared" };

const SEED = "script";
/** The reducer may take as long as so many loads of the script's database, beyond its own time. */
const LOADS_ALLOWED = 40;
/** A smaller setup is reduced as it is. */
const FEWEST_TO_THIN = 30;

function isLarge(setup: readonly Statement[]): boolean {
  return setup.length > FEWEST_TO_THIN || setup.some((one) => one.kind === "raw" && one.table);
}

/** Reports each bug of one target once, over all scripts. */
export class Reporter {
  private readonly duplicates = new DuplicateCache();
  private readonly bugs = new BugList();
  private readonly places = new Map<string, string>();
  /** The next failure on a large database is often there on the same few rows. */
  private lastThinned:
    | { readonly from: readonly Statement[]; readonly to: readonly Statement[] }
    | undefined;

  constructor(private readonly reduceMs: number) {}

  /** Nothing if it turns out to be no bug. */
  async report(
    runner: CaseRunner,
    parser: Parser,
    found: Candidate,
    source: string,
  ): Promise<Reported | undefined> {
    const { candidate, allowanceMs } = await this.thin(runner, parser, found);
    const ends = Date.now() + this.reduceMs + allowanceMs;
    runner.forget();
    const triaged = await triage(runner, candidate, {
      seed: SEED,
      deadline: () => ends,
      duplicates: this.duplicates,
    });
    if (triaged.outcome === "repeat") return this.repeatOf(triaged.signature, source);
    if (triaged.outcome === "shared") return { status: "shared" };
    if (triaged.outcome !== "reduced" && triaged.outcome !== "flaky") return undefined;
    const { signature } = triaged.finding;
    if (triaged.outcome === "reduced")
      this.duplicates.learn({ fingerprint: triaged.fingerprint, signature });
    const needs = triaged.outcome === "reduced" ? triaged.needs : undefined;
    if (this.bugs.bugOf(signature) ?? this.bugs.adopt(signature, needs))
      return this.repeatOf(signature, source);
    this.bugs.add(signature, needs);
    this.places.set(signature, source);
    return {
      status: "finding",
      finding: { ...triaged.finding, source, foundAt: new Date().toISOString() },
    };
  }

  private repeatOf(signature: string, source: string): Reported {
    return { status: "repeat", first: this.places.get(this.bugs.bugOf(signature) ?? "") ?? source };
  }

  private async thin(
    runner: CaseRunner,
    parser: Parser,
    found: Candidate,
  ): Promise<{ candidate: Candidate; allowanceMs: number }> {
    const { test, seen, fullSetup } = found;
    const symptom = symptomOf(seen);
    // Each step that keeps a hang takes the whole time limit.
    if (!isLarge(fullSetup) || symptom === "hang") return { candidate: found, allowanceMs: 0 };
    const shows = async (setup: readonly Statement[]): Promise<boolean> =>
      (await showCase(runner, { setup, test }, symptom)) !== undefined;
    const earlier = this.lastThinned?.from === fullSetup ? this.lastThinned.to : undefined;
    const catalog = runner.catalog({ setup: fullSetup });
    const setup =
      earlier && (await shows(earlier))
        ? earlier
        : await thinned(fullSetup, testedStatement(found), { parser, catalog, fails: shows });
    this.lastThinned = { from: fullSetup, to: setup };
    const began = Date.now();
    runner.forget();
    const { rejected } = await runner.load(runner.setupSql({ setup }));
    const accepted = setup.filter((_, at) => !rejected.includes(at));
    return {
      candidate: { ...found, setup: accepted, fullSetup: setup },
      allowanceMs: LOADS_ALLOWED * (Date.now() - began),
    };
  }
}
