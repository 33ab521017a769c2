import { nextTurn } from "../../../internal/next_turn.ts";
import { checkTimeout } from "../../../internal/validate.ts";
import type { Clock } from "../../../signal/clock.ts";
import type { Transport } from "../../transport.ts";
import type { BuiltinTransport, Upgrade } from "../_types.ts";
import { closeQuietly, unread, writeAll } from "./_inner.ts";
import { acceptance, readRequest, Refusal } from "./_http.ts";
import { ACT, HandshakeRules } from "./_rules.ts";
import { WebSocketTransport } from "./_byte_stream.ts";
import type { WebSocketOptions } from "../../web_socket_options.ts";

/** Checks the options at once, for any number of clients. To end a handshake, close its transport. */
export function prepareWebSocket(
  options: WebSocketOptions,
  clock: Clock,
): Upgrade {
  const { binary = false, handshakeTimeout = 10_000, pingInterval = 30_000 } =
    options;
  const rules = new HandshakeRules(options);
  const settings = {
    binary,
    clock,
    pingInterval: checkTimeout(ACT, "pingInterval", pingInterval),
  };
  return {
    timeout: checkTimeout(ACT, "handshakeTimeout", handshakeTimeout),
    async handshake(inner: BuiltinTransport) {
      try {
        const { headers, rest } = await readRequest(inner);
        const { key, protocol } = rules.judge(headers);
        await writeAll(inner, await acceptance(key, protocol));
        return new WebSocketTransport(unread(inner, rest), inner.tls, settings);
      } catch (error) {
        if (error instanceof Refusal) {
          await refuse(inner, error).catch(() => {});
        }
        closeQuietly(inner);
        throw error;
      }
    },
  };
}

async function refuse(transport: Transport, refusal: Refusal): Promise<void> {
  await writeAll(transport, refusal.response);
  await transport.closeWrite();
  // A close with input unread is a reset, which could cost the client the answer.
  const buffer = new Uint8Array(2048);
  while (await transport.read(buffer) !== null) await nextTurn();
}
