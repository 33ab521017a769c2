import { assert, assertEquals, assertThrows } from "@std/assert";
import { targetOf } from "../../../atd/postgres/_target.ts";
import { realTest, seeded, tempDir } from "../../_support.ts";
import { NO_HOME } from "./_support.ts";

const read = (url: string, variables = {}) =>
  targetOf(url, { ...NO_HOME, PGUSER: "u", PGHOST: "h", ...variables });

realTest("a target names its hosts and its passwords", () => {
  using home = tempDir();
  Deno.writeTextFileSync(
    `${home.path}/.pgpass`,
    "\ufeffa:*:*:*:one\n\\:\\:1:6:*:*:two\nlocalhost:*:*:*:three\nz:*:*:*:four",
    { mode: 0o600 },
  );
  const env = { HOME: home.path };
  const target = read("postgres://me@a,[::1]:6,b,a:7/db", env);
  assertEquals(target.description, "me@a:5432,[::1]:6,b:5432,a:7/db");
  assertEquals(target.passwords, ["one", "two"]);
  assertEquals(read("host=''", env).passwords, ["three"]);
  assertEquals(read("host=a password=x", env).passwords, ["x"]);
  assertEquals(read("postgres://a/db?user=me@b").user, "me@b");
});

realTest("a setting that cannot be honoured is refused by name", () => {
  for (
    const setting of [
      "sslcrl=a",
      "sslcrldir=a",
      "sslpassword=a",
      "sslsni=0",
      "sslcertmode=require",
      "sslnegotiation=direct",
      "sslmode=verify",
      "sslrootcert=system sslmode=require",
      "ssl_max_protocol_version=TLSv1.1",
      "ssl_min_protocol_version=TLSv1.3 ssl_max_protocol_version=TLSv1.2",
      "gssencmode=require",
      "requirepeer=postgres",
      "require_auth=md5,!password",
      "require_auth=!md5,password",
      "service=a",
      "load_balance_hosts=random",
      "hostaddr=a",
      "hostaddr=::1,::1",
      "host='' hostaddr=::1 sslmode=verify-full",
      "host=@a",
    ]
  ) assertThrows(() => read(setting), TypeError, setting.split("=")[0]);
  for (const name of ["PGSERVICE", "PGSSLCRL", "PGREQUIREPEER"]) {
    assertThrows(() => read("port=1", { [name]: "a" }), TypeError, `$${name}`);
  }
});

realTest("no slip in the settings shows a part of the password", () => {
  const { int, pick } = seeded(1);
  const marks = [..."@/:?&=#%, '\\[]\n"];
  const parts = ["Zq", "Zq7", "4711"];
  const forms = [
    "postgres://u:*@h/db",
    "postgres://u:*@h:1,i:2/db?sslmode=require",
    "postgres://h/db?password=*",
    "postgres://h:1?password=*",
    "postgres://u@h/db&password=*",
    "postgres:/u:*@h/db",
    "jdbc:postgresql://u:*@h/db?a=b",
    "host=h password=*",
    "password='*' host=h",
    "user= password=*",
    "host=h;password=*",
  ];
  for (let i = 0; i < 20_000; i++) {
    let password = pick(parts);
    for (let n = int(4); n > 0; n--) password += pick(marks) + pick(parts);
    const url = pick(forms).replace("*", () => password);
    let shown;
    try {
      shown = read(url).description;
    } catch (error) {
      assert(error instanceof TypeError && !error.cause, url);
      shown = error.message;
    }
    assert(!/Zq|4711|\n/.test(shown), `${url} shows ${shown}`);
  }
});
