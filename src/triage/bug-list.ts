import type { Needs } from "./needs.ts";
import { isVariant } from "./variants.ts";

/** The bugs of one target, each under the signature of its first finding. */
export class BugList {
  private readonly bySignature = new Map<string, string>();
  private readonly described: { readonly signature: string; readonly needs: Needs }[] = [];

  /** The bug that a signature has been found to belong to. */
  bugOf(signature: string): string | undefined {
    return this.bySignature.get(signature);
  }

  /**
   * The bug is also known by those `variants` that resemble its own case. Variants of variants would
   * let it grow with every run, until it hid other bugs.
   */
  add(signature: string, needs: Needs | undefined, variants: readonly Needs[] = []): void {
    this.bySignature.set(signature, signature);
    if (!needs) return;
    for (const one of [needs, ...variants.filter((variant) => isVariant(variant, needs))])
      this.described.push({ signature, needs: one });
  }

  /** For a signature that is new: the bug that its case is probably a variant of. */
  adopt(signature: string, needs: Needs | undefined): string | undefined {
    const bug = needs && this.described.find((known) => isVariant(needs, known.needs))?.signature;
    if (bug) this.bySignature.set(signature, bug);
    return bug;
  }
}
