import type { Transmission } from "../emulator/air.js";
import { pcapHeader, pcapRecord } from "../emulator/pcap.js";
import { runScenario } from "../emulator/run.js";
import { readJson } from "../input/json.js";
import { DeviceError } from "../link/exchange.js";
import { checkWritable } from "../output/destination.js";
import { OutputFile } from "../output/file.js";
import { resolveScenario } from "../scenario/resolve.js";
import type { Scenario } from "../scenario/schema.js";
import { interruptibly } from "./interrupt.js";
import { showProgress } from "./progress.js";
import type { RunFlags } from "./run.js";
import { prepareReport } from "./run-report.js";
import { summariseRun } from "./run-summary.js";

function loadScenario(path: string | undefined, { scheme, clients, seed, seconds }: RunFlags): Scenario {
  const file = path === undefined ? {} : readJson(path);
  const given = Object.entries({ scheme, clients, seed, seconds }).filter(([, value]) => value !== undefined);
  const isObject = typeof file === "object" && file !== null && !Array.isArray(file);
  return resolveScenario(isObject ? { ...file, ...Object.fromEntries(given) } : file, path);
}

export async function runCommand(path: string | undefined, flags: RunFlags): Promise<void> {
  const scenario = loadScenario(path, flags);
  if (flags.pcap !== undefined) checkWritable(flags.pcap);
  const report = flags.report === undefined ? undefined : prepareReport(flags.report, scenario, path);
  const capture = flags.pcap === undefined ? undefined : new OutputFile(flags.pcap);
  const progress = showProgress("Emulating");
  const { device: devices, deviceTimeout: deviceTimeoutSeconds, trace, traceNode } = flags;
  const rig = { devices, deviceTimeoutSeconds, trace, traceNode };
  let captured = false;
  try {
    capture?.write(pcapHeader());
    const onTransmission =
      (capture || report) &&
      ((sent: Transmission): void => {
        captured = true;
        capture?.write(pcapRecord(sent));
        report?.add(sent);
      });
    const result = await interruptibly((signal) =>
      runScenario(scenario, { ...rig, onTransmission, onProgress: progress.update, signal }),
    );
    capture?.commit();
    progress.stop();
    console.log(flags.json ? JSON.stringify(result, null, 2) : summariseRun(result));
    await report?.write(result);
  } catch (error) {
    // As with the trace, what led up to a device's failure is a result.
    if (capture && captured && error instanceof DeviceError) {
      capture.commit();
      error.message += `\nThe capture so far is in ${flags.pcap}`;
    }
    throw error;
  } finally {
    progress.stop();
    const partial = capture?.abandon();
    if (partial) console.error(`fdmac: the capture so far is in ${partial}`);
  }
}
