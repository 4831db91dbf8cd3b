import { sep } from "node:path";
import type { Target } from "../../engine/dialect.ts";

/** A target whose name may be left to `withNames`. */
export type UnnamedTarget = Omit<Target, "name"> & { readonly name?: string };

/** Names from the shortest to the most exact. None holds credentials. */
function candidates({ dialect, url, library, existing }: UnnamedTarget): string[] {
  const host = url?.replace(/^.*@|^[^/]*\/\//s, "").split(/[/?#]/)[0];
  const parts = (library ?? existing)?.split(sep) ?? [];
  const tails = parts.map((_, at) => parts.slice(-1 - at).join("/"));
  return [dialect, ...(host ? [host] : tails).map((detail) => `${dialect}:${detail}`)];
}

/** Gives each target without a name the shortest one that tells it from the others. */
export function withNames(
  targets: readonly UnnamedTarget[],
  relativesOf: (dialect: string) => readonly string[],
): Target[] {
  const taken = new Set(targets.map(({ name }) => name));
  return targets.map((target) => {
    if (target.name !== undefined) return { ...target, name: target.name };
    const rivals = targets
      .filter((other) => other !== target && other.name === undefined)

      // A server may turn out to be of a related dialect, and is then named after that.
      .flatMap((other) =>
        [other.dialect, ...relativesOf(other.dialect)].flatMap((dialect) =>
          candidates({ ...other, dialect }),
        ),
      );
    const stem =
      candidates(target).find((name) => !taken.has(name) && !rivals.includes(name)) ??
      target.dialect;
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem}#${number}`;
    taken.add(name);
    return { ...target, name, namedByDialect: true };
  });
}
