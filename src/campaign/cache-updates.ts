import type { CacheEntry, KnownBug } from "../triage/duplicate-cache.ts";

const UPDATES_KEPT = 20_000;

/** What is known of a target's repeats, in the order in which its workers are to hear it. */
export class CacheUpdates {
  private readonly bugs: KnownBug[] = [];
  private readonly recent: CacheEntry[] = [];
  private forgotten = 0;

  add(update: CacheEntry): void {
    if ("features" in update) this.bugs.push(update);
    this.recent.push(update);
    if (this.recent.length <= 2 * UPDATES_KEPT) return;
    this.recent.splice(0, UPDATES_KEPT);
    this.forgotten += UPDATES_KEPT;
  }

  /** How many there have been. */
  get count(): number {
    return this.forgotten + this.recent.length;
  }

  /** What a worker that has heard so many lacks. A new one gets every bug, however old. */
  after(heard: number | undefined): CacheEntry[] {
    if (heard !== undefined) return this.recent.slice(Math.max(0, heard - this.forgotten));
    return [...this.bugs, ...this.recent.filter((update) => "fingerprint" in update)];
  }
}
