// The entry `fdmac/firmware`: the module alone, for a host written in TypeScript. It loads no planner or emulator.
import { loadFirmware, type MacFunctions } from "./load.js";
import { dispatch, type MacCommand, type MacEvent } from "./node.js";

export {
  ABI_VERSION,
  ClientField,
  CommandType,
  Counter,
  EventType,
  Fate,
  Limit,
  Listen,
  PairRate,
  PlanFlag,
  ReportField,
  Setting,
  Status,
} from "../../assembly/abi.js";
export { FirmwareError, type MacCommand, type MacEvent } from "./node.js";
export { encodeSettings } from "./settings.js";

/** One instance of the firmware. docs/abi.md gives the events and commands. */
export interface Mac extends MacFunctions {
  /** SHA-256 of the module, in hex. */
  readonly hash: string;
  /** Returns the event's commands. Throws a `FirmwareError` if it is refused, and nothing has then changed. */
  handle(event: MacEvent): MacCommand[];
}

/** A new instance of the shipped module, waiting for `Configure`. */
export function createMac(): Mac {
  const firmware = loadFirmware();
  const node = firmware.instantiate();
  const { contentionWindow, backoffSlots, pilotPowerQ8, uplinkPowerQ8, selectRate, airtimeUs } =
    node.functions;
  return {
    hash: firmware.hash,
    handle: (event) => dispatch(node, event),
    contentionWindow,
    backoffSlots,
    pilotPowerQ8,
    uplinkPowerQ8,
    selectRate,
    airtimeUs,
  };
}
