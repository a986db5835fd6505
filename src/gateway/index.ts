export { createHandler, type GatewayHandler, type HostContext } from "./handler.ts";
export type { GatewayOptions } from "./options.ts";
export { type Gateway, startGateway } from "./server.ts";
