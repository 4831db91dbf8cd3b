import { TargetError } from "../errors.ts";
import type { CreateTable } from "../sql/tree.ts";
import type { Address } from "./address.ts";
import { BLOATED, Child, ChildRole, crashOf, fromSent, HANG, killedFromOutside } from "./child.ts";
import type { Engine, Failure, Outcome, Session } from "./dialect.ts";
import type { HostReply, HostRequest, HostValue } from "./host.ts";

const STARTUP_MS = 30_000;
const WATCH_MS = 50;

type Answer = HostReply | { readonly failure: Failure };

class Host {
  failure: Failure | undefined;
  private readonly child: Child<HostRequest, HostReply>;
  private readonly answers: Answer[] = [];
  private wake: () => void = () => {};

  constructor() {
    this.child = new Child(ChildRole.host, (reply) => this.deliver(reply));
    this.child.death.then((death) => {
      const message = `the engine's process was killed from outside (${death.signal})`;
      if (killedFromOutside(death))
        this.deliver({ error: { name: "TargetError", message, transient: true } });
      this.fail(crashOf(death));
    });
  }

  send(request: HostRequest): void {
    this.child.send(request);
  }

  async next(limitMs: number): Promise<{ value: HostValue } | { failure: Failure }> {
    if (this.answers.length === 0 && !this.failure) {
      // Counting ticks leaves out the time in which both processes were suspended.
      let leftMs = limitMs;
      const timer = setInterval(() => {
        leftMs -= WATCH_MS;
        if (leftMs <= 0) this.fail(HANG);
        else if (this.child.isBloated) this.fail(BLOATED);
      }, WATCH_MS);
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      clearInterval(timer);
    }
    const answer = this.answers.shift() ?? { failure: this.failure as Failure };
    if ("error" in answer) throw fromSent(answer.error);
    return answer;
  }

  async call(request: HostRequest): Promise<HostValue> {
    this.send(request);
    const answer = await this.next(STARTUP_MS);
    if ("failure" in answer)
      throw new TargetError(`the engine could not ${request.call}: ${answer.failure.message}`);
    if (request.call === "connect") this.child.limitMemory();
    return answer.value;
  }

  async stop(): Promise<void> {
    this.fail({ failure: "crash", code: "closed", message: "the session is closed" });
    await this.child.death;
  }

  private fail(failure: Failure): void {
    this.failure ??= failure;
    this.child.kill();
    this.wake();
  }

  private deliver(answer: Answer): void {
    // An answer that comes after its statement was given up would be taken for the next one's.
    if (!this.failure) this.answers.push(answer);
    this.wake();
  }
}

async function startHost(address: Address): Promise<{ host: Host; engine: Engine }> {
  const host = new Host();
  try {
    return { host, engine: (await host.call({ call: "connect", address })) as Engine };
  } catch (error) {
    await host.stop();
    throw error;
  }
}

/**
 * Keeps an in-process engine in a process of its own, so that its crashes and hangs are outcomes,
 * as a server's are.
 */
export async function connectIsolated(address: Address): Promise<Session> {
  const first = await startHost(address);
  let host = first.host;
  return {
    engine: first.engine,
    async reset(anew) {
      if (!host.failure) {
        host.send({ call: "reset", anew });
        // Earlier statements may have damaged its memory, which shows only when that is freed.
        if ("value" in (await host.next(STARTUP_MS))) return;
      }
      host = (await startHost(address)).host;
    },
    async run(statements) {
      host.send({ call: "run", statements });
      const outcomes: Outcome[] = [];
      while (outcomes.length < statements.length) {
        const answer = await host.next(address.limits.statementMs);
        outcomes.push("failure" in answer ? answer.failure : (answer.value as Outcome));
      }
      return outcomes;
    },
    describe: async () =>
      ((await host.call({ call: "describe" })) as CreateTable[] | undefined) ?? [],
    close: () => host.stop(),
  };
}
