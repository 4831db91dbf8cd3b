import { sep } from "node:path";
import type { Target } from "../../dialects/dialect.ts";

/** A target whose name may be left to `withNames`. */
export type Draft = Omit<Target, "name"> & { readonly name?: string };

/** Names from the shortest to the most exact. None holds credentials. */
function candidates({ dialect, url, library, existing }: Draft): string[] {
  const host = url?.replace(/^.*@|^[^/]*\/\//s, "").split(/[/?#]/)[0];
  const parts = (library ?? existing)?.split(sep) ?? [];
  const tails = parts.map((_, at) => parts.slice(-1 - at).join("/"));
  return [dialect, ...(host ? [host] : tails).map((detail) => `${dialect}:${detail}`)];
}

/** Gives each target without a name the shortest one that tells it from the others. */
export function withNames(drafts: readonly Draft[]): Target[] {
  const taken = new Set(drafts.map(({ name }) => name));
  return drafts.map((draft) => {
    if (draft.name !== undefined) return { ...draft, name: draft.name };
    const rivals = drafts.filter((other) => other !== draft && other.name === undefined).flatMap(candidates);
    const stem = candidates(draft).find((name) => !taken.has(name) && !rivals.includes(name)) ?? draft.dialect;
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem}#${number}`;
    taken.add(name);
    return { ...draft, name };
  });
}
