/** Flags that several commands share. */

export const TARGET_FLAGS = {
  target: {
    value: "TARGET",
    repeats: true,
    description: "A dialect, a server's URL or a target of the campaign file",
  },
  library: {
    value: "PATH",
    repeats: true,
    description: "Test this shared library instead of the embedded engine",
  },
  command: { value: "COMMAND", description: "Test this program, which reads and writes JSON" },
  plugin: { value: "FILE", repeats: true, description: "A TypeScript file that adds dialects" },
  "statement-timeout": {
    value: "TIME",
    description: "A statement that runs longer is a hang (default 5s)",
  },
} as const;

export const EXISTING_FLAG = {
  existing: { value: "PATH", description: "Query this database file or server schema, read-only" },
} as const;

export const UNCONFINED_FLAG = {
  unconfined: { description: "Let a script, a finding or the setup leave the scratch space" },
} as const;

export const BASELINE_FLAG = {
  baseline: {
    value: "TARGET",
    description: "Report only what differs from this target or library",
  },
} as const;

export const CAMPAIGN_FLAG = {
  campaign: {
    value: "FILE",
    description: "Take targets, plugins and limits from this campaign file",
  },
} as const;

export const OUT_FLAG = {
  out: { value: "FILE", description: "Also append findings to this file" },
} as const;
