/** Connections as libpq makes them. */

import { afterAll, expect, test } from "bun:test";
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { $ } from "bun";
import { norec, scratchFolder } from "../support/norec.ts";
import { PASSWORD, startPostgres } from "../support/postgres.ts";

const keys = scratchFolder();
const pem = (name) => readFileSync(join(keys, name), "utf8");

async function certificate(name, commonName, issuer = undefined) {
  const kind = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes".split(" ");
  const signer = issuer ? ["-CA", `${issuer}.crt`, "-CAkey", `${issuer}.key`] : [];
  const files = ["-keyout", `${name}.key`, "-out", `${name}.crt`];
  await $`openssl req -x509 ${kind} ${signer} ${files} -subj /CN=${commonName}`.cwd(keys).quiet();
}
await certificate("root", "root");
await certificate("other", "other");
await certificate("server", "127.0.0.1", "root");
await certificate("client", "certified", "root");
await Bun.write(`${keys}/ca.cnf`, "[ca]\ndefault_ca=a\n[a]\ndatabase=index\ndefault_md=sha256");
await Bun.write(`${keys}/index`, "");
const ca = "ca -config ca.cnf -cert root.crt -keyfile root.key -crldays 1".split(" ");
await $`openssl ${ca} -gencrl -out empty.crl
  openssl ${ca} -revoke server.crt
  openssl ${ca} -gencrl -out revoked.crl
  openssl pkey -in client.key -aes128 -passout pass:phrase -out locked.key
  cp client.key open.key`
  .cwd(keys)
  .quiet();
chmodSync(join(keys, "open.key"), 0o644);

const server = await startPostgres();
afterAll(() => server.destroy());
for (const name of ["encrypted", "plain", "certified"])
  await server.query(`CREATE USER ${name} PASSWORD '${PASSWORD}'`);
await server.restart("fast", {
  ssl: "on",
  ssl_cert_file: server.writeFile("tls.crt", pem("server.crt")),
  ssl_key_file: server.writeFile("tls.key", pem("server.key")),
  ssl_ca_file: server.writeFile("root.crt", pem("root.crt")),
  hba_file: server.writeFile(
    "tls.hba",
    `local all admin trust
     local all all scram-sha-256
     hostssl all encrypted 127.0.0.1/32 scram-sha-256
     hostnossl all plain 127.0.0.1/32 scram-sha-256
     hostssl all certified 127.0.0.1/32 cert
     host all tester 127.0.0.1/32 scram-sha-256\n`,
  ),
});

const { port, folder } = server;
const as = (user, options = "") =>
  `postgres://${user}:${PASSWORD}@127.0.0.1:${port}/test?${options.replaceAll("$", `${keys}/`)}`;
const named = (host, options) => as("tester", `host=${host}&hostaddr=127.0.0.1&${options}`);
const root = (name) => ({ files: { ".postgresql/root.crt": pem(`${name}.crt`) } });
const client = {
  ".postgresql/postgresql.crt": pem("client.crt"),
  ".postgresql/postgresql.key": pem("client.key"),
};
const CLIENT = "sslcert=$client.crt&sslkey=$client.key";
const noServer = encodeURIComponent(scratchFolder());

/** Gives the status and the message of a command that only connects, from a new home folder. */
async function connect(url, { files = {}, env = {}, mode = 0o600 } = {}) {
  const HOME = scratchFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(HOME, path)), { recursive: true });
    writeFileSync(join(HOME, path), content, { mode });
  }
  const { status, stderr } = await norec(["sweep", "--target", url], { env: { HOME, ...env } });
  expect(stderr).not.toContain(PASSWORD);
  return { status, stderr };
}

test.each([
  ["prefer takes TLS", as("encrypted"), {}],
  ["prefer falls back when the login is refused", as("plain"), {}],
  ["prefer falls back when the certificate does not fit", as("plain"), root("other")],
  ["allow falls back to TLS", as("encrypted", "sslmode=allow"), {}],
  ["require verifies nothing without a root", as("tester", "sslmode=require&sslrootcert=$no"), {}],
  ["verify-ca ignores the name", named("elsewhere", "sslmode=verify-ca"), root("root")],
  ["verify-full takes the common name", as("tester", "sslmode=verify-full"), root("root")],
  ["a list that revokes nothing", as("tester", "sslmode=require&sslcrl=$empty.crl"), root("root")],
  ["the default client certificate", as("certified"), { files: client }],
  ["an encrypted key", as("certified", `${CLIENT}&sslkey=$locked.key&sslpassword=phrase`), {}],
  ["channel binding", as("tester", "channel_binding=require"), {}],
  [
    "parameters that are no settings",
    as("tester", "keepalives=1&keepalives_idle=30&keepalives_count=3&gssencmode=disable&sslsni=0"),
    { env: { PGTARGETSESSIONATTRS: "any" } },
  ],
  [
    "the first server that fits",
    `postgres://tester:${PASSWORD}@${noServer}:1,127.0.0.1:${port}/test?target_session_attrs=read-write`,
    {},
  ],
  ["a primary for want of a standby", as("tester", "target_session_attrs=prefer-standby"), {}],
  [
    "a socket from PGHOST, whatever PGSSLMODE says",
    `postgres://tester:${PASSWORD}@/test`,
    { env: { PGHOST: folder, PGPORT: String(port), PGSSLMODE: "verify-full" } },
  ],
  [
    "a socket's folder in .pgpass",
    server.socketUrl,
    { files: { ".pgpass": `localhost:*:*:*:no\n${folder}:${port}:test:tester:\\${PASSWORD}\n` } },
  ],
  [
    "a service",
    "postgres://?service=mine",
    {
      files: {
        ".pg_service.conf": `[mine]\nhost=${folder}\nport=${port}\nuser=admin\ndbname=test\n[x]\nuser=x`,
      },
    },
  ],
])("connects: %s", async (_, url, home) => {
  expect(await connect(url, home)).toMatchObject({ status: 0 });
});

test.each([
  ["disable", as("encrypted", "sslmode=disable"), {}, 3, "28000"],
  ["require, where only plain is let in", as("plain", "sslmode=require"), {}, 3, "28000"],
  ["require with another root", as("tester", "sslmode=require"), root("other"), 3, "SSL failed"],
  ["prefer with another root", as("encrypted"), root("other"), 3, "SSL failed"],
  ["verify-ca without a root", as("certified", `sslmode=verify-ca&${CLIENT}`), {}, 2, "root.crt"],
  ["verify-full without a root", as("tester", "sslmode=verify-full"), {}, 2, "root.crt"],
  ["an empty root", as("tester", "sslmode=verify-ca&sslrootcert=$ca.cnf"), {}, 2, "no PEM"],
  [
    "verify-ca with another root",
    as("certified", `sslmode=verify-ca&${CLIENT}`),
    root("other"),
    3,
    "SSL failed",
  ],
  ["another name", named("elsewhere", "sslmode=verify-full"), root("root"), 3, "not for elsewhere"],
  ["the system's roots", as("tester", "sslrootcert=system"), root("root"), 3, "SSL failed"],
  ["revoked", as("tester", "sslmode=require&sslcrl=$revoked.crl"), root("root"), 3, "revoked"],
  ["an open key", as("certified", `sslmode=require&${CLIENT}&sslkey=$open.key`), {}, 2, "0600"],
  ["sslcertmode=disable", as("certified", "sslcertmode=disable"), { files: client }, 3, "28000"],
  ["no standby", as("tester", "target_session_attrs=standby"), {}, 3, "does not fit"],
  ["GSSAPI", as("tester", "gssencmode=require"), {}, 2, "gssencmode"],
  ["a misspelt mode", as("tester", "sslmode=requir"), {}, 2, "sslmode must be one of"],
  [
    "an open .pgpass",
    server.socketUrl,
    { files: { ".pgpass": `*:*:*:*:${PASSWORD}` }, mode: 0o644 },
    3,
    "28P01",
  ],
  ["a slash in a password", `postgres://127.0.0.1:${port}/${PASSWORD}@h/d`, {}, 2, "percent"],
])("refuses: %s", async (_, url, home, status, message) => {
  expect(await connect(url, home)).toEqual({ status, stderr: expect.stringContaining(message) });
});

test("a campaign runs over verified TLS", async () => {
  const url = as("tester", "sslmode=verify-full&sslrootcert=$root.crt");
  const flags = ["--databases", "1", "--seed", "1", "--workers", "1"];
  expect(await norec(["run", "--target", url, ...flags])).toMatchObject({ status: 0 });
});
