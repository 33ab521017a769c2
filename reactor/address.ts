/** The address of a TCP or UDP socket. */
export interface NetAddress {
  /** An IP address or a host name. */
  hostname: string;
  /** The port. */
  port: number;
  /** Absent, which tells it from a {@linkcode PathAddress}. */
  path?: undefined;
}

/** The address of a Unix socket. */
export interface PathAddress {
  /** The socket's file. Empty for a client's unnamed end. */
  path: string;
  /** Absent, which tells it from a {@linkcode NetAddress}. */
  hostname?: undefined;
  /** Absent, which tells it from a {@linkcode NetAddress}. */
  port?: undefined;
}

/** Where one end of a connection is. */
export type Address = NetAddress | PathAddress;

/** Where to listen or connect. The host is `127.0.0.1` unless it is given. */
export type Endpoint =
  | { hostname?: string; port: number; path?: undefined }
  | PathAddress;
