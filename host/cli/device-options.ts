import { Option } from "commander";
import { DEFAULT_TIMEOUT_SECONDS } from "../link/device.js";
import { numberOption } from "./options.js";

export function deviceTimeoutOption(): Option {
  return new Option(
    "--device-timeout <seconds>",
    `how long a device may take to reply (default ${DEFAULT_TIMEOUT_SECONDS})`,
  ).argParser(numberOption(0.1, 86_400));
}
