import { resolveAddress } from "../internal/address.ts";
import type { Address, Endpoint } from "./address.ts";

/** Checks an endpoint and fills in the default host. */
export function resolveEndpoint(act: string, endpoint: Endpoint): Address {
  return resolveAddress(act, endpoint);
}

export function fromDenoAddr(addr: Deno.Addr | undefined): Address | undefined {
  if (addr === undefined) return undefined;
  if ("path" in addr) return { path: addr.path ?? "" };
  return "hostname" in addr
    ? { hostname: addr.hostname, port: addr.port }
    : undefined;
}
