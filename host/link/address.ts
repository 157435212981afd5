import { InputError, quote } from "../input/errors.js";

export type DeviceAddress =
  | { kind: "exec"; command: string }
  | { kind: "tcp"; host: string; port: number }
  | { kind: "serial"; path: string; baud: number };

export const DEVICE_FORMS = "exec:COMMAND, tcp://HOST:PORT or serial:PATH[@BAUD]";
export const DEFAULT_BAUD = 115_200;
export const DEFAULT_TIMEOUT_SECONDS = 5;

export function parseDevice(text: string): DeviceAddress {
  const refuse = (reason: string): never => {
    throw new InputError(`The device ${quote(text)} ${reason}.`);
  };
  const [, kind, rest] = /^(exec:|tcp:\/\/|serial:)(.*)$/s.exec(text) ?? refuse(`must be ${DEVICE_FORMS}`);
  if (kind === "exec:") return rest.trim() ? { kind: "exec", command: rest } : refuse("names no command");
  if (kind === "tcp://") {
    const [, name, v6, digits] =
      /^(?:([^\s:/[\]]+)|\[(.+)\]):(\d+)\/?$/.exec(rest) ?? refuse("must be tcp://HOST:PORT");
    const port = Number(digits);
    return port >= 1 && port <= 65535
      ? { kind: "tcp", host: name ?? v6, port }
      : refuse("needs a port from 1 to 65535");
  }
  const [, path, digits = DEFAULT_BAUD] = /^(.+?)(?:@(\d+))?$/.exec(rest) ?? refuse("names no serial port");
  const baud = Number(digits);
  return baud >= 300 && baud <= 100_000_000
    ? { kind: "serial", path, baud }
    : refuse("needs a baud rate from 300 to 100000000");
}
