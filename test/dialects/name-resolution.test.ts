import { expect, test } from "bun:test";
import { addressOf } from "../../src/dialects/mariadb/address.ts";
import { connectionError } from "../../src/dialects/mariadb/errors.ts";
import { cannotConnect } from "../../src/dialects/postgres/failures.ts";

const ADDRESS = addressOf({ url: "mariadb://db:3306" });
const failure = (fields) => Object.assign(new Error("failed"), fields);

// Bun numbers a resolver's errors from 1, as a server does its own.
test.each([
  { code: "ENOTFOUND", errno: 4, syscall: "getaddrinfo" },
  { code: "DNS_ENOTFOUND", errno: 4 },
  { code: "ESERVFAIL", errno: 3 },
  { code: "ETIMEOUT", errno: 12 },
  { code: "EAI_AGAIN", errno: -3001 },
])("a host name that fails with $code is waited for", (fields) => {
  expect(connectionError(failure(fields), ADDRESS).transient).toBe(true);
  expect(cannotConnect("db:5432", failure(fields)).transient).toBe(true);
});

test("a bad certificate is not", () => {
  const error = failure({ code: "DEPTH_ZERO_SELF_SIGNED_CERT" });
  expect(connectionError(error, ADDRESS).transient).toBe(false);
  expect(cannotConnect("db:5432", error).transient).toBe(false);
});
