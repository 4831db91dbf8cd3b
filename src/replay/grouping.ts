/** Which stored findings are probably one bug, whichever releases wrote them. */

import { findDialect, loadDialects } from "../dialects/registry.ts";
import type { Finding } from "../findings/finding.ts";
import type { Grouping } from "../findings/merge.ts";
import type { FeatureSource } from "../generate/features.ts";
import { BugList } from "../triage/bug-list.ts";
import { type Needs, needsOfFinding } from "../triage/needs.ts";
import { signatureOf } from "../triage/signature.ts";
import type { Known } from "./known.ts";

function sizeOf(needs: Needs | undefined): number {
  return needs ? 100 * needs.main.length + needs.minor.length : Number.MAX_SAFE_INTEGER;
}

/** The case that needs the least stands for its bug, unless one of the `known` does. */
export async function loadGrouping(known: readonly Finding[] = []): Promise<Grouping> {
  const dialects = await loadDialects([]);
  const sources = new Map<string, FeatureSource>();
  const described = (finding: Finding): Known => {
    const { dialect, version } = finding.target;
    const source =
      sources.get(dialect) ??
      findDialect(dialects, dialect)?.grammar({ version, capabilities: [] }) ??
      {};
    sources.set(dialect, source);
    // Whoever has given a finding a signature of their own has told it from others by that.
    const isOwn = finding.signature === signatureOf(dialect, finding.cause ?? []);
    return { finding, needs: isOwn ? needsOfFinding(finding, source) : undefined };
  };
  return (findings) => {
    const lists = new Map<string, BugList>();
    const listOf = ({ target: { dialect } }: Finding): BugList =>
      lists.get(dialect) ?? (lists.set(dialect, new BugList()).get(dialect) as BugList);
    for (const { finding, needs } of known.map(described))
      listOf(finding).add(finding.signature, needs);
    const present = new Set([...known, ...findings].map(({ signature }) => signature));
    const bugOf = new Map<string, string>();
    const simplestFirst = findings.map(described).sort((a, b) => sizeOf(a.needs) - sizeOf(b.needs));
    for (const { finding, needs } of simplestFirst) {
      const { signature, variantOf = "" } = finding;
      const bug = present.has(variantOf) ? variantOf : listOf(finding).adopt(signature, needs);
      if (bug === undefined) listOf(finding).add(signature, needs);
      else bugOf.set(signature, bug);
    }
    return bugOf;
  };
}
