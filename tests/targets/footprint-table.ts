// Prints the two tables of docs/porting.md.
import { statSync } from "node:fs";
import { timeRows } from "../../host/conformance/deadlines.js";
import { M4_IMAGE, tool } from "./devices.js";
import { countInstructions, instructions, sizeOf } from "./footprint.js";

const number = (value: number): string => value.toLocaleString("en");

function printTable(header: string[], rows: string[][]): void {
  for (const row of [header, header.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
  console.log();
}

const [image, core] = [M4_IMAGE, "build/cortex-m4/fdmac.o"].map(sizeOf);
const nodeBytes = Number.parseInt(
  / (\w+) b node$/m.exec(tool("arm-none-eabi-nm", "-S", M4_IMAGE))?.[1] ?? "",
  16,
);
const sizeRow = (name: string, flash: number, ram: number): string[] => [
  name,
  ...[flash, ram, flash + ram].map(number),
];
printTable(
  ["Bytes", "Flash", "RAM", "Both"],
  [
    sizeRow("`mac.wasm` and its page", statSync("build/mac.wasm").size, 65536),
    sizeRow("Cortex-M4: `fdmac.c` and one node", core.flash, core.ram + nodeBytes),
    sizeRow("Cortex-M4: the image, with link, UART and stack", image.flash, image.ram),
  ],
);

const times = await countInstructions();
printTable(
  ["Instructions", "Deadline", "AP, mean", "AP, worst", "Client, mean", "Client, worst"],
  timeRows(times, ({ meanNs, worstNs }) => [meanNs, worstNs].map(instructions).map(number), ["", ""]),
);
console.log(`${number(times.reduce((sum, { count }) => sum + count, 0))} calls were counted.`);
