/** The manifests against the API's schema, and their containers' commands as local processes. */

import { expect, test } from "bun:test";
import { existsSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Job } from "kubernetes-models/batch/v1/Job";
import { ConfigMap } from "kubernetes-models/v1/ConfigMap";
import { PersistentVolumeClaim } from "kubernetes-models/v1/PersistentVolumeClaim";
import { deployed, startCommand } from "../support/deploy.ts";
import { withVariants } from "../support/findings.ts";
import { parseLines, scratchFolder } from "../support/norec.ts";
import { oldSqlite } from "../support/old-sqlite.ts";

const OLD = await oldSqlite("3.29.0");
const [config, claim, job] = deployed("kubernetes/campaign.yaml");
const merge = deployed("kubernetes/merge.yaml");
const MODELS = { ConfigMap, PersistentVolumeClaim, Job };

const containerOf = ({ spec }) => spec.template.spec.containers[0];
const validate = (resource) => new MODELS[resource.kind](resource).validate();

function startShard(cwd, index, campaign) {
  writeFileSync(join(cwd, `${index}.toml`), campaign);
  const { command, env } = containerOf(job);
  const given = Object.fromEntries(env.map(({ name, value }) => [name, value]));
  const fromCluster = {
    CAMPAIGN: `${index}.toml`,
    SEED: "job",
    CORES: "1",
    JOB_COMPLETION_INDEX: String(index),
  };
  return startCommand(command, { cwd, env: { ...given, ...fromCluster } });
}

test.each([config, claim, job, merge])("a $kind fits the API's schema", (resource) => {
  expect(() => validate(resource)).not.toThrow();
});

test("the schema refuses a wrong manifest", () => {
  expect(() => validate({ ...job, spec: { ...job.spec, backoffLimitPerIndex: "once" } })).toThrow(
    /PerIndex/,
  );
});

test("no field is misspelt, which the schema allows and the API's types do not", async () => {
  const cwd = scratchFolder();
  const modules = join(import.meta.dir, "../../node_modules");
  symlinkSync(modules, join(cwd, "node_modules"));
  const source = `import type { IJob } from "kubernetes-models/batch/v1/Job";
    export const jobs: IJob[] = ${JSON.stringify([job, merge], null, 2)};
    // @ts-expect-error
    export const misspelt: IJob = { apiVersion: "batch/v1", kind: "Job", spec: { template: {}, completion: 4 } };`;
  writeFileSync(join(cwd, "jobs.mts"), source);
  const tsc = [
    join(modules, ".bin/tsc"),
    "--noEmit",
    "--skipLibCheck",
    "--module",
    "preserve",
    "jobs.mts",
  ];
  expect(await startCommand(tsc, { cwd }).done).toMatchObject({ status: 0, stdout: "" });
});

test("there is a pod for each shard", () => {
  const shards = Number(containerOf(job).env.find(({ name }) => name === "SHARDS").value);
  expect(job.spec).toMatchObject({
    completionMode: "Indexed",
    completions: shards,
    parallelism: shards,
  });
});

test.if(process.getuid() === 0)("the volume is handed to the image's user", async () => {
  const [{ command, env, volumeMounts }] = job.spec.template.spec.initContainers;
  expect(volumeMounts).toEqual([{ name: "results", mountPath: env[0].value }]);
  const cwd = scratchFolder();
  await startCommand(command, { cwd, env: { [env[0].name]: cwd } }).done;
  const { uid, gid } = statSync(cwd);
  const image = readFileSync(join(import.meta.dir, "../../Dockerfile"), "utf8");
  expect(image).toContain(`USER ${uid}:${gid}\n`);
});

test("Kubernetes finds nothing to substitute in the commands", () => {
  for (const resource of [job, merge])
    expect(containerOf(resource).command.join(" ")).not.toMatch(/\$[($]/);
});

test("shards with findings succeed, and the merge joins them", async () => {
  const cwd = scratchFolder();
  const campaign = `databases = 24\nreduce_timeout = "1s"\n[[targets]]\nlibrary = ${JSON.stringify(OLD)}`;
  const shards = await Promise.all(
    [0, 1, 2, 3].map((index) => startShard(cwd, index, campaign).done),
  );
  expect(shards.map(({ status }) => status)).toEqual([0, 0, 0, 0]);
  const signatures = new Set(
    shards.flatMap(({ stdout }) => parseLines(stdout)).map(({ signature }) => signature),
  );
  expect(signatures.size).toBeGreaterThan(0);

  const { status, stdout } = await startCommand(containerOf(merge).command, { cwd }).done;
  const findings = parseLines(stdout);
  expect(status).toBe(0);
  const summary = findings.pop();
  expect(summary).toMatchObject({ databases: 24, findings: findings.length });
  expect(
    withVariants(findings)
      .map(({ signature }) => signature)
      .sort(),
  ).toEqual([...signatures].sort());
}, 300_000);

test("a bad campaign and an unreachable target keep their statuses", async () => {
  const cwd = scratchFolder();
  expect((await startShard(cwd, 0, "durration = 1").done).status).toBe(2);
  expect(
    (await startShard(cwd, 1, `[[targets]]\nurl = "postgres://nobody@/none?host=${cwd}"`).done)
      .status,
  ).toBe(3);
});

test("an evicted shard writes its summary and is not done", async () => {
  const cwd = scratchFolder();
  const { child, done } = startShard(cwd, 2, config.data["norec.toml"]);
  while (!existsSync(join(cwd, "summary-2.json")) && child.exitCode === null) await Bun.sleep(25);
  child.kill("SIGTERM");
  expect((await done).status).toBe(143);
  expect(JSON.parse(readFileSync(join(cwd, "summary-2.json"), "utf8"))).toMatchObject({
    seed: "job",
  });
});

test("the merge fails when no shard has run", async () => {
  const { status, stderr } = await startCommand(containerOf(merge).command, {
    cwd: scratchFolder(),
  }).done;
  expect([status, stderr]).toEqual([2, expect.stringContaining("shard-*.jsonl")]);
});
