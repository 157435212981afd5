import type { Command } from "commander";
import type { CaseResult, ConformanceResult } from "../conformance/conform.js";
import { timeRows } from "../conformance/deadlines.js";
import { DEVICE_FORMS } from "../link/address.js";
import { formatDifference } from "../link/describe.js";
import { alignColumns } from "./columns.js";
import { deviceTimeoutOption } from "./device-options.js";
import { clientFirmwareOption, type FirmwareFlags, firmwareOption } from "./firmware-option.js";

interface Flags extends FirmwareFlags {
  device: string;
  deviceTimeout?: number;
  json?: boolean;
}

function describeCase({ name, events, difference }: CaseResult): string {
  return difference
    ? `FAIL  ${name}, at ${formatDifference(difference)}`
    : `ok    ${name} (${events} events)`;
}

function summarise({ cases, firmware, repeats, times }: ConformanceResult): string {
  const microseconds = (ns: number): string => (ns / 1000).toFixed(2);
  const rows = timeRows(times, ({ meanNs, worstNs }) => [meanNs, worstNs].map(microseconds), ["-", "-"]);
  const header = ["call", "deadline", "AP mean", "worst", "client mean", "worst"];
  const table = [
    "",
    "Microseconds a call, by the device's clock. They do not decide the result, and mean nothing under QEMU:",
    ...alignColumns([header, ...rows]),
  ];
  const events = cases.reduce((sum, result) => sum + result.events, 0);
  return [
    ...(rows.length > 0 ? table : []),
    "",
    ...(repeats > 0 ? [`Requests that had to be sent again: ${repeats}.`] : []),
    `The device conforms: ${events} events gave the answers of firmware ${firmware.slice(0, 16)}.`,
  ].join("\n");
}

async function conformCommand({ device, deviceTimeout, json, ...modules }: Flags): Promise<void> {
  const { conform } = await import("../conformance/conform.js");
  const print = json ? console.error : console.log;
  const onCase = (result: CaseResult): void => print(describeCase(result));
  const result = await conform(device, { ...modules, deviceTimeoutSeconds: deviceTimeout, onCase });
  if (!result.passed) process.exitCode = 1;
  if (json) console.log(JSON.stringify(result, null, 2));
  else console.log(result.passed ? summarise(result) : "\nThe device does not conform.");
}

export function registerConform(program: Command): void {
  program
    .command("conform")
    .description(
      "check a port against every event and command, in each role of its build, and time its calls",
    )
    .requiredOption("--device <spec>", DEVICE_FORMS)
    .addOption(firmwareOption())
    .addOption(clientFirmwareOption())
    .addOption(deviceTimeoutOption())
    .option("--json", "print the result as JSON")
    .action(conformCommand);
}
