import type { Address, Endpoint } from "./address.ts";

/** Checks an endpoint and fills in the default host. */
export function resolveEndpoint(act: string, endpoint: Endpoint): Address {
  const { hostname, port, path } = endpoint;
  if (path !== undefined) return { path };
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new RangeError(
      `Cannot ${act}: port must be a whole number from 0 to 65535, received ${
        Deno.inspect(port)
      }`,
    );
  }
  return { hostname: hostname || "127.0.0.1", port };
}

export function fromDenoAddr(addr: Deno.Addr | undefined): Address | undefined {
  if (addr === undefined) return undefined;
  if ("path" in addr) return { path: addr.path ?? "" };
  return "hostname" in addr
    ? { hostname: addr.hostname, port: addr.port }
    : undefined;
}
