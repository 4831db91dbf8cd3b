/**
 * `npm test` runs this first, to install the programs that the tests call. MariaDB and MySQL
 * install themselves.
 */

import { postgresBin } from "./postgres.ts";

/** For each program, its Debian package. */
const NEEDED = { cc: "gcc", jq: "jq", openssl: "openssl", ps: "procps", psql: "postgresql-client" };
/** The tests that use one of these are skipped without it. */
const WANTED = { fish: "fish", zsh: "zsh" };

const asRoot = process.getuid() === 0;
const missing = (programs) =>
  Object.entries(programs).flatMap(([name, source]) => (Bun.which(name) ? [] : [source]));
const packages = [...missing(NEEDED), ...(asRoot && Bun.which("apt-get") ? missing(WANTED) : [])];
if (packages.includes("gcc")) packages.push("libc6-dev");
if (!postgresBin()) packages.push("postgresql");

function apt(...args) {
  const command = [...(asRoot ? [] : ["sudo"]), "apt-get", "--quiet", ...args];
  console.error(command.join(" "));
  const options = {
    stdio: ["inherit", "inherit", "inherit"],
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
  };
  return Bun.which("apt-get") && Bun.which(command[0]) && Bun.spawnSync(command, options).success;
}

if (packages.length > 0) {
  // One unreachable source fails the update, while the others may hold all that is needed.
  apt("update");
  if (
    !apt("install", "--yes", "--no-install-recommends", ...packages) &&
    missing(NEEDED).length > 0
  ) {
    console.error(`The tests need these packages: ${missing(NEEDED).join(", ")}`);
    process.exit(1);
  }
}
