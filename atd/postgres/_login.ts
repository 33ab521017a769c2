import type { ClientSession } from "../../reactor/mod.ts";
import {
  AUTHENTICATION,
  type ClientMessage,
  ERROR,
  errorOf,
  Fields,
  READY,
  type ServerMessage,
  utf8,
} from "./_messages.ts";
import { Scram } from "./_scram.ts";
import type { Host, Target } from "./_target.ts";

export async function logIn(
  session: ClientSession<ServerMessage, ClientMessage>,
  { user, database }: Target,
  { password }: Host,
  applicationName: string,
): Promise<void> {
  const parameters = {
    user,
    database,
    application_name: applicationName,
    client_encoding: "UTF8",
  };
  await session.send({ kind: "startup", parameters });
  let scram: Scram | undefined;
  for (let message; (message = await session.read())[0] !== READY;) {
    if (message[0] === ERROR) throw errorOf(message);
    if (message[0] !== AUTHENTICATION) continue;
    const fields = new Fields(message);
    const step = fields.int(4);
    const data = utf8.decode(fields.bytes());
    if (step === 10) {
      if (!password) throw new Error("the server asks for a password");
      scram = new Scram(password, {});
      const mechanism = "SCRAM-SHA-256";
      await session.send({ kind: "saslStart", mechanism, data: scram.first });
    } else if (step === 11 && scram) {
      const answer = await scram.answer(data);
      await session.send({ kind: "saslResponse", data: answer });
    } else if (step === 12 && scram) {
      scram.verify(data);
      scram = undefined;
    } else if (step !== 0 || scram) {
      throw new Error(`the server asks for a login of type ${step}`);
    }
  }
}
