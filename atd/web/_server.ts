// Puts the page's server together: a port, and behind it Deno.serve.
import { describeError } from "../../internal/log.ts";
import type { Logger } from "../../reactor/logger.ts";
import { discard } from "../_files.ts";
import { AtError } from "../error.ts";
import { newToken, readToken } from "../protocol/_token.ts";
import type { JobService } from "../schedule/_job_service.ts";
import type { StatePaths } from "../state/_paths.ts";
import { socketAddress } from "../state/_socket.ts";
import { apiOf, type ApiOptions } from "./_api.ts";
import { handle, type HandlerOptions } from "./_handler.ts";
import { namesOf } from "./_names.ts";
import { openWebPort, type PortOptions } from "./_port.ts";
import { Streams } from "./_streams.ts";

export interface WebOptions extends PortOptions, Omit<ApiOptions, "streams"> {
  readonly paths: StatePaths;
  readonly tokenFile?: string;
  readonly logger: Logger;
}

/** Serves the page until it is disposed of. Its `url` has the secret. */
export async function serveWeb(
  jobs: JobService,
  options: WebOptions,
): Promise<AsyncDisposable & { readonly url: string }> {
  const { paths, hostname, tls, tokenFile, logger } = options;
  const secret = tokenFile === undefined ? newToken() : readToken(tokenFile);
  const scheme = tls ? "https" : "http";
  const onError = (error: unknown) => {
    if (!(error instanceof AtError)) logger.error(describeError(error));
  };

  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(socketAddress({ ...paths, socket: paths.web }));
  stack.defer(() => discard(paths.web));
  const halt = new AbortController();
  let serving: Promise<unknown> | undefined;
  stack.defer(async () => void (halt.abort(), await serving));
  const streams = stack.use(new Streams(onError));

  /** Deno.serve can end when descriptors run out, so any connection may start it. */
  function serve(): string {
    if (serving || halt.signal.aborted) return path;
    discard(paths.web);
    serving = Deno.serve(
      {
        path,
        signal: halt.signal,
        onListen() {},
        // It also gets the failure of a body, which Deno would otherwise print.
        onError(error) {
          onError(error);
          return new Response(null, { status: 500 });
        },
      },
      (request) => handle(request, handler),
    ).finished.catch(onError).finally(() => serving = undefined);
    Deno.chmodSync(paths.web, 0o600);
    return path;
  }

  const { addr } = stack.use(openWebPort(options, serve));
  const names = namesOf(hostname ?? addr.hostname, tls);
  const api = apiOf(jobs, { ...options, streams });
  const handler: HandlerOptions = { secret, scheme, names, api, onError };
  serve();
  const host = names.preferred.replace(/.*:.*/, "[$&]");
  const url = `${scheme}://${host}:${addr.port}/#token=${
    encodeURIComponent(secret)
  }`;
  return Object.assign(stack.move(), { url });
}
