import { oneOf } from "../../../confine/rules.ts";

/**
 * Modules and extensions that give a role without privileges a way to files, programs or other
 * sessions.
 */
export const REACHES_OUTSIDE = oneOf(
  "dblink|\\w+_fdw|adminpack|http|pg_net|pg_cron|pg_background",
  "pl(?:perl|python\\d?|tcl|sh|r|java)u?|\\w+_pl(?:perl|python\\d?)u?",
);

/**
 * These guard their functions only by grants, which a function that is declared anew would not
 * have.
 */
export const GUARDED_BY_GRANTS = oneOf(
  "regress|pg_stat_statements|pg_visibility|pg_surgery|pg_prewarm|pg_buffercache",
  "pgoutput|libpqwalreceiver",
);

/** Settings that only a superuser may change, and that give more than a different plan or log. */
export const UNSAFE_SETTINGS = oneOf(
  "lo_compat_privileges|allow_\\w+|\\w+_libraries|\\w+_path|zero_damaged_pages|ignore_\\w+",
  "event_triggers|session_authorization|pl\\w+\\..*",
);

export const LEXICON = { dollarQuotes: true } as const;

/** Extensions that only inspect, but let no ordinary role call their functions. */
export const INSPECTING_EXTENSIONS = "'amcheck', 'pgstattuple', 'pg_freespacemap'";
