// The asynchronous half of port.ts.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { connect } from "node:net";
import type { Readable, Writable } from "node:stream";
import { parentPort } from "node:worker_threads";
import { packagePath } from "../firmware/paths.js";
import { systemReason } from "../input/errors.js";
import type { DeviceAddress } from "./address.js";
import type { Ending, OpenRequest } from "./port.js";

interface Stream {
  input: Readable;
  output: Writable;
  close(): void;
}

type End = (ending: Ending) => void;

const KILL_AFTER_MS = 500;
/** After an exit, how long the last output may take. A grandchild can hold the pipes open for ever. */
const DRAIN_MS = 100;
const KEPT_ERROR_CHARACTERS = 400;

function childStream(child: ChildProcessWithoutNullStreams, end: End, speaksForItself = false): Stream {
  let errors = "";
  child.stderr.on("data", (chunk) => {
    errors = (errors + chunk).slice(-KEPT_ERROR_CHARACTERS);
  });
  const exited = (status: number | null, signal: string | null): void => {
    const how = signal ? `was ended by ${signal}` : `exited with status ${status}`;
    const said = errors.trim();
    end(said && speaksForItself ? said : how + (said && `, saying: ${said}`));
    for (const stream of child.stdio) stream?.destroy();
  };
  child.stdin.on("error", () => {});
  child.on("error", (error) => end(`cannot be started: ${systemReason(error)}`));
  child.on("close", exited);
  child.on("exit", (...how) => setTimeout(exited, DRAIN_MS, ...how));
  return {
    input: child.stdout,
    output: child.stdin,
    close(): void {
      child.stdin.end();
      child.kill();
      setTimeout(() => child.kill("SIGKILL"), KILL_AFTER_MS);
    },
  };
}

/** A lone command replaces its shell, so that it can be stopped. QEMU, for one, ignores the end of input. */
function withoutShellBetween(command: string): string {
  const lone = process.platform !== "win32" && !/[;&|(\n]|^\s*(\w+=|(exec|exit)\b)/.test(command);
  return lone ? `exec ${command}` : command;
}

function open(address: DeviceAddress, end: End): Stream {
  if (address.kind === "exec")
    return childStream(spawn(withoutShellBetween(address.command), { shell: true }), end);
  if (address.kind === "serial") {
    const relay = [packagePath("build", "serial.worker.js"), address.path, String(address.baud)];
    return childStream(spawn(process.execPath, relay), end, true);
  }
  const socket = connect({ host: address.host, port: address.port, noDelay: true });
  let failure = "cannot be reached";
  socket.on("connect", () => {
    failure = "lost its connection";
  });
  socket.on("error", (error) => {
    end(`${failure}: ${systemReason(error instanceof AggregateError ? error.errors[0] : error)}`);
  });
  socket.on("close", () => end("closed the connection"));
  return { input: socket, output: socket, close: () => socket.destroy() };
}

parentPort?.on("message", ({ address, channel, signal }: OpenRequest) => {
  const post = (message: Uint8Array | Ending): void => {
    channel.postMessage(message);
    Atomics.add(signal, 0, 1);
    Atomics.notify(signal, 0);
  };
  try {
    const { input, output, close } = open(address, post);
    input.on("data", (chunk: Buffer) => post(new Uint8Array(chunk)));
    channel.on("message", (bytes: Uint8Array | null) => (bytes ? output.write(bytes) : close()));
  } catch (error) {
    post(`cannot be opened: ${systemReason(error)}`);
  }
});
