/** An engine as a child process that speaks the external-engine protocol of sqllogictest-rs. */

import type { Subprocess } from "bun";
import * as v from "valibot";
import { crashOf, HANG, tailOf } from "../../engine/child.ts";
import type { Command, Failure, Limits, Outcome } from "../../engine/dialect.ts";
import { TargetError, UsageError } from "../../errors.ts";
import { systemErrorText } from "../../input/text.ts";
import type { Cell } from "../../sql/rows.ts";
import { OVERFLOW } from "../overflow.ts";
import { JsonObjects } from "./json-objects.ts";

const STARTUP_MS = 30_000;
const CLOSING_MS = 1000;
const TEXT_SHOWN = 100;

const Value = v.union([v.string(), v.number(), v.boolean(), v.null()]);
const Reply = v.union([
  v.object({ err: v.string() }),
  v.object({ result: v.array(v.array(Value)) }),
]);

/** The protocol has only text, and by convention writes these two so. */
function cellOf(value: v.InferOutput<typeof Value>): Cell {
  if (value === null || value === "NULL") return null;
  return value === "(empty)" ? "" : String(value);
}

function outcomeOf(text: string, limits: Limits): Outcome {
  let reply: v.InferOutput<typeof Reply>;
  try {
    reply = v.parse(Reply, JSON.parse(text));
  } catch {
    throw new TargetError(
      `the command must answer {"result": [[…]]} or {"err": "…"}, but it wrote: ${text.slice(0, TEXT_SHOWN)}`,
    );
  }
  if ("err" in reply) return { failure: "rejected", code: "error", message: reply.err };
  if (reply.result.length > limits.rows || text.length > limits.bytes) return OVERFLOW;
  return { rows: reply.result.map((row) => row.map(cellOf)) };
}

export class EngineProcess {
  /** What has ended it. */
  failure: Failure | undefined;
  private readonly child: Subprocess<"pipe", "pipe", "pipe">;
  private readonly replies: JsonObjects;
  private readonly stderr: Promise<string>;
  private started = false;

  constructor(
    { words, folder }: Command,
    private readonly limits: Limits,
  ) {
    try {
      this.child = Bun.spawn([...words], {
        cwd: folder,
        stdio: ["pipe", "pipe", "pipe"],
        detached: true,
      });
    } catch (error) {
      throw new UsageError(`the command ${words[0]} cannot be started: ${systemErrorText(error)}`);
    }
    this.replies = new JsonObjects(this.child.stdout);
    this.stderr = tailOf(this.child.stderr);
  }

  /** One at a time, so that a crash or a hang is known to belong to its statement. */
  async run(statements: readonly string[]): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    for (const sql of statements) outcomes.push(this.failure ?? (await this.execute(sql)));
    return outcomes;
  }

  /** The end of its input asks it to end. */
  async stop(): Promise<void> {
    this.failure ??= { failure: "crash", code: "closed", message: "the session is closed" };
    const timer = setTimeout(() => this.kill(), CLOSING_MS);
    await Promise.resolve(this.child.stdin.end()).catch(() => {});
    await this.child.exited;
    clearTimeout(timer);
    this.kill();
  }

  private async execute(sql: string): Promise<Outcome> {
    const timer = setTimeout(
      () => {
        this.failure ??= HANG;
        this.kill();
      },
      this.started ? this.limits.statementMs : STARTUP_MS,
    );
    try {
      const text = (await this.send(sql)) ? await this.replies.next() : undefined;
      if (text === undefined) return await this.ended();
      this.started = true;
      return outcomeOf(text, this.limits);
    } finally {
      clearTimeout(timer);
    }
  }

  private async send(sql: string): Promise<boolean> {
    try {
      await this.child.stdin.write(`${JSON.stringify({ sql })}\n`);
      await this.child.stdin.flush();
      return true;
    } catch {
      return false;
    }
  }

  private async ended(): Promise<Failure> {
    await this.child.exited;
    this.kill();
    const { signalCode: signal, exitCode: code } = this.child;
    this.failure ??= crashOf({ signal, code, stderr: await this.stderr, peakBytes: 0 });
    if (this.started) return this.failure;
    const { message, lastWords } = this.failure;
    throw new TargetError(
      `the command gave no first answer: ${message}${lastWords ? `: ${lastWords}` : ""}`,
    );
  }

  /** With its whole group, since the command may be a script around the engine. */
  private kill(): void {
    try {
      process.kill(-this.child.pid, "SIGKILL");
    } catch {
      this.child.kill("SIGKILL");
    }
  }
}
