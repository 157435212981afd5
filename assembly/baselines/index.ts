// The comparison module: 802.11 DCF, and the paper's Random and Greedy. It shares the shipped
// module's frames, queues and rate selection, and adds nothing to that module.
import { ABI_VERSION, EventType, Status } from "../abi";
import * as commands from "../core/commands";
import * as settings from "../core/settings";
import { accept, check } from "../mac/events";
import { MODE_EVENT, Mode } from "./abi";
import * as ap from "./ap";
import * as client from "./client";
import { setMode } from "./dcf";

export function abiVersion(): i32 {
  return ABI_VERSION;
}

export function inputAddress(): usize {
  return commands.INPUT;
}

export function commandsAddress(): usize {
  return commands.COMMANDS;
}

export function handle(type: i32, nowUs: i32, a: i32, b: i32, c: i32, d: i32, length: i32): i32 {
  if (type === EventType.Plan) return Status.WrongRole;
  const status = type === MODE_EVENT ? 0 : check(type, nowUs, a, b, c, d, length);
  if (status < 0) return status;
  accept(type, nowUs, a, b, c, d, length);
  if (type === EventType.Configure) setMode(Mode.HalfDuplex);
  else if (type === MODE_EVENT) setMode(a);
  if (settings.node === 0) ap.handle(type, a, b, c, d, length);
  else client.handle(type, a, b, c, length);
  return commands.count;
}

export { resume } from "./client";
