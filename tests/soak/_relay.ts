// A `reactor.client` that lives as long as the soak's server, and is weighed with it.
import { setImmediate } from "node:timers";
import {
  type Connection,
  type Reactor,
  RequestError,
} from "../../reactor/mod.ts";

/** Sends words through an echo that now and then drops its connection. */
export function startRelay(
  reactor: Reactor,
  onClose: (connection: Connection) => void,
) {
  const counts = { answered: 0, aborted: 0, lost: 0 };
  let heard = 0;
  const echo = reactor.startServer({ port: 0 }, {
    receiveLine(line) {
      if (++heard % 25 === 0) this.closeConnection();
      else this.sendData(`${line}\n`);
    },
  });
  const client = reactor.client({
    port: echo.addr.port,
    retry: { delay: 1, maxDelay: 10 },
    onOpen({ connection }) {
      connection.closed.then(() => onClose(connection));
    },
  });

  async function relay(word: string): Promise<string> {
    // The reply to a request that is given up must not reach the next one.
    const controller = new AbortController();
    client.request("given up", { signal: controller.signal }).catch((error) => {
      if (error === controller.signal.reason) counts.aborted++;
    });
    setImmediate(() => controller.abort());
    try {
      const reply = await client.request(word);
      counts.answered++;
      return reply;
    } catch (error) {
      if (!(error instanceof RequestError && error.code === "lost")) {
        throw error;
      }
      counts.lost++;
      return relay(word);
    }
  }
  return { relay, counts };
}
