/** What one worker has learnt about repeats. The supervisor passes it on to the others. */
export type CacheEntry =
  /** A case with this quick fingerprint was reduced to this signature. */
  | { readonly fingerprint: string; readonly signature: string }
  /** A reported or known bug needs these features. */
  | { readonly features: readonly string[] };

const MOST_FINGERPRINTS = 50_000;

export class DuplicateCache {
  private readonly fingerprints = new Map<
    string,
    { signature: string; reductions: number; sightings: number }
  >();
  private readonly triggers: (readonly string[])[] = [];

  learn(update: CacheEntry): void {
    if ("features" in update) {
      this.triggers.push(update.features);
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

  /** Whether a case has all that some known bug needs. */
  resemblesKnown(features: readonly string[]): boolean {
    return this.triggers.some((needed) => needed.every((feature) => features.includes(feature)));
  }

  /** The signature that a case probably has. Now and then, ever more rarely, it gives none, so that the guess is tested. */
  recognise(fingerprint: string): string | undefined {
    const entry = this.fingerprints.get(fingerprint);
    return entry && ++entry.sightings < 3 ** entry.reductions ? entry.signature : undefined;
  }
}
