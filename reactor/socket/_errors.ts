export function notData(value: unknown): TypeError {
  return new TypeError(
    `Cannot send: expected a string or a Uint8Array, received ${
      Deno.inspect(value, { depth: 0 })
    }`,
  );
}

export function overflow(limit: number, queued: number): RangeError {
  return new RangeError(
    `Cannot send: maxOutbound is ${limit} bytes, and the peer has left ${queued} unread`,
  );
}
