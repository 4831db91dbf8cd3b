import { printable } from "../input/printable.ts";
import type { Measurement } from "./measure.ts";

const rate = (checks: number): string => `${checks.toLocaleString("en-US")} checks/s`;
const percent = (share: number): string => `${Math.round(100 * share)}%`;

export function formatMeasurement(measurement: Measurement): string {
  const { target, ofLimitByCpu, oneAtATime, overOneAtATime, shares, peakMegabytes } = measurement;
  const byCpu = ofLimitByCpu === undefined ? "" : `, ${percent(ofLimitByCpu)} by CPU time`;
  const parts = Object.entries(shares).map(([part, share]) => `${part} ${percent(share)}`);
  const gain = `the worker is ${overOneAtATime?.toFixed(2)} times as fast`;
  const scaling = `${measurement.scaling.toFixed(2)} times as many`;
  const rows = [
    ["limit", rate(measurement.limit)],
    ["worker", `${rate(measurement.worker)}, ${percent(measurement.ofLimit)} of the limit${byCpu}`],
    ["without rechecks", rate(Math.round(measurement.worker * (1 - measurement.recheckShare)))],
    ...(oneAtATime ? [["one at a time", `${rate(oneAtATime)}; ${gain}`]] : []),
    ["time", parts.join(", ")],
    ["run, 1 worker", rate(measurement.oneWorker)],
    ["run, 2 workers", `${rate(measurement.twoWorkers)}, ${scaling}`],
    ["peak memory", `supervisor ${peakMegabytes.supervisor} MB, worker ${peakMegabytes.worker} MB`],
  ];
  const lines = rows.map(([label = "", value]) => `  ${label.padEnd(18)}${value}\n`);
  return printable(`${target.name} (${target.dialect} ${target.version})\n${lines.join("")}`);
}
