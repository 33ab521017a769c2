import type { Events } from "../signal/signal.ts";

/** What an app sends: the messages of its codec, or without one lines of text. */
export type MessageOf<Out> = [Out] extends [never] ? string : Out;

/** The types of the frames that have one. */
export type TypeOf<Frame> = Frame extends
  { readonly type: infer Type extends string | number } ? Type
  : never;

/** The frames whose `type` can be `Type`. */
export type FrameOf<Frame, Type> = Frame extends { readonly type: infer Own }
  ? Type extends Own ? Frame : never
  : never;

/**
 * What a handler returns, or resolves to. With a codec that is a message, none,
 * an async iterable of them as a long reply, or a signal or a channel of them as
 * a live feed.
 */
export type Reply<Out> = [Out] extends [never] ? unknown
  :
    | Out
    | void
    | AsyncIterable<Out>
    | Events<Out>
    | PromiseLike<Out | void | AsyncIterable<Out> | Events<Out>>;
