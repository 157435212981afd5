import { type Command, Option } from "commander";
import { MAX_CLIENTS } from "../input/limits.js";
import { SCHEMES, type Scheme } from "../scenario/scheme-names.js";
import { deviceTimeoutOption, nodeDeviceOption } from "./device-options.js";
import { integerOption, numberOption, pathOption } from "./options.js";

export interface RunFlags {
  scheme?: Scheme;
  clients?: number;
  seed?: number;
  seconds?: number;
  json?: boolean;
  pcap?: string;
  report?: string;
  trace?: string;
  traceNode?: number;
  device?: Record<number, string>;
  deviceTimeout?: number;
}

export function registerRun(program: Command): void {
  program
    .command("run")
    .description("emulate one network, and print what it carried")
    .argument("[scenario]", "JSON file; flags override it")
    .addOption(new Option("--scheme <name>", "the MAC and its planner (default: assured)").choices(SCHEMES))
    .option("--clients <n>", "clients, placed at random (default: 30)", integerOption(1, MAX_CLIENTS))
    .option(
      "--seed <n>",
      "picks the topology, the traffic and the errors (default: 1)",
      integerOption(0, 2 ** 32 - 1),
    )
    .option("--seconds <n>", "time to measure, after the warm-up (default: 10)", numberOption(0.001, 1e6))
    .option("--json", "print the result as JSON")
    .option("--pcap <file>", "write every frame to a capture", pathOption)
    .option(
      "--report <file>",
      "write an HTML page with a map, each client's figures and a few rounds",
      pathOption,
    )
    .option("--trace <file>", "record one node's events and commands, for `fdmac replay`", pathOption)
    .option("--trace-node <id>", "that node (default: 0, the AP)", integerOption(0))
    .addOption(nodeDeviceOption())
    .addOption(deviceTimeoutOption())
    .action(async (path: string | undefined, flags: RunFlags) => {
      const { runCommand } = await import("./run-action.js");
      await runCommand(path, flags);
    });
}
