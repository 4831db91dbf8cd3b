import type { Recipe } from "./random.ts";

/**
 * A query that reached something rare on a database, which is built again to try others like it.
 */
export interface Focus {
  readonly recipe: Recipe;
  /** Decides the mutations. */
  readonly attempt: number;
}

/** All that decides one database, besides the campaign's settings and the engine. */
export interface DatabaseSeed {
  readonly campaign: string;
  readonly number: number;
  /** The number of the database whose mix of features this one borrows. */
  readonly mix?: number;
  /** An oracle that gets more of its checks. */
  readonly favour?: string;
  readonly focus?: Focus;
  /** Features that steering has switched off. */
  readonly avoid: readonly string[];
}

const RADIX = 36;
const SEED =
  /^(.*)\/db(\d+)(?:\/mix(\d+))?(?:\/more-([a-z]+))?(?:\/like-([\da-z.]+)-(\d+))?((?:\/no-[^/]+)*)$/s;

function formatFocus({ recipe, attempt }: Focus): string {
  return `like-${recipe.map((seed) => seed.toString(RADIX)).join(".")}-${attempt}`;
}

export function formatSeed({ campaign, number, mix, favour, focus, avoid }: DatabaseSeed): string {
  const parts = [campaign, `db${number}`];
  if (mix !== undefined) parts.push(`mix${mix}`);
  if (favour) parts.push(`more-${favour}`);
  if (focus) parts.push(formatFocus(focus));
  return [...parts, ...avoid.map((feature) => `no-${feature}`)].join("/");
}

/** Gives nothing for the seed of a whole campaign. */
export function parseSeed(text: string): DatabaseSeed | undefined {
  const [, campaign, number, mix, favour, like, attempt, avoid = ""] = SEED.exec(text) ?? [];
  if (campaign === undefined) return undefined;
  const recipe = like?.split(".").map((seed) => Number.parseInt(seed, RADIX));
  return {
    campaign,
    number: Number(number),
    mix: mix ? Number(mix) : undefined,
    favour,
    focus: recipe && { recipe, attempt: Number(attempt) },
    avoid: avoid.split("/no-").slice(1),
  };
}
