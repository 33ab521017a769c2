// Deno answers every mistake here with EINVAL or with silence, so each is named first.
import type { Socket } from "node:dgram";
import type { DatagramOptions } from "./options.ts";

/** Checked options, with the interface as node:dgram spells it. */
export interface Multicast {
  readonly groups: readonly string[];
  readonly via: string | undefined;
  readonly ttl: number;
}

export const NO_MULTICAST: Multicast = { groups: [], via: undefined, ttl: 1 };

/** 4 or 6 for an IP address, and 0 for anything else. */
export function ipVersion(text: string): number {
  return process.getBuiltinModule("node:net").isIP(text);
}

function isGroup(address: string): boolean {
  return ipVersion(address) > 0 &&
    /^(22[4-9]\.|23\d\.|ff[\da-f]{2}:[^%]*$)/i.test(address);
}

/** Whether it is an IPv6 group that each link has for itself. */
function isLinkGroup(address: string): boolean {
  return isGroup(address) && /^ff.[12]:/i.test(address);
}

/** The address to bind, with its interface where the system needs that. */
export function withScope(hostname: string, { via = "" }: Multicast): string {
  return isLinkGroup(hostname) ? hostname + via.replace("::", "") : hostname;
}

function findInterface(name: string, version: number): string | undefined {
  if (ipVersion(name) === 4) return version === 4 ? name : undefined;
  const found = Deno.networkInterfaces()
    .find((each) => each.name === name && each.family === `IPv${version}`);
  return found && (version === 4 ? found.address : `::%${name}`);
}

/** Checks the options of a socket that will be bound to `hostname`. */
export function checkMulticast(
  act: string,
  hostname: string,
  { groups = [], multicastInterface, multicastTtl: ttl = 1 }: DatagramOptions,
): Multicast {
  const problem = (rule: string, value: unknown) =>
    `Cannot ${act}: ${rule}, received ${Deno.inspect(value)}`;
  const version = hostname.includes(":") ? 6 : 4;

  if (!Array.isArray(groups) || !groups.every(isGroup)) {
    const rule = "groups must be a list of multicast addresses";
    throw new TypeError(problem(rule, groups));
  }
  for (const group of groups) {
    const any = ipVersion(group) === 4 ? "0.0.0.0" : "::";
    if (hostname === any || hostname === group) continue;
    const rule = `to hear ${group}, hostname must be "${any}" or that group`;
    throw new TypeError(problem(rule, hostname));
  }
  if (!Number.isInteger(ttl) || ttl < 1 || ttl > 255) {
    const rule = "multicastTtl must be a whole number from 1 to 255";
    throw new RangeError(problem(rule, ttl));
  }
  if (version === 6 && ttl !== 1) {
    const rule = "multicastTtl must be 1 with IPv6, where Deno cannot set it";
    throw new RangeError(problem(rule, ttl));
  }
  const via = multicastInterface && findInterface(multicastInterface, version);
  if (multicastInterface !== undefined && !via) {
    const rule =
      `multicastInterface must name an interface that has an IPv${version} address`;
    throw new TypeError(problem(rule, multicastInterface));
  }
  if (isLinkGroup(hostname) && !via) {
    const rule = `multicastInterface must name the link of ${hostname}`;
    throw new TypeError(problem(rule, multicastInterface));
  }
  return { groups: [...new Set(groups)], via, ttl };
}

/** Applies the options to a bound socket. */
export function setUpMulticast(
  socket: Socket,
  { groups, via, ttl }: Multicast,
): void {
  socket.setMulticastTTL(ttl);
  try {
    if (via) socket.setMulticastInterface(via);
  } catch (cause) {
    throw new Error(`no interface has the address ${via}`, { cause });
  }
  groups.forEach((group, joined) => {
    try {
      socket.addMembership(group, via);
    } catch (cause) {
      const why = joined > 0
        ? `the system allows a socket only ${joined} groups`
        : via
        ? "the system refused it on this multicastInterface"
        : "no route leads to it, so give a multicastInterface";
      throw new Error(`${group} cannot be joined: ${why}`, { cause });
    }
  });
}
