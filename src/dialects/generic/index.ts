import type { Dialect } from "../../engine/dialect.ts";
import { UsageError } from "../../errors.ts";
import { STANDARD_GRAMMAR } from "./grammar.ts";

/** It has no driver: a command or a plugin brings one. */
export const standard: Dialect = {
  name: "standard",
  aliases: [],
  inProcess: false,
  learns: true,
  client: "",
  sampleTarget:
    'command = "./my-engine --json"   # it reads {"sql": …} and writes {"result": …} or {"err": …}',
  lexicon: {},
  connect() {
    throw new UsageError("the dialect standard needs an engine: give it a --command");
  },
  grammar: () => STANDARD_GRAMMAR,
};
