/** Checks what a plugin gives, and fills in what it leaves out. */

import * as v from "valibot";
import type { ConnectOptions, Dialect, Engine, Session, Target } from "../engine/dialect.ts";
import { UsageError } from "../errors.ts";
import type { Grammar } from "../generate/grammar.ts";
import { keyPath } from "../input/validate.ts";
import { Creations } from "./generic/dropping.ts";
import { STANDARD_GRAMMAR } from "./generic/grammar.ts";
import { askVersion } from "./generic/version.ts";
import { checkedRun, type PluginRun } from "./plugin-outcomes.ts";

type Optional<T, Needed extends keyof T> = Pick<T, Needed> & Partial<T>;

export interface PluginSession extends Pick<Session, "describe" | "admit"> {
  readonly engine?: Partial<Engine>;
  readonly run: PluginRun;
  reset?(anew?: boolean): unknown;
  close?(): unknown;
}

export type PluginGrammar = Partial<
  Omit<Grammar, "syntax" | "phrases" | "pace"> & {
    readonly [Key in "syntax" | "phrases" | "pace"]: Partial<Grammar[Key]>;
  }
>;

export interface PluginDialect extends Optional<Omit<Dialect, "connect" | "grammar">, "name"> {
  connect(target: Target, options: ConnectOptions): PluginSession | Promise<PluginSession>;
  grammar?(engine: Engine): PluginGrammar;
}

const Name = v.pipe(v.string(), v.regex(/^[a-z][a-z\d+._-]*$/, "must be one lower-case word"));

function optionals(schema: v.GenericSchema, keys: string): Record<string, v.GenericSchema> {
  return Object.fromEntries(keys.split(" ").map((key) => [key, v.optional(schema)]));
}

const DialectSchema = v.looseObject({
  name: Name,
  aliases: v.optional(v.array(Name)),
  ...optionals(v.boolean(), "inProcess needsLibrary learns"),
  ...optionals(v.string(), "client sampleTarget"),
  ...optionals(v.looseObject({}), "lexicon errors"),
  connect: v.function(),
  ...optionals(v.function(), "grammar refusal portableCondition sweep"),
});

const SessionSchema = v.looseObject({
  engine: v.optional(
    v.looseObject({
      version: v.optional(v.string()),
      capabilities: v.optional(v.array(v.string())),
    }),
  ),
  run: v.function(),
  ...optionals(v.function(), "reset close describe admit"),
});

const Rules = v.array(
  v.looseObject({ feature: v.string(), weight: v.number(), make: v.function() }),
);

const GrammarSchema = v.looseObject({
  families: v.optional(v.array(v.looseObject({ name: v.string(), common: v.array(v.string()) }))),
  types: v.optional(v.array(v.looseObject({ name: v.string(), family: v.string() }))),
  operators: v.optional(
    v.array(v.looseObject({ text: v.string(), operands: v.array(v.string()), result: v.string() })),
  ),
  phrases: v.optional(v.looseObject(optionals(v.string(), "countTrue opaque fence"))),
  ...optionals(
    Rules,
    "opening columnRules tableRules indexRules statementRules maintenance tuning",
  ),
  ...optionals(v.looseObject({}), "syntax indexes pace"),
  ...optionals(v.function(), "abilities literal"),
  plans: v.optional(
    v.looseObject({ explain: v.function(), lines: v.function(), shape: v.function() }),
  ),
  switches: v.optional(v.array(v.looseObject({ name: v.string() }))),
});

function typeOf(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}

/** `what` names the value in the message. */
function check(schema: v.GenericSchema, value: unknown, what: string): void {
  const [issue] = v.safeParse(schema, value, { abortEarly: true }).issues ?? [];
  if (!issue) return;
  const member = keyPath(issue.path?.map(({ key }) => key) ?? []);
  const subject = member ? `${what}: "${member}"` : what;
  if (issue.kind === "validation")
    throw new UsageError(`${subject} ${issue.message}, unlike "${issue.input}"`);
  if (member && issue.input === undefined) throw new UsageError(`${subject} is missing`);
  throw new UsageError(
    `${subject} must be of type ${issue.expected?.toLowerCase()}, not ${typeOf(issue.input)}`,
  );
}

async function completeSession(given: PluginSession, run: Session["run"]): Promise<Session> {
  const creations = given.reset ? undefined : new Creations(run);
  await creations?.requireNone();
  const { version, capabilities = [] } = given.engine ?? {};
  return {
    engine: { ...given.engine, version: version ?? (await askVersion({ run })), capabilities },
    run: creations ? (statements) => creations.run(statements) : run,
    async reset(anew) {
      await creations?.dropAll();
      await given.reset?.(anew);
    },
    describe: given.describe?.bind(given),
    admit: given.admit?.bind(given),
    async close() {
      await creations?.dropAll();
      await given.close?.();
    },
  };
}

function completeGrammar(given: PluginGrammar): Grammar {
  const { syntax, phrases, pace } = STANDARD_GRAMMAR;
  return {
    ...STANDARD_GRAMMAR,
    ...given,
    // The standard's narrower rules are no default for a syntax that lists its own features.
    syntax: {
      ...(given.syntax?.features ? { ...syntax, strictHaving: false, strictCalls: false } : syntax),
      ...given.syntax,
    },
    phrases: { ...phrases, ...given.phrases },
    pace: { ...pace, ...given.pace },
  };
}

/** Throws `UsageError`, now or once the part in question is there. */
export function completeDialect(value: unknown, path: string): Dialect {
  const place = `plugin ${path}`;
  if (typeOf(value) !== "object") {
    const expected = "a dialect, a list of dialects or a function that returns one of those";
    throw new UsageError(
      `${place}: the default export must be ${expected}, but it gives ${typeOf(value)}`,
    );
  }
  check(DialectSchema, value, place);
  const given = value as PluginDialect;
  return {
    aliases: given.aliases ?? [],
    inProcess: given.inProcess ?? true,
    needsLibrary: given.needsLibrary,
    learns: given.learns ?? !given.grammar,
    client: given.client ?? "",
    sampleTarget: given.sampleTarget ?? `dialect = "${given.name}"`,
    lexicon: given.lexicon ?? {},
    name: given.name,
    errors: given.errors,
    refusal: given.refusal?.bind(given),
    portableCondition: given.portableCondition?.bind(given),
    sweep: given.sweep?.bind(given),
    async connect(target, options) {
      const session = await given.connect(target, options);
      check(SessionSchema, session, `${place}: the session`);
      return completeSession(session, checkedRun(session.run.bind(session), options.limits, place));
    },
    grammar(engine) {
      const grammar = given.grammar ? given.grammar(engine) : {};
      check(GrammarSchema, grammar, `${place}: the grammar`);
      return completeGrammar(grammar);
    },
  };
}
