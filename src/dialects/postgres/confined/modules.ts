/** Modules and extensions that give a role without privileges a way to files, programs or other sessions. */
export const REACHES_OUTSIDE =
  /^(?:dblink|\w+_fdw|adminpack|pl(?:perl|python\d?|tcl|sh|r|java)u?|\w+_pl(?:perl|python\d?)u?|http|pg_net|pg_cron|pg_background)$/;

/** These guard their functions only by grants, which a function that is declared anew would not have. */
export const GUARDED_BY_GRANTS =
  /^(?:regress|pg_stat_statements|pg_visibility|pg_surgery|pg_prewarm|pg_buffercache|pgoutput|libpqwalreceiver)$/;

/** Settings that only a superuser may change, and that give more than a different plan or log. */
export const UNSAFE_SETTINGS =
  /^(?:lo_compat_privileges|allow_\w+|\w+_libraries|\w+_path|zero_damaged_pages|ignore_\w+|event_triggers|session_authorization|pl\w+\..*)$/;

export const LEXICON = { dollarQuotes: true } as const;
