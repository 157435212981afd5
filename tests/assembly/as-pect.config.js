import { readdirSync } from "node:fs";
import { requireCoverage } from "./support/coverage.js";

const specs = readdirSync("tests/assembly")
  .filter((name) => name.endsWith(".spec.ts"))
  .map((name) => `tests/assembly/${name}`);
// as-pect itself would pass.
if (specs.length === 0) throw new Error("no spec in tests/assembly");

export default {
  // as-pect compiles each entry apart, which takes seconds. So the first spec takes the others along.
  entries: [specs[0]],
  include: specs.slice(1),
  coverage: ["assembly/**/*.ts"],
  async instantiate(memory, createImports, instantiate, binary) {
    const imports = createImports({ env: { memory } });
    const module = instantiate(
      binary,
      requireCoverage(imports, (at) => exports.__getString(at)),
    );
    const { exports } = await module;
    return module;
  },
};
