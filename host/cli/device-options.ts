import { InvalidArgumentError, Option } from "commander";
import { DEFAULT_TIMEOUT_SECONDS, DEVICE_FORMS } from "../link/address.js";
import { numberOption } from "./options.js";

export function deviceTimeoutOption(): Option {
  return new Option(
    "--device-timeout <seconds>",
    `how long a device may take to reply (default: ${DEFAULT_TIMEOUT_SECONDS})`,
  ).argParser(numberOption(0.1, 86_400));
}

/** Gives the devices by node. */
export function nodeDeviceOption(): Option {
  const option = new Option("--device <id=spec>", `run a node on ${DEVICE_FORMS}; repeatable`);
  return option.argParser((text, earlier: Record<number, string> | undefined) => {
    const [, digits, spec] = /^(\d+)=(.*)$/s.exec(text) ?? [];
    if (!digits)
      throw new InvalidArgumentError("It must be a node's number, = and a device, as in 0=exec:fdmac-node.");
    const id = Number(digits);
    if (earlier && id in earlier) throw new InvalidArgumentError(`Node ${id} already has a device.`);
    return { ...earlier, [id]: spec };
  });
}
