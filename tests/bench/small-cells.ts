import { run } from "../../host/index.js";
import { kept, LEAST_FLOW, LEAST_TOTAL, smallCell } from "../host/emulator/small-cells.js";
import { baseline } from "./baseline.js";
import { type Benchmark, spread } from "./benchmark.js";

const SEEDS = Array.from({ length: 200 }, (_, k) => 1001 + k);

export const smallCells: Benchmark = {
  name: "small-cells: random cells of 1 to 6 clients, under assured over half-duplex",
  async run({ seeds = SEEDS, seconds = 10 }) {
    const [totals, flows]: number[][] = [[], []];
    let short = 0;
    for (const seed of seeds) {
      const scenario = { ...smallCell(seed), seconds };
      const { total, flow } = kept(await run(scenario), await baseline(scenario));
      totals.push(total);
      flows.push(flow);
      if (total >= LEAST_TOTAL && flow >= LEAST_FLOW) continue;
      short++;
      console.log(`  seed ${seed}: a total of ${total.toFixed(2)}, and a flow with ${flow.toFixed(2)}`);
    }
    console.log(`  the total: ${spread(totals)}; a cell's worst flow: ${spread(flows)}`);
    console.log(
      `  ${seeds.length - short} of ${seeds.length} cells keep ${LEAST_TOTAL} of their total and ${LEAST_FLOW} of each flow`,
    );
  },
};
