/** libpq's TLS. The driver's own knows no default files, and can leave `verify-ca` unverified. */

import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isIP, type Socket, SocketAddress } from "node:net";
import { join } from "node:path";
import {
  type ConnectionOptions,
  connect,
  getCACertificates,
  type PeerCertificate,
  type SecureVersion,
} from "node:tls";
import { messageOf, UsageError } from "../../errors.ts";
import { systemErrorText } from "../../input/text.ts";
import { isExposed, userFile } from "./files.ts";
import type { Parameters } from "./url.ts";

const SSL_REQUEST = Buffer.from("0000000804d2162f", "hex");

/** The two sides did not agree on TLS. */
export class TlsError extends Error {}

function contentOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    throw new UsageError(`${path} cannot be read: ${systemErrorText(error)}`);
  }
}

function revocationLists({ sslcrl, sslcrldir }: Parameters): string[] {
  const files = sslcrldir && !sslcrl ? [] : [sslcrl || userFile(".postgresql/root.crl")];
  if (sslcrldir && existsSync(sslcrldir)) {
    const hashed = readdirSync(sslcrldir).filter((name) => /\.r\d+$/.test(name));
    files.push(...hashed.map((name) => join(sslcrldir, name)));
  }
  return files.filter((file) => existsSync(file)).map(contentOf);
}

/** Whatever the mode, the server's certificate is verified if there is a root certificate. */
function trust(parameters: Parameters): ConnectionOptions {
  const { sslmode, sslrootcert } = parameters;
  if (sslrootcert === "system") {
    const ca = [...getCACertificates("system"), ...getCACertificates("extra")];
    return { rejectUnauthorized: true, ca };
  }
  const root = sslrootcert || userFile(".postgresql/root.crt");
  if (existsSync(root)) {
    const ca = contentOf(root);
    // Given nothing to trust, the runtime would trust its own list of authorities.
    if (!ca.includes("CERTIFICATE-----")) throw new UsageError(`${root} holds no PEM certificate`);
    const crl = revocationLists(parameters);
    return { rejectUnauthorized: true, ca, ...(crl.length > 0 && { crl }) };
  }
  if (!sslmode?.startsWith("verify")) return { rejectUnauthorized: false };
  throw new UsageError(
    `sslmode=${sslmode} needs a root certificate, and ${root} does not exist; name one with sslrootcert`,
  );
}

function identity({ sslcert, sslkey, sslpassword, sslcertmode }: Parameters): ConnectionOptions {
  const certificate = sslcert || userFile(".postgresql/postgresql.crt");
  if (sslcertmode === "disable") return {};
  if (sslcertmode !== "require" && !existsSync(certificate)) return {};
  const keyFile = sslkey || userFile(".postgresql/postgresql.key");
  const pair = { cert: contentOf(certificate), key: contentOf(keyFile) };
  if (isExposed(keyFile, "key")) {
    throw new UsageError(`${keyFile} is open to other users; it needs the permissions 0600`);
  }
  return { ...pair, passphrase: sslpassword };
}

function canonical(name: string): string {
  if (isIP(name) !== 6) return name.toLowerCase();
  return new SocketAddress({ address: name, family: "ipv6" }).address;
}

/** Unlike in HTTPS, an address may stand as a DNS name or as the common name. */
function isIssuedTo(host: string, { subject, subjectaltname = "" }: PeerCertificate): boolean {
  const alternatives = (kind: string): string[] =>
    subjectaltname
      .split(", ")
      .filter((entry) => entry.startsWith(kind))
      .map((entry) => entry.slice(kind.length));
  const names = alternatives("DNS:");
  const addresses = alternatives("IP Address:");
  const ofHostsKind = isIP(host) ? addresses : names;
  const commonName = ofHostsKind.length === 0 ? [subject?.CN ?? []].flat().slice(0, 1) : [];
  const accepted = [canonical(host), canonical(host).replace(/^[^.]+(?=\.)/, "*")];
  return [...names, ...addresses, ...commonName].some((name) => accepted.includes(canonical(name)));
}

/** Waits for an event, unless the socket closes first. */
async function next(socket: Socket, event: string): Promise<unknown[]> {
  const closed = once(socket, "close").then((): never => {
    throw Object.assign(new Error("the server closed the connection"), { code: "ECONNRESET" });
  });
  return Promise.race([once(socket, event), closed]);
}

async function offersTls(socket: Socket): Promise<boolean> {
  socket.write(SSL_REQUEST);
  const answer = String(await next(socket, "data"));
  if (answer === "S" || answer === "N") return answer === "S";
  // Its text is not shown, since nothing proves yet that the server wrote it.
  const cause = new Error("the server answered the request for SSL with an error");
  throw Object.assign(cause, answer.startsWith("E") && { code: "ECONNRESET" });
}

/** Gives nothing if the server has no TLS. Throws `TlsError`, or `UsageError` for a bad file. */
export async function startTls(
  socket: Socket,
  host: string,
  parameters: Parameters,
): Promise<Socket | undefined> {
  const options: ConnectionOptions = {
    ...trust(parameters),
    ...identity(parameters),
    servername: isIP(host) || parameters.sslsni === "0" ? undefined : host,
    minVersion: (parameters.ssl_min_protocol_version || "TLSv1.2") as SecureVersion,
    maxVersion: (parameters.ssl_max_protocol_version || "TLSv1.3") as SecureVersion,
    ALPNProtocols: ["postgresql"],
    checkServerIdentity: () => undefined,
  };
  if (parameters.sslnegotiation !== "direct" && !(await offersTls(socket))) return undefined;
  try {
    const secure = connect({ ...options, socket });
    await next(secure, "secureConnect");
    if (parameters.sslmode !== "verify-full") return secure;
    if (isIssuedTo(host, secure.getPeerCertificate())) return secure;
    throw new Error(`the server's certificate is not for ${host}`);
  } catch (error) {
    const { code } = error as { code?: string };
    throw Object.assign(new TlsError(`SSL failed: ${messageOf(error)}`), { code });
  }
}
