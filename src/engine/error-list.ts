/** Looks refusals up in a dialect's list of the errors that generated SQL may cause. */

import type { ErrorList, Failure, ListedError, Listing } from "./dialect.ts";

export const UNLISTED: Listing = { allowed: "nowhere" };

/** The most lenient section comes first, so that it decides for a code that is in two. */
const ALLOWED: Readonly<Record<keyof ErrorList, Listing["allowed"]>> = {
  values: "anywhere",
  limits: "anywhere",
  queries: "on both sides",
  setup: "outside pairs",
};

interface Entry {
  readonly error: ListedError;
  readonly listing: Listing;
}

/** Gives the function that finds a refusal's place in the list. */
export function lookUpIn(list: ErrorList): (failure: Failure) => Listing | undefined {
  const sections = Object.keys(ALLOWED) as (keyof ErrorList)[];
  const entries = sections.flatMap((section) =>
    (list[section] ?? []).map(
      (error): Entry => ({ error, listing: { allowed: ALLOWED[section], reason: error.reason } }),
    ),
  );
  const byCode = Map.groupBy(entries, ({ error }) => error.code);
  return ({ code, message }) =>
    byCode.get(code)?.find(({ error }) => error.message?.test(message) ?? true)?.listing;
}
