export const ExitStatus = { clean: 0, findings: 1, usage: 2, untested: 3 } as const;

/** Bad usage, campaign or input file. The message is for the user and names the cause. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

/**
 * A target cannot be tested. `transient` says that waiting may help, as with a server that is
 * starting.
 */
export class TargetError extends Error {
  override readonly name = "TargetError";

  constructor(
    message: string,
    readonly transient = false,
  ) {
    super(message);
  }
}

/**
 * Something other than the statements, such as a restart, ended a session in the middle of a batch.
 */
export class Interruption extends TargetError {
  constructor(reason: string) {
    super(`the connection was ended from outside: ${reason}`, true);
  }
}

/** The server is not what its URL says, and another dialect fits it. */
export class OtherEngine extends TargetError {
  constructor(
    readonly dialect: string,
    readonly reason: string,
  ) {
    super(`${reason}; start its URL with ${dialect}://`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
