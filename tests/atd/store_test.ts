import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { DatabaseSync } from "node:sqlite";
import { AtError } from "../../atd/error.ts";
import { IN_MEMORY, openDatabase } from "../../atd/store/_database.ts";
import { MIGRATIONS } from "../../atd/store/_schema.ts";
import { SqliteStore } from "../../atd/store/_sqlite.ts";
import { bytes, projectPath, realTest, tempDir } from "../_support.ts";
import {
  added,
  changes,
  exit,
  memoryStore,
  newJob,
  STORE_OPTIONS,
} from "./_support.ts";
import { storeContract } from "./_store_contract.ts";

const ids = (items: readonly { id: number }[]) => items.map(({ id }) => id);
const many = (count: number, rest = {}) =>
  Array.from({ length: count }, () => newJob("true", rest));

storeContract((name, test) =>
  Deno.test(
    name,
    () => test((options) => Promise.resolve(memoryStore(options))),
  )
);

Deno.test("a full database takes none of a tick's changes, and recovers", async () => {
  const db = openDatabase(IN_MEMORY);
  await using store = new SqliteStore(db, STORE_OPTIONS);
  db.exec("PRAGMA max_page_count = 30");
  const add = [newJob(), newJob("#".repeat(200_000))];
  const error = await assertRejects(
    () => store.commit(changes({ add })),
    AtError,
  );
  assertEquals(error.code, "store");
  assertStringIncludes(error.message, "full");
  assertEquals(await store.list({ all: true }, 0, 9), []);
  assertEquals(ids(await added(store, newJob())), [1]);
});

Deno.test("variables are kept once, and go with their last job; ids stay used", async () => {
  const db = openDatabase(IN_MEMORY);
  await using store = new SqliteStore(db, STORE_OPTIONS);
  const count = () => db.prepare("SELECT id FROM environments").all().length;
  await store.commit(changes({ add: many(2) }));
  await store.commit(changes({ add: [newJob(), newJob("", { env: {} })] }));
  assertEquals(count(), 2);
  await store.commit(changes({ remove: [2, 3, 4] }));
  await store.forget([1, 2, 3, 4]);
  assertEquals(count(), 1);
  assertEquals(ids(await store.list({ all: true }, 0, 9)), [1]);
  assertEquals(ids(await added(store, newJob())), [5]);
});

/** A store of version 1, as the first release wrote it. */
function version1(dir: string) {
  const path = `${dir}/jobs.db`;
  const db = new DatabaseSync(path);
  db.exec(
    Deno.readTextFileSync(projectPath("tests/atd/fixtures/version_1.sql")),
  );
  db.close();
  return path;
}

realTest("a store of version 1 opens with all of its jobs", async () => {
  using dir = tempDir();
  await using store = new SqliteStore(
    openDatabase(version1(dir.path)),
    STORE_OPTIONS,
  );
  const jobs = await store.list({ all: true }, 0, 9);
  assertEquals(jobs.map(({ id, state, exitCode }) => [id, state, exitCode]), [
    [1, "failed", 3],
    [2, "running", null],
    [3, "pending", null],
  ]);
  assertEquals(jobs[2].dueAt, new Date("2040-01-01T00:00Z"));
  assertEquals((await store.getFull(3))!.definition, {
    script: bytes("echo three\n"),
    cwd: "/home/a b",
    env: { GREETING: "it's\nme" },
    umask: 0o27,
    timeout: 60_000,
    mail: "always",
    mailTo: "root",
  });
  assertEquals(ids(await added(store, newJob())), [5]);
});

realTest("a migration runs once, and wholly or not at all", () => {
  using dir = tempDir();
  const path = version1(dir.path);
  const step = "ALTER TABLE jobs ADD COLUMN note TEXT DEFAULT 'none';";
  assertThrows(
    () => openDatabase(path, { migrations: [...MIGRATIONS, `${step} BOGUS`] }),
    AtError,
  );
  openDatabase(path).close();
  for (let i = 0; i < 2; i++) {
    const db = openDatabase(path, { migrations: [...MIGRATIONS, step] });
    assertEquals(db.prepare("SELECT note FROM jobs").get()!.note, "none");
    db.close();
  }
  const before = Deno.readFileSync(path);
  assertThrows(() => openDatabase(path), AtError, "needs a newer Tickwire");
  assertEquals(Deno.readFileSync(path), before);
});

realTest("a damaged store is refused and left as it is", () => {
  using dir = tempDir();
  const path = version1(dir.path);
  const good = Deno.readFileSync(path);
  for (
    const damaged of [
      bytes(""),
      bytes("not a database, but long enough to look like one\n".repeat(99)),
      good.slice(0, 5000),
      good.slice().fill(0xaa, 4096 * 3, 4096 * 4),
      good.slice().fill(0, 68, 72),
    ]
  ) {
    Deno.writeFileSync(path, damaged);
    assertThrows(() => openDatabase(path), AtError, "damaged");
    assertEquals(Deno.readFileSync(path), damaged);
  }
});

realTest(
  "a new store is private, starts after old ids, and spares a stray log",
  async () => {
    using dir = tempDir();
    const path = `${dir.path}/jobs.db`;
    Deno.writeTextFileSync(`${path}-wal`, "jobs");
    assertThrows(() => openDatabase(path), AtError, "its log");
    Deno.removeSync(`${path}-wal`);

    const db = openDatabase(path, { lastId: () => 41 });
    await using store = new SqliteStore(db, STORE_OPTIONS);
    assertEquals(ids(await added(store, newJob())), [
      42,
    ]);
    assertEquals(db.prepare("PRAGMA synchronous").get()!.synchronous, 2);
    for (const { name } of Deno.readDirSync(dir.path)) {
      assert((Deno.statSync(`${dir.path}/${name}`).mode! & 0o77) === 0, name);
    }
  },
);

realTest("a forgotten job leaves nothing in the store's files", async () => {
  using dir = tempDir();
  const path = `${dir.path}/jobs.db`;
  const traces = () =>
    [...Deno.readDirSync(dir.path)].map(({ name }) => name).filter((name) =>
      Deno.readTextFileSync(`${dir.path}/${name}`).includes("hunter2")
    );
  const secret = "hunter2 ".repeat(3000);
  const add = [newJob(`: ${secret}`, { env: { SECRET: secret } })];
  {
    await using store = new SqliteStore(openDatabase(path), STORE_OPTIONS);
    await store.commit(changes({ add, claim: [1] }));
    await store.commit(changes({ end: [exit(1)] }));
    assertEquals(traces(), ["jobs.db-wal"]);
    await store.forget([1]);
    assertEquals(traces(), []);
  }
  {
    // As version 0.1 left them.
    const db = openDatabase(path);
    db.exec("PRAGMA secure_delete = FAST");
    await using store = new SqliteStore(db, STORE_OPTIONS);
    await store.commit(changes({ add, remove: [2] }));
    db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
    await store.forget([2]);
  }
  assertEquals(traces(), ["jobs.db"]);
  await using _store = new SqliteStore(openDatabase(path), STORE_OPTIONS);
  assertEquals(traces(), []);
});

realTest("a change to a job does not write its long script again", async () => {
  using dir = tempDir();
  const path = `${dir.path}/jobs.db`;
  const db = openDatabase(path);
  await using store = new SqliteStore(db, STORE_OPTIONS);
  await added(store, newJob("#".repeat(2_000_000), { plan: { retry: 1 } }));
  db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  await store.commit(changes({ claim: [{ id: 1, due: 0, next: 1 }] }));
  await store.commit(changes({ end: [exit(1)] }));
  assertEquals((await store.getFull(2))!.definition.script.length, 2_000_000);
  assert(Deno.statSync(`${path}-wal`).size < 200_000);
});
