import type { Counters, Rejection } from "../findings/summary.ts";

/** A worker that is refused a connection while others check does not make its target absent. */
const AWAY_MS = 1000;
/**
 * Checks have stopped after this many databases without one, or after the fewest if those are half
 * of the run.
 */
const BARREN_DATABASES = { always: 20, fewest: 3 };
/** The same in time, not counting triage. */
const IDLE_MS = { always: 300_000, fewest: 5000 };
/** Of the databases. Faults on more of them leave out some kind of SQL or value altogether. */
const MOST_OWN_FAULTS_SHARE = 0.1;

function isLasting(gap: number, whole: number, limits: typeof IDLE_MS): boolean {
  return gap >= limits.always || (gap >= limits.fewest && gap > whole / 2);
}

/** Whether a target was really tested, up to the end of the run. */
export class Health {
  /** It was away and came back, so something restarts it. */
  hasReturned = false;
  private readonly startedAt = Date.now();
  private endedAt: number | undefined;
  private activeAt = this.startedAt;
  private databases = 0;
  private barrenDatabases = 0;
  private absence: string | undefined;
  private gone = false;
  private fatalError: string | undefined;

  /** A worker has made checks, or has run statements for triage. */
  sawActivity(): void {
    this.activeAt = Date.now();
    this.hasReturned ||= this.absence !== undefined;
    this.absence = undefined;
  }

  sawDatabase(checked: boolean): void {
    this.databases++;
    this.barrenDatabases = checked ? 0 : this.barrenDatabases + 1;
  }

  sawAbsence(reason: string): void {
    this.absence = reason;
  }

  /** The target cannot go on. */
  sawFatalError(message: string): void {
    this.fatalError ??= message;
  }

  /** Closing down takes time in which nothing is checked. */
  end(): void {
    this.endedAt ??= Date.now();
  }

  get hasFailed(): boolean {
    return this.fatalError !== undefined;
  }

  /** The run is over, and the target cannot be reached. */
  sawFinalAbsence(reason: string): void {
    this.absence = reason;
    this.gone = true;
  }

  /** Whether the target cannot be reached, or has not answered for a while. */
  get isSilent(): boolean {
    return this.absence !== undefined || this.idleMs >= AWAY_MS;
  }

  /** Why a run without findings says nothing about the target, if that is so. */
  problem(counters: Counters, [commonest]: readonly Rejection[]): string | undefined {
    const { checks, statements, rejected, ownFaults } = counters;
    const refusal = commonest
      ? `; the commonest error is ${commonest.code}: ${commonest.example.message}`
      : "";
    if (this.fatalError) return `the target could not go on: ${this.fatalError}`;
    if (this.gone || (this.absence && this.idleMs >= AWAY_MS))
      return `the target did not come back: ${this.absence}`;
    const databases = Math.max(this.databases, ownFaults);
    if (ownFaults > MOST_OWN_FAULTS_SHARE * databases)
      return `norec or a plugin failed on ${ownFaults} of ${databases} databases; the log says how`;
    if (checks === 0) return `no check was completed${refusal}`;
    if (rejected > statements / 2)
      return `most statements were rejected, ${rejected} of ${statements}${refusal}`;
    if (isLasting(this.barrenDatabases, this.databases, BARREN_DATABASES))
      return `checks have stopped: none on the last ${this.barrenDatabases} databases${refusal}`;
    if (isLasting(this.idleMs, (this.endedAt ?? Date.now()) - this.startedAt, IDLE_MS))
      return `checks have stopped: none in the last ${Math.round(this.idleMs / 1000)} seconds`;
    return undefined;
  }

  private get idleMs(): number {
    return (this.endedAt ?? Date.now()) - this.activeAt;
  }
}
