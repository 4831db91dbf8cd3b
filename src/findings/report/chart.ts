import type { Bug } from "../merge.ts";

const Plot = { left: 56, right: 930, top: 14, bottom: 170 } as const;
const TICKS = 5;
const SECOND_STEPS = [
  0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200,
];
const DAY = 86_400;
const TIME_UNITS = [
  [DAY, "d"],
  [3600, "h"],
  [60, "min"],
] as const;

/** When each bug was first found, in seconds from the start of the earliest run. */
function timesOf(bugs: readonly Bug[]): number[] {
  const dated = bugs.filter(({ firstFoundAt }) => Number.isFinite(firstFoundAt));
  const runStart = ({ firstFoundAt, firstElapsed }: Bug): number =>
    firstFoundAt / 1000 - (Number.isFinite(firstElapsed) ? firstElapsed : 0);
  const start = dated.reduce((earliest, bug) => Math.min(earliest, runStart(bug)), Infinity);
  return bugs
    .map(({ firstFoundAt, firstElapsed }) =>
      Number.isFinite(firstFoundAt) ? firstFoundAt / 1000 - start : firstElapsed,
    )
    .filter((time) => Number.isFinite(time) && time >= 0)
    .sort((a, b) => a - b);
}

/**
 * The smallest whole number of the form 1, 2 or 5 times a power of ten that is at least `least`.
 */
function roundStep(least: number): number {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(least)));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function timeLabel(seconds: number, step: number): string {
  const [size, unit] = TIME_UNITS.find(([length]) => step >= length) ?? [1, "s"];
  return `${Number((seconds / size).toFixed(1))} ${unit}`;
}

function ticksTo(most: number, step: number): number[] {
  return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, at) => at * step);
}

/**
 * A step chart of different bugs over time, as SVG. Its size does not grow with the number of bugs.
 */
export function chartOf(bugs: readonly Bug[]): string | undefined {
  const times = timesOf(bugs);
  const last = times.at(-1);
  if (last === undefined) return undefined;
  const step =
    SECOND_STEPS.find((size) => size * TICKS >= last) ?? DAY * roundStep(last / DAY / TICKS);
  const seconds = ticksTo(last, step);
  const counts = ticksTo(times.length, roundStep(times.length / TICKS));
  const x = (time: number): number =>
    Math.round(Plot.left + (time / (seconds.at(-1) ?? 1)) * (Plot.right - Plot.left));
  const y = (count: number): number =>
    Math.round(Plot.bottom - (count / (counts.at(-1) ?? 1)) * (Plot.bottom - Plot.top));
  const heights = new Map(times.map((time, at) => [x(time), y(at + 1)]));
  const stairs = [...heights].map(([across, up]) => `H${across}V${up}`);
  const line = `M${Plot.left} ${Plot.bottom}${stairs.join("")}`;
  const grid = counts.map(
    (count) =>
      `<path class="grid" d="M${Plot.left} ${y(count)}H${Plot.right}"/>` +
      `<text x="${Plot.left - 8}" y="${y(count) + 4}" text-anchor="end">${count}</text>`,
  );
  const axis = seconds.map(
    (time) =>
      `<text x="${x(time)}" y="${Plot.bottom + 20}" text-anchor="middle">${timeLabel(time, step)}</text>`,
  );
  return (
    `<svg viewBox="0 0 960 200" role="img" aria-label="${times.length} different bugs in ${timeLabel(last, step)}">` +
    `${grid.join("")}${axis.join("")}<path class="area" d="${line}V${Plot.bottom}Z"/><path class="line" d="${line}"/></svg>`
  );
}
