import type { Finding } from "../findings/finding.ts";
import type { Counters } from "../findings/summary.ts";
import type { Known } from "../replay/known.ts";
import { BugList } from "../triage/bug-list.ts";
import type { Needs } from "../triage/needs.ts";
import { CacheUpdates } from "./cache-updates.ts";
import type { Steering } from "./steering.ts";

export interface FindingSinks {
  finding(finding: Finding): void;
  duplicate(finding: Finding): void;
  /** The first case with its signature, but probably of a bug that has been reported. */
  variant?(finding: Finding): void;
}

/** Which bugs a target has, and whether a finding is a new one. */
export class Ledger {
  readonly cacheUpdates = new CacheUpdates();
  private readonly bugs = new BugList();
  private readonly known = new Set<string>();

  constructor(
    private readonly counters: Counters,
    private readonly steering: Steering,
    private readonly sinks: FindingSinks,
  ) {}

  addKnown({ finding, needs, variants, reducedAgain = [] }: Known): void {
    if (!this.known.has(finding.signature)) this.steerFrom(finding, true);
    for (const { signature } of [finding, ...(finding.variants ?? [])]) {
      this.bugs.add(signature, signature === finding.signature ? needs : undefined, variants);
      this.known.add(signature);
    }
    for (const again of reducedAgain) this.bugs.add(finding.signature, again);
  }

  /** Gives whether it is a new bug. */
  report(finding: Finding, needs?: Needs): boolean {
    const { signature } = finding;
    const earlier = this.bugs.bugOf(signature);
    const bug = earlier ?? this.bugs.adopt(signature, needs);
    if (bug === undefined) {
      this.bugs.add(signature, needs);
      this.counters.findings++;
      this.steerFrom(finding, false);
      this.sinks.finding(finding);
      return true;
    }
    const repeat = bug === signature ? finding : { ...finding, variantOf: bug };
    this.countRepeat(signature);
    this.sinks.duplicate(repeat);
    if (earlier !== undefined) return false;
    this.counters.variants++;
    this.steerFrom(finding, false);
    this.sinks.variant?.(repeat);
    return false;
  }

  countRepeat(signature: string): void {
    this.counters.duplicates++;
    if (this.known.has(this.bugs.bugOf(signature) ?? signature)) this.counters.known++;
    this.steering.sawAgain(signature);
  }

  private steerFrom({ signature, kind, cause = [], features }: Finding, known: boolean): void {
    if (!features) return;
    const [symptom = kind] = cause;
    this.steering.addBug(signature, features, known);
    this.cacheUpdates.add({ symptom, features });
  }
}
