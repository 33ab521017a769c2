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
 * What a handler of messages returns: one, none, an async iterable of them as a
 * long reply, or a signal or a channel of them as a live feed.
 */
export type Reply<Message> =
  | Message
  | void
  | AsyncIterable<Message | readonly Message[]>;
