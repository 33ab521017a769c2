// Stores in use have taken these steps, so an edit would reach only new ones.
import { assertEquals } from "@std/assert";
import { createHash } from "node:crypto";
import { MIGRATIONS as POSTGRES } from "../../atd/cluster/_migrations.ts";
import { MIGRATIONS as SQLITE } from "../../atd/store/_schema.ts";

const digest = (step: string) =>
  createHash("sha256").update(step).digest("hex").slice(0, 16);

Deno.test("a released step of a schema is as it was released", () => {
  assertEquals(SQLITE.slice(0, 2).map(digest), [
    "cec1ba63366b0665",
    "0e30069f671e798a",
  ]);
  assertEquals(POSTGRES.slice(0, 1).map(digest), ["95b9f057799c49bf"]);
});
