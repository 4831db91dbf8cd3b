/** Reads errors by their SQLSTATE alone, since a server may speak any language. */

import postgres from "postgres";
import type { Failure } from "../../engine/dialect.ts";
import { messageOf, TargetError } from "../../errors.ts";
import { redact } from "../../input/redact.ts";
import { isNetworkTrouble } from "../server/network.ts";
import { TIMED_OUT } from "../server/time-limit.ts";

const UNDEFINED_FILE = "58P01";
const QUERY_CANCELED = "57014";
export const CRASH_OF_ANOTHER = "57P02";
export const INSUFFICIENT_PRIVILEGE = "42501";

/**
 * Internal errors and corruption. CockroachDB also has XXUUU, for ordinary errors that lack a code.
 */
const INTERNAL = /^XX00[012]$/;
const RELATION_SET = / \(b[ \d]*\)/;
/**
 * Shutdowns, a crash of another backend, a dropped database, limits on idle time, a conflict with
 * recovery.
 */
const ENDED_FROM_OUTSIDE = /^(57P0|25P0[34]|40001)/;
/** Connection trouble, a lack of resources, a server that is starting or stopping. */
const PASSING_STATES = /^(0800|53|55P03|57|40)/;
const DRIVER_TROUBLE = /^(CONNECT_TIMEOUT|CONNECTION_)/;

const LOST: Failure = {
  failure: "crash",
  code: "connection-lost",
  message: "the connection ended without a word",
};

export const STALLED: Failure = {
  failure: "crash",
  code: "stalled",
  message: "the server does not answer",
  fromOutside: true,
};

export function isFromServer(error: unknown): error is postgres.PostgresError {
  return error instanceof postgres.PostgresError;
}

function codeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code ?? "");
}

/** The server's last words on a connection, if they say that it was ended from outside. */
export function farewell(words: {
  readonly code?: string;
  readonly message?: string;
}): Failure | undefined {
  const { code = "", message = "" } = words;
  return ENDED_FROM_OUTSIDE.test(code)
    ? { failure: "crash", code, message, fromOutside: true }
    : undefined;
}

/**
 * A statement may name a missing file, but one that the storage manager misses belongs to a table
 * or an index.
 */
function isInternal({ code, file }: postgres.PostgresError): boolean {
  return INTERNAL.test(code) || (code === UNDEFINED_FILE && file === "md.c");
}

/** A cancel and the time limit share one SQLSTATE. `outOfTime` tells them apart. */
export function failureOf(error: unknown, outOfTime: boolean): Failure {
  if (!isFromServer(error)) {
    const cause = error instanceof Error ? error.cause : undefined;
    if (isFromServer(cause)) return failureOf(cause, false);
    const code = codeOf(error);
    return code.startsWith("CONNECTION_")
      ? LOST
      : { failure: "rejected", code, message: messageOf(error) };
  }
  const { code, message, severity } = error;
  if (severity === "FATAL" || severity === "PANIC")
    return farewell(error) ?? { failure: "crash", code, message };
  if (code === QUERY_CANCELED && outOfTime) return TIMED_OUT;
  if (!isInternal(error)) return { failure: "rejected", code, message };
  // A set of relations changes its size as a case shrinks.
  const [beforeSet = "", ...rest] = message.split(RELATION_SET);
  return { failure: "error", code, message, ...(rest.length > 0 && { gist: beforeSet }) };
}

export function isPassing(code: string): boolean {
  return PASSING_STATES.test(code);
}

function reasonFor(error: unknown): string {
  const code = codeOf(error);
  if (isFromServer(error)) {
    const cause = code === "28P01" ? "the password or the user is wrong: " : "";
    return `${cause}${error.message} (SQLSTATE ${code})`;
  }
  if (code === "CONNECT_TIMEOUT") return "the server does not answer";
  if (code === "CONNECTION_CLOSED") return "the server closed the connection";
  if (code === "ECONNREFUSED" || code === "ENOENT") return `no server is listening there (${code})`;
  return messageOf(error) || code;
}

/** `place` names the server, without credentials. */
export function cannotConnect(place: string, error: unknown): TargetError {
  const transient = isFromServer(error)
    ? isPassing(error.code)
    : isNetworkTrouble(error) || DRIVER_TROUBLE.test(codeOf(error));
  return new TargetError(`cannot connect to ${place}: ${redact(reasonFor(error))}`, transient);
}
