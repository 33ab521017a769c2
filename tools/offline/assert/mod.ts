// The part of @std/assert that Tickwire calls, over node:assert.
import node from "node:assert/strict";

// deno-lint-ignore no-explicit-any
type Class<T> = abstract new (...args: any[]) => T;

export function assert(value: unknown, message?: string): asserts value {
  node.ok(value, message ?? "Expected a truthy value");
}

export function assertFalse(value: unknown, message?: string): void {
  node.ok(!value, message ?? "Expected a falsy value");
}

export function assertEquals<T>(
  actual: T,
  expected: T,
  message?: string,
): void {
  node.deepEqual(actual, expected, message);
}

export function assertNotEquals<T>(
  actual: T,
  expected: T,
  message?: string,
): void {
  node.notDeepEqual(actual, expected, message);
}

export function assertStrictEquals<T>(
  actual: unknown,
  expected: T,
  message?: string,
): asserts actual is T {
  node.equal(actual, expected, message);
}

export function assertMatch(
  actual: string,
  expected: RegExp,
  message?: string,
): void {
  node.match(actual, expected, message);
}

export function assertStringIncludes(
  actual: string,
  expected: string,
  message?: string,
): void {
  assert(
    actual.includes(expected),
    message ??
      `Expected ${JSON.stringify(actual)} to include ${
        JSON.stringify(expected)
      }`,
  );
}

export function assertInstanceOf<T>(
  actual: unknown,
  type: Class<T>,
  message?: string,
): asserts actual is T {
  assert(
    actual instanceof type,
    message ?? `Expected a ${type.name}, received ${Deno.inspect(actual)}`,
  );
}

function checked(
  error: unknown,
  type?: Class<Error>,
  includes?: string,
): unknown {
  if (type === undefined) return error;
  assertInstanceOf(error, type);
  if (includes !== undefined) assertStringIncludes(error.message, includes);
  return error;
}

export function assertThrows(fn: () => unknown): unknown;
export function assertThrows<E extends Error>(
  fn: () => unknown,
  type: Class<E>,
  includes?: string,
): E;
export function assertThrows(
  fn: () => unknown,
  type?: Class<Error>,
  includes?: string,
): unknown {
  try {
    fn();
  } catch (error) {
    return checked(error, type, includes);
  }
  node.fail("Expected the function to throw");
}

export function assertRejects(fn: () => PromiseLike<unknown>): Promise<unknown>;
export function assertRejects<E extends Error>(
  fn: () => PromiseLike<unknown>,
  type: Class<E>,
  includes?: string,
): Promise<E>;
export async function assertRejects(
  fn: () => PromiseLike<unknown>,
  type?: Class<Error>,
  includes?: string,
): Promise<unknown> {
  // Outside the `try`: a synchronous throw is no rejection.
  const promise = fn();
  try {
    await promise;
  } catch (error) {
    return checked(error, type, includes);
  }
  node.fail("Expected the function to reject");
}
