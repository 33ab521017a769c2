// Certificates for tests, made with openssl in a folder of their own.
import { tempDir } from "./_support.ts";

/**
 * An authority, with a certificate for a server (localhost, 127.0.0.1 and ::1)
 * and one for a client. Needs `realTest(..., { programs: ["openssl"] })`.
 *
 * ```ts ignore
 * using certs = certificates();
 * reactor.startServer({ port: 0, tls: certs.server.options }, Echo);
 * reactor.connect({ port, tls: { caCerts: certs.ca.cert } }, Client);
 * ```
 */
export function certificates() {
  const dir = tempDir();
  let serial = 0;

  function openssl(...args: string[]) {
    const { success, stderr } = new Deno.Command("openssl", { args })
      .outputSync();
    if (!success) throw new Error(new TextDecoder().decode(stderr));
  }

  function make(commonName: string, args: string[]) {
    const certFile = `${dir.path}/${++serial}.crt`;
    const keyFile = `${dir.path}/${serial}.key`;
    openssl(
      ..."req -x509 -nodes -days 2 -config /dev/null".split(" "),
      ...["-subj", `/CN=${commonName}`, "-out", certFile, "-keyout", keyFile],
      ...args,
    );
    const cert = Deno.readTextFileSync(certFile);
    const key = Deno.readTextFileSync(keyFile);
    return { cert, key, certFile, keyFile, options: { cert, key } };
  }

  const ec = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"];
  const ca = make(`Test CA ${crypto.randomUUID()}`, [
    ...ec,
    ...["-addext", "basicConstraints=critical,CA:TRUE"],
  ]);

  /** Another certificate. `altNames` is as in `DNS:a.test,IP:127.0.0.1`. */
  function issue(
    commonName: string,
    {
      altNames = `DNS:${commonName}`,
      issuer = ca,
      rsa = false,
      authority = false,
    } = {},
  ) {
    return make(commonName, [
      ...rsa ? ["-newkey", "rsa:2048"] : ec,
      ...["-CA", issuer.certFile, "-CAkey", issuer.keyFile],
      ...["-addext", `basicConstraints=CA:${authority ? "TRUE" : "FALSE"}`],
      ...["-addext", `subjectAltName=${altNames}`],
    ]);
  }

  return {
    ca,
    server: issue("localhost", {
      altNames: "DNS:localhost,IP:127.0.0.1,IP:::1",
    }),
    client: issue("client"),
    issue,
    [Symbol.dispose]: dir[Symbol.dispose],
  };
}
