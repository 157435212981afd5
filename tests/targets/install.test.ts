// The package as a user gets it, outside the checkout, and the manual's examples on it.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import * as firmware from "../../host/firmware/index.js";
import { run } from "../../host/index.js";
import { blocksOf } from "../host/pages.js";
import { firstCalls, inChromium, inWorkerd, WORKERD } from "./runtimes.js";

const folder = mkdtempSync(join(tmpdir(), "fdmac-"));
// A copy, because packing builds, and other tests are using this checkout's build.
const source = join(folder, "source");
/** Without what npm and Vitest have set for this checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_(PATH|ENV)|VITEST)/.test(name),
  ),
);
const shell = (cwd, script) =>
  execFileSync("bash", ["-ec", script], { cwd, env, encoding: "utf8", stdio: "pipe" });
const INSTALL = "npm install --no-audit --no-fund --prefer-offline";

beforeAll(() => {
  cpSync(".", source, {
    recursive: true,
    filter: (path) => !["node_modules", "build", ".git"].includes(path),
  });
  shell(
    source,
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm test",
  );
  symlinkSync(resolve("node_modules"), join(source, "node_modules"));
});
afterAll(() => rmSync(folder, { recursive: true }));

describe.each([
  ["tarball", `${INSTALL} "../source/$(cd ../source && npm pack --silent | tail -1)"`],
  ["git", `${INSTALL} git+file://${source}`],
])("installed from %s", (name, install) => {
  const project = join(folder, name);
  const save = (file, text) => writeFileSync(join(project, file), text);
  const installed = (path) => readFileSync(join(project, "node_modules/fdmac", path));
  const node = (code) => {
    save("example.js", code);
    return shell(project, "node example.js");
  };

  beforeAll(() => {
    mkdirSync(project);
    save("package.json", '{ "type": "module" }');
    shell(project, install);
  });

  test("npx fdmac run gives the checkout's result", async () => {
    const result = JSON.parse(shell(project, "npx fdmac run --clients 5 --seconds 1 --json"));
    expect(result).toEqual(await run({ clients: 5, seconds: 1 }));
  });

  test("the module, the C sources and the schema are there", () => {
    for (const path of [
      "build/mac.wasm",
      "build/c/fdmac.h",
      "build/c/fdmac.c",
      "host/gnuradio/fdmac/block.py",
    ]) {
      expect(installed(path).equals(readFileSync(path)), path).toBe(true);
    }
    const schema = JSON.parse(
      shell(project, `cat "$(node -p 'require.resolve("fdmac/scenario.schema.json")')"`),
    );
    expect(schema).toMatchObject({
      additionalProperties: false,
      properties: { radio: { properties: { cancellationDb: { default: 110, maximum: 200 } } } },
    });
    expect(schema.required).toBeUndefined();
  });

  test("the exports are the promised ones", () => {
    const keys = (entry) => node(`console.log(Object.keys(await import("${entry}")).join(" "))`).trim();
    expect(keys("fdmac")).toBe("DeviceError InputError createNetwork plan replayTrace run");
    expect(keys("fdmac/firmware")).toBe(
      "ABI_VERSION BurstField ClientField CommandType Counter Coupling Delivery EventType ExtraCounter Fate " +
        "Feature FirmwareError Limit LinkField Listen MoreCounter PairRate PartField PlanFlag ReportField Role " +
        "Setting Status createMac encodeSettings",
    );
  });

  test("the types stand alone, and catch a mistake", () => {
    const tsc = `${resolve("node_modules/.bin/tsc")} --noEmit --strict --module nodenext --target es2023 use.ts`;
    const program = `${blocksOf("README.md", "js")[0]}
      import { run, type RunResult } from "fdmac";
      const result: RunResult = await run({ radio: { fading: "none" } });
      const total: number = result.throughputMbps.total;`;
    save("use.ts", program);
    expect(shell(project, `${tsc} || true`)).toBe("");
    save("use.ts", program.replace('"none"', '"rician"'));
    expect(shell(project, `${tsc} || true`)).toContain('"rician"');
  });

  test("the README's host prints what it says", () => {
    expect(node(blocksOf("README.md", "js")[0])).toBe(blocksOf("README.md", "text")[0]);
  });

  test("the README's device gives the same digest", () => {
    const script = blocksOf("README.md", "sh").find((block) => block.includes("--device"));
    const [alone, onDevice] = shell(project, script).match(/^Digest.*$/gm);
    expect(onDevice).toBe(alone);
  });

  test("the first command of the page on Wireshark shows what only the dissector knows", () => {
    expect(shell(project, blocksOf("docs/wireshark.md", "sh")[0])).toMatch(
      /Header, downlink round: down to \d/,
    );
  });

  test("the link's page runs a node on a device, and replays a trace there", () => {
    const blocks = blocksOf("docs/link.md", "sh");
    const printed = shell(project, blocks[0] + blocks.find((block) => block.includes("replay")));
    expect(new Set(printed.match(/^Digest.*$/gm)).size).toBe(1);
    expect(printed.match(/All \d+ events gave the recorded answers/g)).toHaveLength(2);
  });

  test("the porting page leads to a device that conforms", () => {
    expect(shell(project, blocksOf("docs/porting.md", "sh")[0])).toContain("The device conforms");
  });

  test("the README's and the manual's unit tests pass", () => {
    expect(node(blocksOf("README.md", "js")[1])).toMatch(/pass 1\n. fail 0/);
    expect(node(blocksOf("docs/testing.md", "js")[0])).toBe("");
  });

  // The git URL gives the same files.
  if (name === "tarball") {
    const steps = blocksOf("docs/firmware.md", "sh");
    const digests = (output) => output.match(/^Digest.*$/gm);

    test("a firmware with one constant changed has one digest in the emulator and on the C device", () => {
      const [tools, , change, build, emulate, check, replay] = steps;
      const hashOf = (source) =>
        JSON.parse(shell(project, `npx fdmac build ${source} --out same --json`)).firmware;
      expect(() => hashOf("node_modules/fdmac/assembly")).toThrow(
        /npm install .* wabt@[\d.]+ assemblyscript@/,
      );
      shell(project, `export npm_config_prefer_offline=true npm_config_audit=false\n${tools}`);
      expect(hashOf("node_modules/fdmac/assembly")).toBe(firmware.createMac().hash);

      expect(shell(project, change + build)).toContain("Wrote mine/mac.wasm");
      const [shipped, changed] = digests(shell(project, emulate));
      expect(changed).not.toBe(shipped);
      const onDevice = shell(project, check);
      expect(onDevice).toContain("The device conforms");
      expect(digests(onDevice)).toEqual([changed]);
      expect(shell(project, replay)).toMatch(/All \d+ events gave the recorded answers/);
      expect(() => shell(project, "npx fdmac conform --device exec:mine/native/fdmac-node")).toThrow(
        "--firmware",
      );
    });

    test("the page's client build conforms, and gives the shipped module's digest on its device", () => {
      const output = shell(project, steps[1]);
      expect(output).toMatch(/It is for a client.*The device conforms.*The device conforms/s);
      expect(digests(output)).toEqual(digests(shell(project, "npx fdmac run --clients 5 --seconds 1")));
    });

    test("sources that do not compile are named, and the earlier build stays", () => {
      const before = readFileSync(join(project, "mine/mac.wasm"));
      expect(() => shell(project, `echo "mistake();" >> firmware/index.ts\n${steps[3]}`)).toThrow(
        /mistake.*firmware\/index.ts/s,
      );
      expect(readFileSync(join(project, "mine/mac.wasm"))).toEqual(before);
    });

    test("the release's module, in today's C host, replays its trace and answers its link as it did", () => {
      const fixtures = resolve("tests/release/fixtures");
      const script = `npx fdmac build ${fixtures}/mac.wasm --out old && make -s -C old/c native CFLAGS=-O0
        npx fdmac replay ${fixtures}/ap.trace --device exec:old/native/fdmac-node`;
      expect(shell(project, script)).toMatch(/All \d+ events gave the recorded answers/);
      const [input, replies] = ["requests", "replies"].map((side) =>
        readFileSync(`${fixtures}/link-${side}.bin`),
      );
      expect(replies.length).toBeGreaterThan(100);
      expect(execFileSync(join(project, "old/native/fdmac-node"), { input }).toString("hex")).toBe(
        replies.toString("hex"),
      );
    });

    test("Chromium and workerd give Node's answers", async () => {
      const expected = firstCalls(firmware);
      const compiled = { ...expected, hash: null };
      expect(expected.log.length).toBeGreaterThan(20);
      expect(await inChromium(project)).toEqual([expected, expected, compiled]);
      shell(project, `${INSTALL} ${WORKERD}`);
      expect(await inWorkerd(project, blocksOf("docs/firmware.md", "js")[0])).toEqual([
        "1528 bytes take 248 µs",
        compiled,
      ]);
    });
  }

  // Last, because it breaks the installation.
  test("a run needs neither the chart nor the serial library", () => {
    shell(project, "rm -r node_modules/vega* node_modules/serialport node_modules/@serialport");
    expect(shell(project, "npx fdmac run --clients 2 --seconds 0.1")).toContain("Throughput");
    expect(node('console.log((await (await import("fdmac")).run({ seconds: 0.1 })).version)')).toBe("1\n");
    expect(() => shell(project, "npx fdmac run --clients 2 --seconds 0.1 --report run.html")).toThrow("vega");
  });
});
