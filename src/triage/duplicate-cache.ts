import { withoutSide } from "./needs.ts";

/** What a reported or known bug looks like. */
export interface KnownBug {
  readonly symptom: string;
  readonly features: readonly string[];
}

/** What one worker has learnt about repeats. The supervisor passes it on to the others. */
export type CacheEntry =
  /** A case with this quick fingerprint was reduced to this signature. */
  { readonly fingerprint: string; readonly signature: string } | KnownBug;

const MOST_FINGERPRINTS = 50_000;

export class DuplicateCache {
  private readonly fingerprints = new Map<
    string,
    { signature: string; reductions: number; sightings: number }
  >();
  private readonly bugs: KnownBug[] = [];

  learn(update: CacheEntry): void {
    if ("features" in update) {
      this.bugs.push(update);
      return;
    }
    if (this.fingerprints.size >= MOST_FINGERPRINTS) this.fingerprints.clear();
    const before = this.fingerprints.get(update.fingerprint);
    // A fingerprint that has led to different bugs says little, so its count starts again.
    const agrees = before?.signature === update.signature;
    const reductions = agrees ? before.reductions + 1 : 1;
    this.fingerprints.set(update.fingerprint, {
      signature: update.signature,
      reductions,
      sightings: 0,
    });
  }

  /** Whether a case has the symptom of some known bug, and all that it needs. */
  resemblesKnown(symptom: string, features: readonly string[]): boolean {
    return this.bugs.some(
      (bug) =>
        withoutSide(bug.symptom) === withoutSide(symptom) &&
        bug.features.every((one) => features.includes(one)),
    );
  }

  /**
   * The signature that a case probably has. Now and then, ever more rarely, it gives none, so that
   * the guess is tested.
   */
  recognise(fingerprint: string): string | undefined {
    const entry = this.fingerprints.get(fingerprint);
    return entry && ++entry.sightings < 3 ** entry.reductions ? entry.signature : undefined;
  }
}
