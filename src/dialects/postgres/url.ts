import { UsageError } from "../../errors.ts";

const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const CONNECT_TIMEOUT_SECONDS = "4";

/** libpq's variables that the driver does not read by itself, or whose defaults are set here. */
const FROM_ENVIRONMENT: Readonly<Record<string, string>> = {
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  options: "PGOPTIONS",
  connect_timeout: "PGCONNECT_TIMEOUT",
};

/** The URL with what libpq would take from the environment or by default. Without a URL, all comes from there. */
export function completeUrl(url = "postgres://"): string {
  const [base = "", ...query] = url.split("?");
  // A plus sign is no space in these URLs.
  const options = new URLSearchParams(query.join("?").replaceAll("+", "%2B"));
  for (const [option, variable] of Object.entries(FROM_ENVIRONMENT)) {
    const value = process.env[variable];
    if (value && !options.has(option)) options.set(option, value);
  }
  if (!options.has("connect_timeout")) options.set("connect_timeout", CONNECT_TIMEOUT_SECONDS);
  if (!/^\d+$/.test(options.get("connect_timeout") ?? ""))
    throw new UsageError("connect_timeout must be whole seconds");

  const demandsTls = ["true", "1"].includes(options.get("ssl") ?? "") || options.has("sslrootcert");
  const mode = options.get("sslmode") ?? (demandsTls ? "require" : "prefer");
  if (!SSL_MODES.includes(mode))
    throw new UsageError(`sslmode must be one of ${SSL_MODES.join(", ")}`);
  const onSocket = /^\//.test(options.get("host") ?? "") || /(@|\/\/)%2F[^@]*$/i.test(base);
  options.delete("ssl");
  options.set("sslmode", onSocket ? "disable" : mode);
  return `${base}?${options}`;
}
