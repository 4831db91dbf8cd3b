/** All that decides one database, besides the campaign's settings and the engine. */
export interface DatabaseSeed {
  readonly campaign: string;
  readonly number: number;
  /** The number of the database whose mix of features this one borrows. */
  readonly mix?: number;
  /** Features that steering has switched off. */
  readonly avoid: readonly string[];
}

export function formatSeed({ campaign, number, mix, avoid }: DatabaseSeed): string {
  const parts = [campaign, `db${number}`, ...(mix === undefined ? [] : [`mix${mix}`])];
  return [...parts, ...avoid.map((feature) => `no-${feature}`)].join("/");
}

/** Gives nothing for the seed of a whole campaign. */
export function parseSeed(text: string): DatabaseSeed | undefined {
  const [, campaign, number, mix, avoid = ""] =
    /^(.*)\/db(\d+)(?:\/mix(\d+))?((?:\/no-[^/]+)*)$/s.exec(text) ?? [];
  if (campaign === undefined) return undefined;
  return {
    campaign,
    number: Number(number),
    mix: mix ? Number(mix) : undefined,
    avoid: avoid.split("/no-").slice(1),
  };
}
