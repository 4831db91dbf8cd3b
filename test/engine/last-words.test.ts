import { expect, test } from "bun:test";
import { crashOf } from "../../src/engine/child.ts";
import { symptomOfFailure } from "../../src/triage/case.ts";

const crash = (stderr) => crashOf({ signal: "SIGABRT", code: null, stderr, peakBytes: 0 });

/**
 * Each report, for a number that stands for process ids, addresses and values, and the message that
 * it must give.
 */
const REPORTS = [
  [
    (n) =>
      `thread '<unnamed>' (${n}) panicked at core/vdbe/execute.rs:12:9:\nthe len is ${n}\nnote: run with RUST_BACKTRACE=1\n` +
      "thread '<unnamed>' panicked at library/core/src/panicking.rs:225:5:\npanic in a function that cannot unwind\n",
    "panicked at execute.rs:12: the len is 41",
  ],
  [
    (n) => `thread 'main' panicked at 'no page ${n}', src/pager.rs:7:5\n`,
    "panicked at pager.rs:7: no page 41",
  ],
  [
    (n) =>
      `==${n}==\x1b[31mERROR: AddressSanitizer: heap-buffer-overflow on address 0x60${n} at pc 0x7f${n}\n` +
      `    #0 0x7f${n} in __interceptor_memcpy (/lib/libasan.so.8+0x${n})\n    #1 0x7f${n}a in vdbeMemGrow /src/sqlite3.c:81\n` +
      `${"  0x0c047fff8000: fa fa 00 00\n".repeat(400)}SUMMARY: AddressSanitizer: heap-buffer-overflow in __interceptor_memcpy\n==${n}==ABORTING\n`,
    "AddressSanitizer: heap-buffer-overflow in vdbeMemGrow",
  ],
  [
    (n) =>
      `WARNING: ThreadSanitizer: data race (pid=${n})\n    #0 walRead wal.c:9 (lib.so+0x${n})\n`,
    "ThreadSanitizer: data race in walRead",
  ],
  [
    (n) =>
      `/src/func.c:88:13: runtime error: signed integer overflow: ${n} + 1 cannot be represented\n`,
    "undefined behaviour at func.c:88: signed integer overflow: 41 + 1 cannot be represented",
  ],
  [
    (n) =>
      `terminate called after throwing an instance of 'std::out_of_range'\n  what():  row ${n}\n`,
    "uncaught std::out_of_range: row 41",
  ],
  [
    (n) => `libc++abi: terminating due to uncaught exception of type db::Fatal: row ${n}\n`,
    "uncaught db::Fatal: row 41",
  ],
  [() => "free(): double free detected in tcache 2\n", "free(): double free detected in tcache 2"],
  [() => "*** stack smashing detected ***: terminated\n", "stack smashing detected"],
  [() => "norec: a.c:3: step: Assertion `p != 0' failed.\n", "step: Assertion `p != 0' failed"],
  [(n) => `Assertion failed: n > 0 (a.c: step: ${n})\n`, "Assertion failed: n > 0"],
  [
    (n) => `panic: runtime error: index out of range [${n}]\n\ngoroutine ${n} [running]:\n`,
    "panic: runtime error: index out of range [41]",
  ],
  [(n) => `opened file ${n}\n`, "the engine's process died (SIGABRT)"],
];

test.each(REPORTS)(
  "report %# gives its cause, and a symptom without its numbers",
  (report, message) => {
    expect(crash(`starting\n${report(41)}`).message).toBe(message);
    expect(symptomOfFailure(crash(report(41)))).toBe(symptomOfFailure(crash(report(9075))));
  },
);

test("different causes have different symptoms", () => {
  const symptoms = REPORTS.map(([report]) => symptomOfFailure(crash(report(41))));
  expect(new Set(symptoms).size).toBe(REPORTS.length);
});

test("a damaged heap is one symptom, whichever check of the allocator notices it", () => {
  const complaints = ["realloc(): invalid next size", "corrupted size vs. prev_size"];
  const [one, other] = complaints.map((text) => symptomOfFailure(crash(`${text}\n`)));
  expect(one).toBe(other);
});
