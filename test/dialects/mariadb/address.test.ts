import { expect, test } from "bun:test";
import fc from "fast-check";
import { addressOf } from "../../../src/dialects/mariadb/address.ts";

const options = (url, env = {}) => addressOf({ url }, env).options;

test("any user and password survive the URL", () => {
  const text = fc.string({ unit: "grapheme", minLength: 1 });
  const survive = fc.property(text, text, (user, password) => {
    const url = `mariadb://${encodeURIComponent(user)}:${encodeURIComponent(password)}@db:3307/any`;
    expect(options(url)).toMatchObject({ user, password, host: "db", port: 3307 });
  });
  fc.assert(survive, { seed: 1 });
});

test("the environment fills in only what the URL leaves out", () => {
  const env = { MYSQL_PWD: "secret", MYSQL_HOST: "far", MYSQL_TCP_PORT: "4000" };
  expect(options("mariadb://u@/", env)).toMatchObject({
    host: "far",
    port: 4000,
    password: "secret",
  });
  expect(options("mysql://u:own@[::1]:5", env)).toMatchObject({
    host: "::1",
    port: 5,
    password: "own",
  });
  expect(options("mariadb://u@localhost", { MYSQL_UNIX_PORT: "/s" }).socketPath).toBe("/s");
  expect(
    options("mariadb://u@localhost:3306", { MYSQL_UNIX_PORT: "/s" }).socketPath,
  ).toBeUndefined();
});

test.each([
  "mariadb://u@/?socket=/a b/s",
  "mysql://u@localhost/?socketPath=/a%20b/s",
  "mariadb://u@%2Fa%20b%2Fs",
])("%s names a socket", (url) =>
  expect(options(url)).toMatchObject({ user: "u", socketPath: "/a b/s" }),
);

test.each([
  ["mariadb://u:hush@h?ssl-mod=required", /unknown option "ssl-mod".*ssl-mode/],
  ["mariadb://u:hush@h?ssl-mode=maybe", /ssl-mode must be one of/],
  ["mariadb://u:hush@h?ssl=perhaps", /ssl must be true or false/],
  ["mariadb://u:hush@h?ssl-ca=/no/such.pem", /ssl-ca \/no\/such.pem cannot be read/],
  ["mariadb://u:hush@h?connect-timeout=soon", /number of seconds/],
  ["mariadb://u:hush%@h", /%25/],
  [undefined, /needs a URL/],
])("%s is refused with its cause and without its password", (url, cause) => {
  expect(() => options(url)).toThrow(cause);
  expect(() => options(url)).not.toThrow(/hush/);
});
