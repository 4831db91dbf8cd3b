import { UsageError } from "../../errors.ts";
import { INPUT_LIMITS } from "../../input/limits.ts";
import { keyPath } from "../../input/validate.ts";

const VARIABLE = /\$\$\{|\$\{([A-Za-z_]\w*)(?::-([^}]*))?\}|\$\{/g;

/** In a URL's credentials or parameters, a variable's value is data, whatever characters it has. */
function escapedForUrl(value: string, before: string, after: string): string {
  if (/[?&]\w+=$/.test(before)) return encodeURIComponent(value);
  const credentials = /:\/\/(.*)$/.exec(before.replace(VARIABLE, "x"))?.[1];
  if (credentials === undefined || !after.includes("@")) return value;
  const mayHoldBoth = credentials === "" && after.startsWith("@");
  return mayHoldBoth ? encodeURIComponent(value).replace("%3A", ":") : encodeURIComponent(value);
}

function expandString(text: string, keys: readonly unknown[], file: string): string {
  const subject = `${file}: "${keyPath(keys)}"`;
  return text.replace(
    VARIABLE,
    (match, name: string | undefined, fallback: string | undefined, at: number) => {
      if (match === "$${") return "${";
      if (!name)
        throw new UsageError(
          `${subject} has a "\${" that is no \${VARIABLE}; write "$\${" to keep it as it is`,
        );
      const value = fallback === undefined ? process.env[name] : process.env[name] || fallback;
      if (value === undefined)
        throw new UsageError(`${subject} needs the environment variable ${name}, which is not set`);
      return keys.at(-1) === "url"
        ? escapedForUrl(value, text.slice(0, at), text.slice(at + match.length))
        : value;
    },
  );
}

/** Puts environment variables into all the strings of a parsed campaign file. */
export function expandVariables(
  value: unknown,
  file: string,
  keys: readonly unknown[] = [],
): unknown {
  if (keys.length > INPUT_LIMITS.dataDepth) {
    throw new UsageError(
      `${file}: "${keys[0]}" is nested deeper than the limit of ${INPUT_LIMITS.dataDepth} levels`,
    );
  }
  if (typeof value === "string") return expandString(value, keys, file);
  if (Array.isArray(value))
    return value.map((item, at) => expandVariables(item, file, [...keys, at]));
  if (typeof value !== "object" || value === null) return value;
  // An unquoted 00:05:00 is a time of day to TOML, and a duration to its writer.
  if ("toJSON" in value && typeof value.toJSON === "function") return String(value.toJSON());
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, expandVariables(item, file, [...keys, key])]),
  );
}
