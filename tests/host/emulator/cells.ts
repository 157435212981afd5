import { run } from "../../../host/index.js";

/** Clients 1 and 2 are far enough apart for full duplex. Client 3 is next to client 1. */
export const LINE = {
  aps: [{ x: 0, y: 0 }],
  clients: [
    { x: -20, y: 0 },
    { x: 20, y: 0 },
    { x: -22, y: 0 },
  ],
  radio: { fading: "none" },
};

export const fps = (each, more = {}) => ({ traffic: { downlinkFps: each, uplinkFps: each, ...more } });
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mbpsOf = (client) => client.downlink.mbps + client.uplink.mbps;
export const reachable = (result) => result.clients.filter((client) => client.reachable);
export const flowsOf = (clients) => clients.flatMap((client) => [client.downlink, client.uplink]);
export const total = async (scenario) => (await run(scenario)).throughputMbps.total;

/** Each reachable client's throughput, over the mean per reachable client under half duplex. */
export function gains(result, halfDuplex) {
  const share = sum(reachable(halfDuplex).map(mbpsOf)) / reachable(halfDuplex).length;
  return reachable(result).map((client) => mbpsOf(client) / share);
}
