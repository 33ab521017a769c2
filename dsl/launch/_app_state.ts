import { defaultLogger } from "../../internal/log.ts";
import type { Codec } from "../../reactor/framers/codec.ts";
import type { Framer } from "../../reactor/framers/framer.ts";
import { Configuration } from "../_configuration.ts";
import { checkCallback, Definition } from "../_definition.ts";
import type { AppOptions, AppServer, ListenOptions } from "../options.ts";
import { Service } from "../serving/_service.ts";
import { serviceSettings } from "../serving/_service_settings.ts";
import { addressOf, type Platform, serve } from "./_start_server.ts";

/** The state behind an `App`. */
export class AppState {
  readonly definition: Definition = new Definition();
  readonly configuration: Configuration;
  readonly platform: Platform;
  readonly codec: Codec<unknown> | undefined;
  /** Set once the app has started. */
  service: Service | undefined;
  /** Whether `run`, `listen` or `connect` has been called, or the app is mounted. */
  used = false;
  /** The apps that this one is mounted in. */
  readonly outers: Set<AppState> = new Set();
  readonly #framer: (() => Framer<unknown>) | undefined;

  constructor(options: AppOptions<unknown, unknown, unknown>) {
    const { session, framer, codec, reactor, clock, logger } = options;
    if (session !== undefined) checkCallback("make a session", session);
    if (framer !== undefined) checkCallback("make a framer", framer);
    if (codec !== undefined) {
      checkCallback("use the codec's framer", codec?.framer);
      checkCallback("use the codec's encode", codec.encode);
      if (framer) {
        throw new TypeError(
          "Cannot make an app: expected a codec or a framer, received both",
        );
      }
    }
    this.codec = codec;
    this.definition.hasCodec = codec !== undefined;
    this.configuration = new Configuration(options);
    this.definition.session = session;
    this.platform = { reactor, clock, logger };
    this.#framer = framer;
  }

  /** The services whose clients can reach this app's handlers. */
  get services(): Set<Service> {
    const outer = [...this.outers].flatMap(({ services }) => [...services]);
    return new Set(this.service ? [this.service, ...outer] : outer);
  }

  /** Runs the configure blocks, once. Returns a promise only if one of them does. */
  start(): Service | Promise<Service> {
    this.used = true;
    const { configuration, definition, platform: { logger = defaultLogger } } =
      this;
    const service = (): Service =>
      this.service ??= new Service(
        definition,
        serviceSettings(configuration.values, logger, this.codec),
        this.#framer,
      );
    return configuration.start()?.then(service) ?? service();
  }

  /** TLS and PROXY are settings of the main port, which a `further` one does not take. */
  async listen(options: ListenOptions, further = false): Promise<AppServer> {
    const service = await this.start();
    const config = this.configuration.values;
    const { hostname, port, path, listener, ...rest } = options;
    if (!further) {
      rest.tls ??= config.tls;
      rest.proxyProtocol ??= config.proxyProtocol;
    }
    rest.maxConnections ??= config.maxConnections;
    rest.maxConnectionsPerAddress ??= config.maxConnectionsPerAddress;
    rest.admitPeer ??= config.admitPeer;
    if (listener) return serve(service, this.platform, { ...rest, listener });
    const address = addressOf({ hostname, port, path }, config);
    return serve(service, this.platform, { ...rest, ...address });
  }
}
