import type { Address } from "./address.ts";

export function fromDenoAddr(addr: Deno.Addr | undefined): Address | undefined {
  if (addr === undefined) return undefined;
  if ("path" in addr) return { path: addr.path ?? "" };
  return "hostname" in addr
    ? { hostname: addr.hostname, port: addr.port }
    : undefined;
}
