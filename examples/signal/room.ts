// A room whose members come, fail and go. Each is a task, so a member's last
// lines come before its leaving, and its failure ends nobody else. Only the
// newcomer is told of a join, which so costs the same in a room of any size.
// deno run --allow-net examples/signal/room.ts [PORT], and then, twice: nc localhost 1234
import { type Connection, lines, Reactor } from "@tickwire/tickwire/reactor";
import {
  asyncInput,
  type Events,
  mapAccum,
  mergeMap,
  updates,
} from "@tickwire/tickwire/signal";

/** The lines that a member says, until it goes or fails. */
type Listen<M> = (member: M, signal: AbortSignal) => AsyncIterable<string>;

type Happening<M> =
  | { type: "came"; member: M }
  | { type: "said" | "went"; member: M; text: string };

/** A line to send. */
export interface Delivery<M> {
  to: M[];
  text: string;
}

async function* visit<M>(
  member: M,
  said: AsyncIterable<string>,
): AsyncGenerator<Happening<M>> {
  yield { type: "came", member };
  try {
    for await (const line of said) {
      yield { type: "said", member, text: `says: ${line}` };
    }
    yield { type: "went", member, text: "left" };
  } catch (error) {
    yield { type: "went", member, text: `was dropped (${error})` };
  }
}

interface Roster<M> {
  names: Map<M, string>;
  visits: number;
}

/** All that is to be sent in a room that `members` join. It does no I/O itself. */
export function room<M>(
  members: Events<M>,
  listen: Listen<M>,
): Events<Delivery<M>> {
  const happenings = mergeMap(
    members,
    (member, signal) => visit(member, listen(member, signal)),
    { limit: 10_000 },
  );
  return mapAccum(null, happenings, (roster: Roster<M> | null, happening) => {
    // Each run makes its own and changes it in place: a copy would cost a join
    // as much as there are members.
    roster ??= { names: new Map(), visits: 0 };
    const { names } = roster;
    const { member } = happening;
    if (happening.type === "came") {
      names.set(member, `guest${++roster.visits}`);
      const text = `welcome, ${names.get(member)}: ${names.size} here`;
      return [roster, [{ to: [member], text }]];
    }
    const text = `${names.get(member)} ${happening.text}`;
    if (happening.type === "went") names.delete(member);
    const to = [...names.keys()].filter((other) => other !== member);
    return [roster, [{ to, text }]];
  });
}

async function* linesOf(connection: Connection, signal: AbortSignal) {
  try {
    for await (
      const line of connection.frames(lines({ maxLength: 1024 }), { signal })
    ) {
      // The others read it in a terminal, which would obey control characters.
      yield line.replace(/\p{Cc}/gu, " ");
    }
  } finally {
    connection.closeConnectionAfterWriting();
  }
}

if (import.meta.main) {
  await using reactor = new Reactor();
  const server = reactor.startServer({ port: Number(Deno.args[0] ?? 1234) });
  console.log(`listening on ${server.addr.port}`);
  for await (const batch of updates(room(asyncInput(server), linesOf))) {
    for (const { to, text } of batch) {
      for (const connection of to) connection.sendData(`${text}\n`);
    }
  }
}
