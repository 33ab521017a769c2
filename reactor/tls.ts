/**
 * A certificate and its private key, in PEM. Give each as a string or as a
 * file, not both. Files that are renewed are used within a second, and the old
 * ones for as long as the new ones are bad.
 */
export interface TlsCredentials {
  /** The certificate, followed by any intermediate ones. */
  cert?: string;
  /** The private key, not encrypted. */
  key?: string;
  /** A file that holds what `cert` would. */
  certChainFile?: string | URL;
  /** A file that holds what `key` would. */
  privateKeyFile?: string | URL;
}

/**
 * How one end of a connection speaks TLS. A server needs a certificate and a
 * key. A client needs them only if the server asks for a certificate.
 */
export interface TlsOptions extends TlsCredentials {
  /**
   * The authorities to trust, in PEM. With this or `caFile`, no others are
   * trusted. Without both, a client trusts those that Deno does.
   */
  caCerts?: string | readonly string[];
  /** A file of authorities to trust, in PEM. */
  caFile?: string | URL;
  /**
   * Whether the peer must show a certificate from a trusted authority. A server
   * that sets it must name the authorities too. With `"optional"` a client may
   * show none, but one that is not trusted still fails the handshake. To a
   * client, that is the same as `true`.
   *
   * @default {true} for a client, `false` for a server
   */
  verifyPeer?: boolean | "optional";
  /**
   * Client: whether a verified certificate must also have the server's name.
   * Without that, whoever has any certificate from the authorities can pose as
   * the server, so `false` needs `caCerts` or `caFile`.
   *
   * @default {true}
   */
  verifyName?: boolean;
  /**
   * The oldest version to agree to.
   *
   * @default {"TLSv1.2"}
   */
  minVersion?: "TLSv1.2" | "TLSv1.3";
  /**
   * The newest version to agree to.
   *
   * @default {"TLSv1.3"}
   */
  maxVersion?: "TLSv1.2" | "TLSv1.3";
  /**
   * Whether input that ends without TLS's close_notify is a failure: it closes
   * with `"reset"` and an `UnexpectedEof`. Set it where only the end tells that
   * a message is whole, since anyone on the path can cut a connection.
   *
   * @default {false}
   */
  requireCloseNotify?: boolean;
  /**
   * Client: the name that it asks for (SNI), and that the server's certificate
   * must have. By default, the host that it connected to, or `localhost` where
   * there is none.
   */
  serverName?: string;
  /**
   * Server: credentials by the name that a client asks for, such as
   * `example.com` or `*.example.com`. Any other name gets the main ones.
   */
  serverNames?: Readonly<Record<string, TlsCredentials>>;
  /** The application protocols to offer (ALPN), the preferred one first. */
  alpnProtocols?: readonly string[];
  /**
   * How long the handshake may take, in milliseconds.
   *
   * @default {10000}
   */
  handshakeTimeout?: number;
}

/** What a TLS handshake agreed on. */
export interface TlsSession {
  /** The version, such as `TLSv1.3`. */
  readonly protocol: string;
  /** The cipher suite, such as `TLS_AES_256_GCM_SHA384`. */
  readonly cipher: string;
  /** The application protocol, if both ends offered one. */
  readonly alpnProtocol: string | undefined;
  /** The name that the client asked for, if any. */
  readonly serverName: string | undefined;
  /** The peer's certificate, if it showed one. */
  readonly peerCert: PeerCertificate | undefined;
}

/** The certificate of the other end. Trust it only under `verifyPeer`. */
export interface PeerCertificate {
  /** Whose it is, by attribute: `subject.CN` is the common name. */
  readonly subject: Readonly<Record<string, string>>;
  /** Who signed it, by attribute. */
  readonly issuer: Readonly<Record<string, string>>;
  /** When it becomes valid. */
  readonly validFrom: Date;
  /** When it expires. */
  readonly validTo: Date;
  /** Its SHA-256 hash, as upper-case hexadecimal pairs between colons. */
  readonly fingerprint256: string;
  /** The whole certificate. */
  readonly pem: string;
}
