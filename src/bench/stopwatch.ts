export interface Times {
  readonly wall: number;
  /** Of all threads of the process, so with the compiler and the garbage collector. */
  readonly cpu: number;
}

function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Adds up the seconds of many pieces of work. */
export class Stopwatch implements Times {
  wall = 0;
  cpu = 0;

  async time(work: () => Promise<unknown>): Promise<void> {
    const wall = performance.now();
    const cpu = cpuSeconds();
    await work();
    this.wall += (performance.now() - wall) / 1000;
    this.cpu += cpuSeconds() - cpu;
  }
}
