/**
 * Connections in memory, with faults on demand, for tests that need no socket
 * and no permission.
 *
 * ```ts
 * import { Reactor } from "@tickwire/tickwire/reactor";
 * import { memoryPair } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using reactor = new Reactor();
 * const [near, far] = memoryPair();
 * const connection = reactor.attach(near);
 * far.reset();
 * assertEquals(await connection.closed, "reset");
 * ```
 *
 * @module
 */
export { frameChunks } from "./testing/frame_chunks.ts";
export { MemoryListener } from "./testing/memory_listener.ts";
export {
  type MemoryOptions,
  memoryPair,
  type MemoryTransport,
} from "./testing/memory_pair.ts";
