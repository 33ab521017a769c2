// The same settings, given to psql and to us.
import { assertEquals, assertMatch } from "@std/assert";
import { certificates } from "../../_certificates.ts";
import { postgresTest, startPostgres } from "../../_postgres.ts";
import type { PostgresServer } from "../../_postgres.ts";
import { run } from "../../_process.ts";
import { freePort, tempDir, until } from "../../_support.ts";
import { Postgres } from "../../../atd/postgres/_postgres_client.ts";
import { targetOf } from "../../../atd/postgres/_target.ts";
import { connect, failure, likePsql, NO_HOME, ours } from "./_support.ts";

const PLAIN = "tickwire tickwire plain";
const TLS = "tickwire tickwire TLSv1.3";

const hba = (...lines: string[]) => ({
  "pg_hba.conf": [
    "local all postgres trust",
    ...lines,
    "local all all scram-sha-256",
    "host all all 127.0.0.1/32 scram-sha-256\n",
  ].join("\n"),
});

postgresTest("URLs, pairs and variables are as in psql", async (server) => {
  const { url, port, password, dir } = server;
  await server.sql(`CREATE ROLE "o'd é" LOGIN PASSWORD 'a b''c\\#+?:';
    CREATE DATABASE "a+b #c"`);
  const odd = "o'd é a+b #c plain";
  const env = {
    PGHOST: "127.0.0.1",
    PGPORT: `${port}`,
    PGUSER: "tickwire",
    PGPASSWORD: password,
  };
  const at = `127.0.0.1:${port}`;
  const unix = "tickwire tickwire unix";
  await likePsql(url.replace("postgres", "postgresql"), PLAIN);
  await likePsql(`postgres://o'd%20%C3%A9:a%20b'c\\#+?:@${at}/a+b%20#c`, odd);
  await likePsql(
    ` host = 127.0.0.1\tport=${port} user='o\\'d é'dbname=a+b\\ #c password='a b\\'c\\\\#+?:' `,
    odd,
  );
  for (
    const [text, expected, more] of [
      ["postgres://", PLAIN],
      ["postgres:///?", PLAIN],
      ["postgres://:@:/", PLAIN],
      ["postgres:///", "tickwire template1 plain", { PGDATABASE: "template1" }],
      ["dbname=''", PLAIN, { PGDATABASE: "template1" }],
      ["password=''", /none was given/],
      [url, PLAIN, { PGUSER: "x", PGPASSWORD: "x", PGDATABASE: "x" }],
      ["postgres://x@/x?user=tickwire&dbname=y&dbname=tickwire&", PLAIN],
      [`postgres://${encodeURIComponent(dir)}`, unix],
      [`postgres:///?host=${dir}&sslmode=require`, unix],
      [`host=${dir}/none`, /No such file/],
      ["host=name.invalid hostaddr=127.0.0.1", PLAIN],
      [`postgres://127.0.0.1:${freePort()},${at}`, PLAIN],
      [`host=${dir}/none,${dir}`, unix],
      ["host=127.0.0.1,127.0.0.1 port=1,2,3", /one port, or one for each/],
      ["port=0", /port must be/],
      ["connect_timeout=1.5", /whole number/],
      ["connect_timeout=-1 keepalives=1 gssencmode=disable", PLAIN],
      ["options='-c role=postgres'", /permission denied to set role/],
      ["postgres:///?ssl=true", /the server has no TLS/],
      ["requiressl=1", /the server has no TLS/],
      ["postgres://", /the server has no TLS/, { PGREQUIRESSL: "1" }],
      ["postgres://", /\$PGSSLMODE must be/, { PGSSLMODE: "" }],
      ["sslmode=disable", PLAIN, { PGSSLMODE: "require" }],
      ["channel_binding=require", /there is no TLS/],
      ["postgres:///?colour=red", /no setting colour/],
      ["postgres:///?user", /one = in each/],
      ["postgres:///a%00", /NUL/],
      ["user='tickwire", /single quotes/],
    ] as [string, string | RegExp, Record<string, string>?][]
  ) await likePsql(text, expected, { ...env, ...more });
}, { files: hba() });

postgresTest("the password file is read as by psql", async (server) => {
  const { port, dir } = server;
  await server.sql(`CREATE ROLE "a:b" LOGIN PASSWORD 'p:\\ *'`);
  using home = tempDir();
  const file = `${home.path}/.pgpass`;
  const env = { HOME: home.path, PGPORT: `${port}`, PGDATABASE: "tickwire" };
  const url = "host=127.0.0.1 user=a:b";
  const [right, admitted] = ["p\\:\\\\ *", "a:b tickwire plain"];
  for (
    const [text, expected] of [
      [`127.0.0.1:${port}:tickwire:a\\:b:${right}`, admitted],
      [`#*:*:*:*:x\r\n\r\n*:1:*:*:x\r\n*:*:*:*:${right}\r\n`, admitted],
      [`*:*:*\n*:*:*:*:${right}:a remark\n*:*:*:*:x`, admitted],
      [`*:*:\\tickwir\\e:*:${right}`, admitted],
      [`*:*:*:*:x\n*:*:*:*:${right}`, /authentication failed/],
      [`*:*:*:*:${right} `, /authentication failed/],
      [`*:*:*:*:${right}\r*:*:*:*:x`, /ends in CR alone/],
      [`*:*:*:*:\n*:*:*:*:${right}`, /has none on line 1/],
      [`\\*:*:*:*:${right}\n*:*:tick*:*:${right}`, /has no line for/],
      [` *:*:*:*:${right}\nlocalhost:*:*:*:${right}`, /has no line for/],
    ] as const
  ) {
    Deno.writeTextFileSync(file, text, { mode: 0o600 });
    await likePsql(url, expected, env);
  }
  Deno.writeTextFileSync(file, `name.invalid:*:*:*:${right}`);
  await likePsql(`${url} host=name.invalid hostaddr=127.0.0.1`, admitted, env);
  Deno.writeTextFileSync(file, `${dir}:*:*:*:${right}\n*:*:*:*:x`);
  await likePsql(`${url} host=${dir}`, "a:b tickwire unix", env);
  Deno.writeTextFileSync(file, `*:*:*:*:${right}`);
  await likePsql(url, admitted, { ...env, ...NO_HOME, PGPASSFILE: file });
  await likePsql(url, /authentication failed/, { ...env, PGPASSWORD: "x" });
  await likePsql(`${url} passfile=${home.path}`, /not a plain file/, env);
  Deno.chmodSync(file, 0o640);
  await likePsql(url, /is open to others: chmod 600/, env);
}, { files: hba() });

postgresTest("each way to log in works as in psql", async (server) => {
  const passwords = [
    "I\u00adX\u00a0\u200b\u2168e\u0301",
    // SASLprep refuses these, so they count as typed.
    "\u2168😀",
    "\u2168\u05d0",
    "\u00ad",
  ];
  for (const [i, password] of passwords.entries()) {
    await server.sql(`CREATE ROLE u${i} LOGIN PASSWORD '${password}'`);
    const url = server.urlOf({ user: `u${i}`, password });
    await likePsql(url, `u${i} tickwire plain`);
  }
  await server.sql(`SET password_encryption = md5; CREATE ROLE known LOGIN;
    CREATE ROLE old LOGIN PASSWORD 'é'; CREATE ROLE clear LOGIN PASSWORD 'é'`);
  for (
    const [user, method] of [
      ["old", "md5"],
      ["clear", "password"],
      ["known", "none"],
    ]
  ) {
    const url = server.urlOf({ user, password: "é" });
    const admitted = `${user} tickwire plain`;
    await likePsql(url, admitted);
    await likePsql(`${url}?channel_binding=require`, /channel_binding is/);
    await likePsql(
      server.urlOf({ user, password: "e" }),
      method === "none" ? admitted : /authentication failed/,
    );
    // This setting is newer than some psql.
    assertEquals(await ours(`${url}?require_auth=gss,${method}`), admitted);
    for (const list of ["scram-sha-256", `!${method}`]) {
      assertMatch(
        await ours(`${url}?require_auth=${list}`),
        RegExp(`is ${method}, which require_auth does not allow`),
      );
    }
  }
}, {
  files: hba(
    "host all old 127.0.0.1/32 md5",
    "host all clear 127.0.0.1/32 password",
    "host all known 127.0.0.1/32 trust",
  ),
});

/** Restarts the server with TLS. `files` are its certificate and so on. */
async function serveTls(server: PostgresServer, files: Record<string, string>) {
  const { uid, gid } = Deno.statSync(server.dir);
  for (const [name, text] of Object.entries(files)) {
    Deno.writeTextFileSync(`${server.dir}/${name}`, text, { mode: 0o600 });
    Deno.chownSync(`${server.dir}/${name}`, uid, gid);
  }
  await server.sql("ALTER SYSTEM SET ssl = on");
  await server.stop("fast");
  await server.start();
}

postgresTest("each sslmode is as in psql", async (server) => {
  using certs = certificates();
  using strangers = certificates();
  using home = tempDir();
  const { url, password } = server;
  await server.sql(`CREATE ROLE client LOGIN;
    CREATE ROLE secure LOGIN PASSWORD '${password}';
    CREATE ROLE bare LOGIN PASSWORD '${password}'`);
  await likePsql(`${url}?sslmode=prefer`, PLAIN);
  await likePsql(`${url}?sslmode=verify-ca`, /the server has no TLS/);
  await serveTls(server, {
    "server.crt": certs.server.cert,
    "server.key": certs.server.key,
    "ca.crt": certs.ca.cert,
  });
  const good = `sslrootcert=${certs.ca.certFile}`;
  const bad = `sslrootcert=${strangers.ca.certFile}`;
  const alias = "host=name.invalid&hostaddr=127.0.0.1";
  const { certFile, keyFile } = certs.client;
  const client = "client tickwire TLSv1.3 /CN=client";
  for (
    const [query, expected] of [
      ["", TLS],
      ["sslmode=disable", PLAIN],
      ["sslmode=allow", PLAIN],
      ["sslmode=allow&user=secure", "secure tickwire TLSv1.3"],
      ["sslmode=disable&user=secure", /pg_hba.conf rejects/],
      ["user=bare", "bare tickwire plain"],
      ["user=bare&sslmode=require", /pg_hba.conf rejects/],
      ["user=secure&password=x", /authentication failed.*; pg_hba.conf/],
      [bad, PLAIN],
      ["sslmode=require&channel_binding=require", TLS],
      ["sslmode=require&channel_binding=disable", TLS],
      [`sslmode=require&${bad}`, /TLS handshake/],
      ["sslmode=verify-ca", /root.crt" does not exist/],
      [`sslmode=verify-ca&${good}&${alias}`, TLS],
      [`sslmode=verify-ca&${bad}`, /TLS handshake/],
      [`sslmode=verify-ca&${bad}&${alias}`, /TLS handshake/],
      [`sslmode=verify-full&${good}`, TLS],
      [`sslmode=verify-full&${good}&host=localhost&hostaddr=127.0.0.1`, TLS],
      [`sslmode=verify-full&${good}&${alias}`, /TLS handshake/],
      [`sslmode=verify-full&${bad}`, /TLS handshake/],
      ["sslmode=verify-full&sslrootcert=system", /TLS handshake/],
      ["ssl_max_protocol_version=TLSv1.2", "tickwire tickwire TLSv1.2"],
      ["user=client&sslmode=require", /requires a valid client certificate/],
      [`user=client&sslcert=${certFile}&sslkey=${keyFile}`, client],
      [`sslmode=require&sslcert=${certFile}`, /sslkey .* does not exist/],
    ] as const
  ) await likePsql(`${url}?${query}`, expected);

  const [env, folder] = [{ HOME: home.path }, `${home.path}/.postgresql`];
  Deno.mkdirSync(folder);
  Deno.copyFileSync(strangers.ca.certFile, `${folder}/root.crt`);
  await likePsql(`${url}?sslmode=require`, /TLS handshake/, env);
  Deno.copyFileSync(certs.ca.certFile, `${folder}/root.crt`);
  Deno.copyFileSync(certFile, `${folder}/postgresql.crt`);
  Deno.copyFileSync(keyFile, `${folder}/postgresql.key`);
  await likePsql(`${url}?sslmode=verify-full&user=client`, client, env);
  Deno.chmodSync(`${folder}/postgresql.key`, 0o644);
  await likePsql(`${url}?sslmode=require`, /is open to others/, env);

  // In these, psql goes on with less than was asked for, or does what we cannot.
  assertMatch(await ours(url, env), /is open to others/);
  assertEquals(await ours(`${url}?sslcertmode=disable`, env), TLS);
  assertMatch(
    await ours(`${url}?sslrootcert=/none`),
    /"\/none" does not exist/,
  );
  assertMatch(await ours(`${url}?sslrootcert=${keyFile}`), /PEM certificates/);
  Deno.writeTextFileSync(`${folder}/root.crl`, "");
  assertMatch(await ours(url, env), /sslcrl is not supported/);
}, {
  programs: ["openssl"],
  settings: { ssl_ca_file: "ca.crt" },
  files: hba(
    "hostssl all client 127.0.0.1/32 cert",
    "hostnossl all secure 127.0.0.1/32 reject",
    "hostssl all bare 127.0.0.1/32 reject",
  ),
});

postgresTest("a login is bound to any certificate", async (server) => {
  using dir = tempDir();
  const [cert, key] = [`${dir.path}/crt`, `${dir.path}/key`];
  const ec = "ec -pkeyopt ec_paramgen_curve:P-384";
  for (
    const kind of [
      "rsa:2048 -sha1",
      "rsa:2048 -sha512",
      "rsa:2048 -sha384 -sigopt rsa_padding_mode:pss",
      `${ec} -sha384`,
    ]
  ) {
    const made = await run([
      ...`openssl req -x509 -nodes -subj /CN=db -newkey ${kind}`.split(" "),
      ...["-out", cert, "-keyout", key],
    ]);
    assertEquals(made.code, 0, made.stderr);
    await serveTls(server, {
      "server.crt": Deno.readTextFileSync(cert),
      "server.key": Deno.readTextFileSync(key),
    });
    await likePsql(`${server.url}?channel_binding=require`, TLS);
  }
}, { programs: ["openssl"] });

postgresTest("one of several hosts is chosen as by psql", async (primary) => {
  await using standby = await startPostgres({
    settings: { cluster_name: "standby", fsync: "off" },
    files: { "standby.signal": "" },
  });
  const urlOf = (wanted: string, ...servers: PostgresServer[]) =>
    `${primary.url}?target_session_attrs=${wanted}&host=${
      servers.map(() => "127.0.0.1")
    }&port=${servers.map(({ port }) => port)}`;
  const second = `${PLAIN} standby`;
  await likePsql(urlOf("any", standby, primary), second);
  for (const wanted of ["read-write", "primary"]) {
    await likePsql(urlOf(wanted, standby, primary), PLAIN);
    await likePsql(urlOf(wanted, standby), /it is (read-only|a standby)$/);
  }
  for (const wanted of ["read-only", "standby", "prefer-standby"]) {
    await likePsql(urlOf(wanted, primary, standby), second);
  }
  await likePsql(urlOf("prefer-standby", primary), PLAIN);

  // A standby refuses LISTEN.
  let opened = false;
  await using listener = new Postgres(targetOf(standby.url, NO_HOME), {
    applicationName: "test",
    listen: { channel: "c", onNotify() {}, onOpen: () => opened = true },
  });
  assertEquals(await listener.query("SELECT 1 n"), [{ n: 1 }]);
  await until(() => opened);

  // The two change places under a client.
  await using db = connect(urlOf("read-write", primary, standby));
  await db.query("SELECT");
  await standby.sql("SELECT pg_promote()");
  await primary.sql(`ALTER ROLE tickwire PASSWORD 'other'`);
  await likePsql(urlOf("any", primary, standby), /authentication failed/);
  await primary.sql(`ALTER ROLE tickwire PASSWORD '${primary.password}';
    ALTER SYSTEM SET default_transaction_read_only = on; SELECT pg_reload_conf()`);
  await until(async () =>
    (await db.query("SHOW transaction_read_only"))[0].transaction_read_only ===
      "on"
  );
  assertEquals((await failure(db.query("CREATE TABLE t ()"))).code, "25006");
  await db.query("CREATE TABLE t ()");
  assertEquals(await standby.sql("SELECT count(*) FROM t"), "0");
});
