import type { Finding } from "./finding.ts";
import { addCounters, type Counters, type Summary, zeroCounters } from "./summary.ts";

/** For each of the findings that is probably another's bug, by its signature: that of the other. */
export type Grouping = (findings: readonly Finding[]) => ReadonlyMap<string, string>;

export type Variant = NonNullable<Finding["variants"]>[number];

/** All that was seen of one bug. */
export interface Bug {
  smallest: Finding;
  /** By their signatures. */
  readonly variants: Map<string, Variant>;
  count: number;
  /** Each as its dialect and version. */
  readonly engines: Set<string>;
  /** In milliseconds since 1970, and in seconds into its run. */
  firstFoundAt: number;
  firstElapsed: number;
}

function rankOf({ flaky, needsDatabase, setup, optimized, statement }: Finding): number[] {
  const bytes = setup.reduce(
    (sum, sql) => sum + sql.length,
    (optimized?.sql ?? statement ?? "").length,
  );
  return [Number(flaky ?? false), Number(needsDatabase !== undefined), setup.length, bytes];
}

/**
 * A total order, so that the order of the inputs does not matter. A case that runs anywhere, every
 * time, comes first.
 */
function isBetter(one: Finding, other: Finding): boolean {
  const theirs = rankOf(other);
  const difference = rankOf(one)
    .map((value, at) => value - (theirs[at] ?? 0))
    .find(Boolean);
  return difference === undefined ? JSON.stringify(one) < JSON.stringify(other) : difference < 0;
}

function engineOf({ target }: Finding): string {
  return `${target.dialect} ${target.version}`;
}

function absorb(bug: Bug, other: Bug): void {
  const { variants: _, ...whole } = other.smallest;
  for (const variant of [whole, ...other.variants.values()])
    bug.variants.set(variant.signature, variant);
  for (const engine of other.engines) bug.engines.add(engine);
  bug.count += other.count;
  bug.firstFoundAt = Math.min(bug.firstFoundAt, other.firstFoundAt);
  bug.firstElapsed = Math.min(bug.firstElapsed, other.firstElapsed);
}

export function variantsOf({ variants }: Bug): Variant[] {
  return [...variants.keys()].sort().flatMap((signature) => variants.get(signature) ?? []);
}

/** Keeps one finding for each signature, however many there are. */
export class Bugs {
  private readonly bySignature = new Map<string, Bug>();

  add(finding: Finding): void {
    let bug = this.bySignature.get(finding.signature);
    if (!bug) {
      bug = {
        smallest: finding,
        variants: new Map(),
        count: 0,
        engines: new Set(),
        firstFoundAt: Infinity,
        firstElapsed: Infinity,
      };
      this.bySignature.set(finding.signature, bug);
    } else if (isBetter(finding, bug.smallest)) bug.smallest = finding;
    for (const variant of finding.variants ?? []) bug.variants.set(variant.signature, variant);
    bug.count++;
    bug.engines.add(engineOf(finding));
    bug.firstFoundAt = Math.min(bug.firstFoundAt, Date.parse(finding.foundAt ?? "") || Infinity);
    bug.firstElapsed = Math.min(bug.firstElapsed, finding.elapsed ?? Infinity);
  }

  /** In the order of their signatures. One that belongs to a bug that is not here is left out. */
  list(grouping: Grouping = () => new Map()): Bug[] {
    const all = [...this.bySignature.keys()]
      .sort()
      .map((signature) => this.bySignature.get(signature) as Bug);
    const parents = new Map(grouping(all.map(({ smallest }) => smallest)));
    return all.filter((bug) => {
      const own = bug.smallest.signature;
      let root = own;
      // Files may name each other's findings as their bugs, so a chain can lead back.
      for (let steps = parents.size; steps > 0 && parents.has(root); steps--) {
        root = parents.get(root) ?? own;
        if (root === own) parents.delete(own);
      }
      const parent = this.bySignature.get(root);
      if (parent && root !== own) absorb(parent, bug);
      return root === own;
    });
  }
}

function added(parts: readonly Counters[]): Counters {
  const total = zeroCounters();
  for (const part of parts) addCounters(total, part);
  return total;
}

/**
 * Joins the summaries of runs side by side. `signatures`, if known, is the number of different
 * findings among them.
 */
export function joinSummaries(given: readonly Summary[], signatures?: number): Summary {
  const summaries = given.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  const total = added(summaries);
  const repeats = Math.max(0, total.findings - (signatures ?? total.findings));
  const targets = Map.groupBy(
    summaries.flatMap((summary) => summary.targets),
    ({ name, dialect, version }) => JSON.stringify([name, dialect, version]),
  );
  return {
    ...summaries[0],
    format: 1,
    seconds: summaries.reduce((longest, { seconds }) => Math.max(longest, seconds), 0),
    seed: [...new Set(summaries.map(({ seed }) => seed))].sort().join(","),
    ...total,
    findings: total.findings - repeats,
    duplicates: total.duplicates + repeats,
    targets: [...targets.values()].map((same) => ({
      ...(same[0] as Summary["targets"][number]),
      ...added(same),
    })),
  };
}
