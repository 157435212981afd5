// A byte stream that blocks, because the emulator is synchronous. A worker thread does the I/O.
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { packagePath } from "../firmware/paths.js";
import type { DeviceAddress } from "./address.js";

/** Why a stream ended, as the rest of a sentence about the device. */
export type Ending = string;

export interface Port {
  write(bytes: Uint8Array): void;
  /** What has arrived, or undefined if nothing does within the time. */
  read(timeoutMs: number): Uint8Array | Ending | undefined;
  close(): void;
}

/**
 * On `channel`, the worker takes bytes or null to close, and gives bytes and then one `Ending`.
 * @internal Published types do without Node's.
 */
export interface OpenRequest {
  address: DeviceAddress;
  channel: MessagePort;
  /** Counts the worker's messages. */
  signal: Int32Array;
}

const CLOSE_MS = 2000;

let worker: Worker | undefined;

export function openPort(address: DeviceAddress): Port {
  worker ??= new Worker(packagePath("build", "port.worker.js"), { execArgv: [] });
  worker.unref();
  const { port1: channel, port2 } = new MessageChannel();
  const signal = new Int32Array(new SharedArrayBuffer(4));
  worker.postMessage({ address, channel: port2, signal } satisfies OpenRequest, [port2]);
  let ending: Ending | undefined;

  const read: Port["read"] = (timeoutMs) => {
    const deadline = performance.now() + timeoutMs;
    while (ending === undefined) {
      const seen = Atomics.load(signal, 0);
      const message: Uint8Array | Ending | undefined = receiveMessageOnPort(channel)?.message;
      if (typeof message === "string") ending = message;
      else if (message) return message;
      else if (Atomics.wait(signal, 0, seen, deadline - performance.now()) === "timed-out") break;
    }
    return ending;
  };

  return {
    // A view would take its whole buffer along.
    write: (bytes) => channel.postMessage(new Uint8Array(bytes)),
    read,
    close(): void {
      channel.postMessage(null);
      // Waits, so that no child process outlives this one and a serial port is free again.
      const deadline = performance.now() + CLOSE_MS;
      while (ending === undefined && performance.now() < deadline) read(deadline - performance.now());
      ending ??= "is closed";
      channel.close();
    },
  };
}
