import * as v from "valibot";
import { UsageError } from "../errors.ts";
import { looksLikeName, suggestion } from "./nearest.ts";

type Issue = v.BaseIssue<unknown>;

const TYPE_NAMES: Readonly<Record<string, string>> = {
  string: "a string",
  number: "a number",
  boolean: "true or false",
  Array: "a list",
  Object: "a table",
};

interface Nested {
  readonly entries?: Readonly<Record<string, Nested>>;
  readonly wrapped?: Nested;
  readonly item?: Nested;
}

export function keyPath(keys: readonly unknown[]): string {
  const steps = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${key}`));
  return steps.join("").replace(/^\./, "");
}

function typeNameOf(value: unknown): string | undefined {
  if (value === null) return "null";
  if (Array.isArray(value)) return TYPE_NAMES.Array;
  return TYPE_NAMES[typeof value === "object" ? "Object" : typeof value];
}

function schemaAt(root: Nested | undefined, keys: readonly unknown[]): Nested | undefined {
  const schema = root?.wrapped ?? root;
  if (keys.length === 0) return schema;
  return schemaAt(schema?.item ?? schema?.entries?.[String(keys[0])], keys.slice(1));
}

function unknownKey(root: Nested, keys: readonly unknown[]): string {
  const name = String(keys.at(-1));
  const message = `unknown key "${keyPath(keys)}"`;
  if (keys.length > 1 && Object.hasOwn(root.entries ?? {}, name)) {
    return `${message}; "${name}" belongs at the top of the file, before the first [table]`;
  }
  const siblings = Object.keys(schemaAt(root, keys.slice(0, -1))?.entries ?? {});
  const home = Object.keys(root.entries ?? {}).find((key) => {
    const table = schemaAt(root, [key]);
    return Object.hasOwn((table?.item ?? table)?.entries ?? {}, name);
  });
  return home ? `${message}; it belongs under "${home}"` : message + suggestion(name, siblings);
}

/** Only a word from a fixed list is ever quoted: any other value may be a secret. */
function explain(root: Nested, issue: Issue): string {
  const keys = issue.path?.map(({ key }) => key) ?? [];
  const subject = `"${keyPath(keys)}"`;
  if (issue.type === "union" && Array.isArray(issue.input) && issue.expected?.includes("Array")) {
    return `${subject} has an entry that is empty or of the wrong type`;
  }
  if (issue.expected === "never" && keys.length > 1 && Array.isArray(issue.path?.at(-1)?.input)) {
    return `"${keyPath(keys.slice(0, -1))}" must be a table, not a list`;
  }
  if (issue.expected === "never") return unknownKey(root, keys);
  if (issue.input === undefined) return `${subject} is missing`;
  if (issue.kind === "validation") return `${subject} ${issue.message}`;
  const options =
    (schemaAt(root, keys) as { options?: readonly string[] } | undefined)?.options ?? [];
  if (issue.type === "picklist") {
    const word = String(issue.input);
    const received = looksLikeName(word) ? `"${word}"` : "that";
    return `${subject} cannot be ${received}${suggestion(word, options)}`;
  }
  const expected = issue.expected?.replace(/[()]/g, "").split(" | ") ?? [];
  const wanted = expected.map((name) => TYPE_NAMES[name] ?? name).join(" or ");
  return `${subject} must be ${wanted}, not ${typeNameOf(issue.input)}`;
}

/**
 * Throws a `UsageError` that names the place and the key. The value itself is returned, so its keys
 * keep their order.
 */
export function validated<Schema extends v.GenericSchema>(
  schema: Schema,
  value: unknown,
  place: string,
): v.InferInput<Schema> {
  const { issues } = v.safeParse(schema, value, { abortEarly: true });
  if (issues) throw new UsageError(`${place}: ${explain(schema as Nested, issues[0])}`);
  return value as v.InferInput<Schema>;
}
