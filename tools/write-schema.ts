// Writes the JSON Schema of scenarios, from the definition that checks them.
import { writeFileSync } from "node:fs";
import { z } from "zod";
import { scenarioSchema } from "../host/scenario/schema.js";

const schema = z.toJSONSchema(scenarioSchema.meta({ title: "fdmac scenario" }), {
  io: "input",
  target: "draft-7",
});
writeFileSync("build/scenario.schema.json", `${JSON.stringify(schema, null, 2)}\n`);
