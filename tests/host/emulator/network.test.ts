import { expect, test } from "vitest";
import { createNetwork, InputError } from "../../../host/index.js";
import { LINE } from "./cells.js";

const text = (frames) => frames.map(({ payload }) => new TextDecoder().decode(payload));

async function joined(scenario = {}) {
  const network = await createNetwork({ ...LINE, ...scenario });
  network.advance(10);
  return network;
}

test.each(["assured", "paper", "half-duplex", "greedy"])(
  "%s carries payloads both ways, in order",
  async (scheme) => {
    const network = await joined({ scheme });
    const large = Uint8Array.from({ length: 2304 }, (_, k) => k * 7);
    const frames = [network.send(0, 1, "one"), network.send(0, 1, "two"), network.send(2, 0, large)];
    network.advanceUntil(() => frames.every(({ fate }) => fate !== "pending"));
    expect(frames.map(({ fate }) => fate)).toEqual(Array(3).fill("acknowledged"));
    expect(text(network.received(1))).toEqual(["one", "two"]);
    expect(network.received(0)).toMatchObject([{ from: 2, payload: large }]);
    expect(network.received(3)).toEqual([]);
  },
);

test.each(["drop", "corrupt"])("%s makes the sender repeat the frame under its number", async (fault) => {
  const network = await joined();
  network[fault]({ kind: "data", from: 1 }, 2);
  const frame = network.send(1, 0, "again");
  network.advance(50);
  const attempts = network.sent({ kind: "data" });
  expect(attempts.map(({ retry, fault }) => [retry, fault !== null])).toEqual([
    [false, true],
    [true, true],
    [true, false],
  ]);
  expect(new Set(attempts.map(({ sequence }) => sequence)).size).toBe(1);
  expect(frame).toEqual({ fate: "acknowledged", attempts: 3 });
  expect(network.counters(1)).toMatchObject({ enqueued: 1, retries: 2, acknowledged: 1 });
});

test("a frame that arrived but lost every ACK counts as delivered", async () => {
  const network = await joined();
  network.drop({ kind: "ack" }, Infinity);
  const frame = network.send(0, 2, "unanswered");
  network.advance(100);
  expect(frame).toEqual({ fate: "retry-limit", attempts: 7 });
  expect(network.result().clients[1].downlink).toMatchObject({
    offered: 1,
    delivered: 1,
    dropped: 0,
    queued: 0,
  });
});

test("a full queue refuses at once", async () => {
  const network = await joined({ mac: { queueFrames: 2 } });
  expect([1, 2, 3].map(() => network.send(0, 1, "x").fate)).toEqual(["pending", "pending", "queue-full"]);
});

test("a client that is not on yet cannot send", async () => {
  const network = await createNetwork({ clients: [{ x: 50, y: 50, startSeconds: 1 }] });
  expect(network.send(1, 0, "early").fate).toBe("switched-off");
});

test("mistakes in a test are named", async () => {
  const network = await joined();
  expect(() => network.send(1, 2, "x")).toThrow("between a client and its AP");
  expect(() => network.send(0, 4, "x")).toThrow("the nodes are 0 to 3");
  expect(() => network.send(0, 1, "")).toThrow("1 to 2304 bytes");
  expect(() => network.advance(-1)).toThrow(InputError);
  expect(() => network.advanceUntil(() => false, 5)).toThrow("after 5 ms");
  await expect(createNetwork({ client: 3 })).rejects.toThrow('Did you mean "clients"');
});
