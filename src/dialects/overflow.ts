import type { Failure } from "../engine/dialect.ts";

export const OVERFLOW: Failure = {
  failure: "overflow",
  code: "overflow",
  message: "the result is too large",
};
