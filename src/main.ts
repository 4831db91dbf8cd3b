import { ChildRole } from "./engine/child.ts";

// Each role loads only its own code, which keeps the start of a child process quick.
const role = process.argv[2];
if (role === ChildRole.host) {
  const { dialectAt } = await import("./dialects/registry.ts");
  (await import("./engine/host.ts")).serveAsHost(dialectAt);
} else if (role === ChildRole.worker) (await import("./campaign/worker.ts")).serveAsWorker();
else if (role === ChildRole.probe) (await import("./bench/probe.ts")).serveAsProbe();
else await (await import("./cli/index.ts")).runCli(process.argv.slice(2));
