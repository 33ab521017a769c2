import { networkOf } from "../../internal/address.ts";
import { checkCount, checkFunction } from "../../internal/validate.ts";
import type { Address } from "../address.ts";
import type { AcceptOptions } from "../options.ts";

const ACT = "start a server";

/** Decides which clients a server takes, by their address. */
export class Admission {
  readonly #limit: number;
  readonly #admitPeer: AcceptOptions["admitPeer"];
  readonly #counts = new Map<string, number>();
  /** The network that each admitted client counts for. */
  readonly #networks = new Map<object, string>();

  constructor(
    { maxConnectionsPerAddress = Infinity, admitPeer }: AcceptOptions,
  ) {
    this.#limit = checkCount(
      ACT,
      "maxConnectionsPerAddress",
      maxConnectionsPerAddress,
    );
    if (admitPeer !== undefined) checkFunction(ACT, "admitPeer", admitPeer);
    this.#admitPeer = admitPeer;
  }

  /** Whether `client` may stay. If so, it counts until it leaves. */
  enter(client: { readonly peername: Address | undefined }): boolean {
    if (this.#admitPeer && !this.#approves(client.peername)) return false;
    const hostname = this.#limit < Infinity && client.peername?.hostname;
    if (!hostname) return true;
    const network = networkOf(hostname);
    const count = this.#counts.get(network) ?? 0;
    if (count >= this.#limit) return false;
    this.#counts.set(network, count + 1);
    this.#networks.set(client, network);
    return true;
  }

  leave(client: object): void {
    const network = this.#networks.get(client);
    if (network === undefined) return;
    this.#networks.delete(client);
    const count = this.#counts.get(network)! - 1;
    if (count > 0) this.#counts.set(network, count);
    else this.#counts.delete(network);
  }

  #approves(peer: Address = { path: "" }): boolean {
    const result: unknown = this.#admitPeer!(peer);
    if (!(result instanceof Promise)) return Boolean(result);
    // A promise is truthy, and would let everyone in.
    result.catch(() => {});
    throw new TypeError(
      "Cannot admit a client: expected admitPeer to return a boolean, received a promise",
    );
  }
}
