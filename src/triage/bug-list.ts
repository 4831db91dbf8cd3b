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

  add(signature: string, needs: Needs | undefined): void {
    this.bySignature.set(signature, signature);
    if (needs) this.described.push({ signature, needs });
  }

  /** For a signature that is new: the bug that its case is probably a variant of. */
  adopt(signature: string, needs: Needs | undefined): string | undefined {
    const bug = needs && this.described.find((known) => isVariant(needs, known.needs))?.signature;
    if (bug) this.bySignature.set(signature, bug);
    return bug;
  }
}
