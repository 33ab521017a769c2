// The rule by which everything that dials again holds back.
import { checkCount, checkDuration } from "../../internal/validate.ts";
import type { RetryOptions } from "../options.ts";

/** A connection that ends sooner than this counts as a failed try. */
const LASTING = 1000;

export type RetryPolicy = Required<RetryOptions>;

export function checkRetry(
  act: string,
  { attempts = 5, delay = 100, maxDelay = 10_000 }: RetryOptions,
): RetryPolicy {
  return {
    attempts: checkCount(act, "retry.attempts", attempts),
    delay: Math.max(checkDuration(act, "retry.delay", delay), 1),
    maxDelay: checkDuration(act, "retry.maxDelay", maxDelay),
  };
}

/** Whether a connection that was open for `age` makes up for the failures before it. */
export function hasLasted({ maxDelay }: RetryPolicy, age: number): boolean {
  return age >= Math.min(maxDelay, LASTING);
}

/** How long to wait after `failures` in a row. */
export function backoff(policy: RetryPolicy, failures: number): number {
  const wait = Math.min(policy.delay * 2 ** (failures - 1), policy.maxDelay);
  return wait * (1 - Math.random() / 5);
}
