import type { Encoder } from "./encoder.ts";
import type { Framer } from "./framer.ts";

/**
 * A protocol's messages as bytes, both ways. An app and a client each take one.
 *
 * @typeParam In The messages that are read.
 * @typeParam Out The messages that are written.
 */
export interface Codec<In, Out = In> extends Encoder<Out> {
  /** Makes the framer of one connection. */
  framer(): Framer<In>;
}
