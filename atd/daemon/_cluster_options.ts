import { DAY, MINUTE, SECOND } from "@std/datetime/constants";
import { shown } from "../_text.ts";
import { NODE_NAME } from "../protocol/_requests.ts";
import type { DaemonOptions } from "./options.ts";

export type ClusterOptions = Required<
  Pick<DaemonOptions, "database" | "node" | "labels" | "lease">
>;

function checkName(what: string, name: unknown): string {
  if (typeof name === "string" && NODE_NAME.test(name)) return name;
  throw new TypeError(
    `Cannot start the daemon: ${what} must be up to 100 letters, digits and _.:-, received ${
      shown(name)
    }`,
  );
}

/** Checks the options for several machines, and gives nothing for one. */
export function clusterOf(options: DaemonOptions): ClusterOptions | undefined {
  const {
    database = Deno.env.get("TICKWIRE_ATD_DATABASE") || undefined,
    node,
    labels = [],
    lease = MINUTE,
  } = options;
  if (database === undefined) {
    if ((node ?? options.labels ?? options.lease) === undefined) return;
    throw new TypeError(
      "Cannot start the daemon: a node, a label or a lease needs a database (--database)",
    );
  }
  // Not shown, since it may hold a password. An empty one would mean libpq's defaults.
  if (typeof database !== "string" || database.trim() === "") {
    throw new TypeError("Cannot start the daemon: database must be a URL");
  }
  if (!Array.isArray(labels)) {
    throw new TypeError(
      `Cannot start the daemon: labels must be an array, received ${
        shown(labels)
      }`,
    );
  }
  if (!(Number.isInteger(lease) && lease >= SECOND && lease <= DAY)) {
    throw new RangeError(
      `Cannot start the daemon: lease must be from ${SECOND} to ${DAY} milliseconds, received ${
        shown(lease)
      }`,
    );
  }
  return {
    database,
    node: checkName("the node's name", node ?? Deno.hostname()),
    labels: labels.map((label) => checkName("a label", label)),
    lease,
  };
}
