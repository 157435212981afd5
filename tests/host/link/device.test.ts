// Devices that fail before the first event. tests/targets has those that work.
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { InputError } from "../../../host/input/errors.js";
import { parseDevice } from "../../../host/link/address.js";
import { Device } from "../../../host/link/device.js";
import { encodeFrame, FrameDecoder } from "../../../host/link/framing.js";

test.each([
  ["exec:ssh board fdmac-node --x=1", { kind: "exec", command: "ssh board fdmac-node --x=1" }],
  ["tcp://localhost:7000", { kind: "tcp", host: "localhost", port: 7000 }],
  ["tcp://[::1]:7000/", { kind: "tcp", host: "::1", port: 7000 }],
  ["serial:COM3", { kind: "serial", path: "COM3", baud: 115200 }],
  ["serial:/dev/a@b@921600", { kind: "serial", path: "/dev/a@b", baud: 921600 }],
])("%s is a device", (text, address) => expect(parseDevice(text)).toEqual(address));

test.each([
  "",
  "/dev/ttyUSB0",
  "exec: ",
  "tcp://host",
  "tcp://host:0",
  "tcp://h:65536",
  "serial:",
  "serial:x@0",
])("%j is refused", (text) => expect(() => parseDevice(text)).toThrow(InputError));

const HASH = "ab".repeat(32);
const connect = (spec, options) => () => new Device(spec, { firmware: [HASH], node: 7, ...options });

test.each([
  ["exec:./no-such-program", /exited with status 127, saying: .*not found/],
  ["exec:echo no licence >&2; exit 3", /exited with status 3, saying: no licence/],
  ["serial:/no/such/port", /cannot be opened: No such file/],
])("%s is reported with its node and cause", (spec, cause) => {
  expect(connect(spec)).toThrow(`The device of node 7 (${spec}) `);
  expect(connect(spec)).toThrow(cause);
});

test.each([
  ["exec:sleep 60", /did not answer within 0.5 s/],
  ["exec:cat", /no valid reply/],
  ["exec:while echo login:; do sleep 0.01; done", /no valid reply/],
])("%s is given up", (spec, cause) => expect(connect(spec, { deviceTimeoutSeconds: 0.5 })).toThrow(cause));

test("a port on which nobody listens any more is reported", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  expect(connect(`tcp://127.0.0.1:${port}`)).toThrow("cannot be reached: connection refused");
});

const welcoming = (hex) => () => {
  let reply: Uint8Array;
  return {
    write(bytes) {
      const [{ payload }] = new FrameDecoder(64).push(bytes);
      reply = encodeFrame(2, Buffer.concat([payload.subarray(0, 2), Buffer.from(hex, "hex")]));
    },
    read: () => reply,
    close() {},
  };
};

test.each([
  ["02", "link protocol version 2, and this host has 1. Update fdmac"],
  [`010000${HASH}00000000`, "ABI version 0"],
  [`010100${"cd".repeat(32)}00000000`, "hash cdcdcdcdcdcdcdcd, and this host has abababababababab"],
  ["010100ab", "breaks the link protocol"],
])("the handshake refuses %s", (welcome, message) => {
  expect(connect("exec:mock", { open: welcoming(welcome) })).toThrow(message);
});
