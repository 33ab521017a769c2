import { denoZone } from "./_fallback.ts";
import { keptBriefly, zoneInFolder } from "./_files.ts";
import type { Zone } from "./_zone.ts";

/** The zone called `name`, by the system's rules wherever they can be had. */
export const findZone: (name: string) => Zone | undefined = keptBriefly(
  (name) => zoneInFolder(name) ?? denoZone(name),
);
