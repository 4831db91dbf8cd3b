/**
 * What error numbers mean. A server's messages may be in any language, so they are passed on and
 * never read.
 */

import type { Failure } from "../../engine/dialect.ts";
import { TargetError } from "../../errors.ts";
import { isNetworkTrouble } from "../server/network.ts";
import { TIMED_OUT } from "../server/time-limit.ts";
import type { ServerAddress } from "./address.ts";

/** `errno` is the server's number, or else the operating system's or the resolver's. */
export interface DriverError {
  readonly message: string;
  readonly errno?: number;
  readonly code?: string;
  readonly fatal?: boolean;
}

/** In MariaDB, and in MySQL. */
const STATEMENT_TIMEOUT = [1969, 3024];
const STORAGE_ENGINE = 1030;
/**
 * The operating system's numbers for too many open files and a full disk or quota, which a storage
 * engine passes on.
 */
const OUT_OF_RESOURCES = /\b(23|24|28|122)\b/;

/**
 * Errors that no SQL should be able to cause: lost rows, corrupt tables and indexes, internal
 * errors.
 */
const UNEXPECTED = new Set([
  STORAGE_ENGINE,
  1032,
  1033,
  1034,
  1194,
  1195,
  1712,
  1815,
  1863,
  1877,
  1932,
]);

/** A shutdown, KILL QUERY and KILL CONNECTION. */
const INTERRUPTED = [1053, 1317, 1927];
/**
 * Too many connections or threads, for the server or the user; no memory; a lock that is still
 * held; a full disk.
 */
const BUSY = [1040, 1203, 1226, 1135, 1037, 1041, 1205, 1213, 1021, 1047];
const LOGIN_REFUSED = [1045, 1130, 1698, 1820, 1862, 4150, 4151];
export const PRIVILEGE_MISSING = [1044, 1142, 1227];

const CONNECTION_LOST = "PROTOCOL_CONNECTION_LOST";

export function failureOf({ errno = 0, message }: DriverError): Failure {
  if (STATEMENT_TIMEOUT.includes(errno)) return TIMED_OUT;
  if (INTERRUPTED.includes(errno))
    return { failure: "crash", code: String(errno), message, fromOutside: true };
  const unexpected =
    UNEXPECTED.has(errno) && !(errno === STORAGE_ENGINE && OUT_OF_RESOURCES.test(message));
  return { failure: unexpected ? "error" : "rejected", code: String(errno), message };
}

/** Whether the driver's own statement may succeed later. */
export function mayPass(failure: Failure): boolean {
  return failure.failure !== "rejected" || BUSY.includes(Number(failure.code));
}

export function connectionError(
  error: DriverError,
  { flavor, place, options }: ServerAddress,
): TargetError {
  const { errno = 0, code = "", message } = error;
  const unreachable = isNetworkTrouble(error) || code === CONNECTION_LOST;
  if (LOGIN_REFUSED.includes(errno)) {
    const advice = options.password
      ? "check the user and the password"
      : "give a password in the URL or in MYSQL_PWD";
    return new TargetError(
      `${flavor.title} at ${place} refuses the user "${options.user}" ` +
        `(error ${errno}: ${message}); ${advice}`,
    );
  }
  if (errno > 0 && !unreachable) {
    const transient = BUSY.includes(errno) || INTERRUPTED.includes(errno);
    return new TargetError(
      `${flavor.title} at ${place} refuses the connection (error ${errno}: ${message})`,
      transient,
    );
  }
  const cause = message.includes(code) ? message : `${message} (${code})`;
  return new TargetError(`cannot connect to ${flavor.title} at ${place}: ${cause}`, unreachable);
}
