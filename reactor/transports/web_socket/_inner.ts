// Ways to use the transport that a WebSocket runs over.
import type { Transport } from "../../transport.ts";

export async function writeAll(
  transport: Transport,
  bytes: Uint8Array,
): Promise<void> {
  while (bytes.length > 0) bytes = bytes.subarray(await transport.write(bytes));
}

/** `transport`, with bytes that were read too early put back. */
export function unread(transport: Transport, bytes: Uint8Array): Transport {
  if (bytes.length === 0) return transport;
  return {
    localAddr: transport.localAddr,
    remoteAddr: transport.remoteAddr,
    read(buffer) {
      if (bytes.length === 0) return transport.read(buffer);
      const part = bytes.subarray(0, buffer.length);
      buffer.set(part);
      bytes = bytes.subarray(part.length);
      return Promise.resolve(part.length);
    },
    write: (data) => transport.write(data),
    closeWrite: () => transport.closeWrite(),
    close: () => transport.close(),
  };
}

export function closeQuietly(transport: Transport): void {
  try {
    transport.close();
  } catch { /* It is closed already. */ }
}
