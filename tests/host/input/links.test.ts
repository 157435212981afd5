import { beforeEach, describe, expect, test, vi } from "vitest";
import { loadScenario } from "../../../host/cli/load-scenario.js";
import { createNetwork } from "../../../host/index.js";
import { InputError } from "../../../host/input/errors.js";
import { resolveScenario } from "../../../host/scenario/resolve.js";
import { scratchFile } from "../scratch.js";
import { TABLE_FORMS } from "./forms.js";

const warnings = vi.hoisted(() => []);
vi.mock("../../../host/input/warn.js", () => ({ warn: (message) => warnings.push(message) }));
beforeEach(() => {
  warnings.length = 0;
});

const resolved = (links, scenario = {}) =>
  resolveScenario({
    ...scenario,
    radio: { links: Array.isArray(links) ? links : scratchFile("links.csv", links) },
  });
const triples = ({ radio }) => radio.links.map((link) => Object.values(link));
const THREE = [
  [0, 1, 60.5],
  [0, 2, 70],
  [1, 2, 85],
];
const ROWS = "from,to,loss_db\nAP,desk,60.5\nAP,door,70\ndesk,door,85\n";
const MATRIX = "rssi_dbm,AP,desk,door\nAP,,-45.5,-55\ndesk,-45.5,,-70\ndoor,-55,-70,\n";

describe.each([
  ["rows", ROWS],
  ["a matrix", MATRIX.replace(/,(?=,|$)/gm, ",-")],
])("links in %s", (kind, text) => {
  const forms = Object.entries(TABLE_FORMS).filter(
    ([name]) => kind === "rows" || !/row labels|spaces in head/.test(name),
  );
  test.each(forms)("read with %s", (_, form) => {
    const scenario = resolved(form(text));
    expect(triples(scenario)).toEqual(THREE);
    expect(scenario.clients.map(({ name }) => name.toLowerCase())).toEqual(["desk", "door"]);
    expect(warnings).toEqual([]);
  });
});

test.each([
  MATRIX,
  ",0,1,2\n0,0,60.5,70\n1,60.5,0,85\n2,70,85,0\n",
  "0,60.5,70\n60.5,0,85\n70,85,0\n",
  ",60.5,70\n60.5,,85\n70,85,\n",
  "0.00e+00 6.05e+01 7.00e+01\n6.05e+01 0.00e+00 8.50e+01\n7.00e+01 8.50e+01 0.00e+00\n",
  "0,1,2\n0,60.5,70\n60.5,0,85\n70,85,0\n",
  "# AP a b\n0 60.5 70\n60.5 0 85\n70 85 0\n",
  "a,AP,b\nNaN,60.5,85\n60.5,NaN,70\n85,70,NaN\n",
  "AP,0,60.5,70\na,60.5,0,85\nb,70,85,0\n",
  '"AP" "a" "b"\n"AP" NA 60.5 70\n"a" NA NA 85\n"b" NA NA NA\n',
  "Loss from AP to boards\nfrom/to,AP,a,b\nAP\na,60.5\nb,70,85\n",
  ",a,b\nAP,60.5 dB,70 dB\na,,85 dB\n",
  "gain_db,AP,a,b\nAP,-110,-60.5,-70\na,-60.5,-110,-85\nb,-70,-85,-110\n",
  "RSSI of 3 May\n,AP,a,b\nAP,,-45.5,-55\na,,,-70\nb,,,\n",
  "TX,RX,RSSI (dBm)\n0,0,0\n1.0,0,-45.5 dBm\n0,2,-55\n2,1,-70\n1,2,n/a\n",
  "from,to,loss_db\nAP.,ａ,60.5\n\x1b[32mAP\x1b[0m,b,70\nA,b,85\n",
  "from,to,loss_db\n0,1,59.5\n1,0,61.5\n0,2,70\n1,2,85\n",
])("%j is the same three links", (text) => {
  expect(triples(resolved(text))).toEqual(THREE);
  expect(warnings).toEqual([]);
});

test.each([
  "seconds,from,to,loss_db\n2.5,AP,1,80\n0,AP,1,60\n",
  "from,to,loss_db,time (ms)\nAP,1,60,\n1,AP,80,2500\n",
  "timestamp,from,to,loss_db\n1700000000,0,1,60\n1700000002.5,0,1,80\n",
  "time,from,to,loss_db\n2026-01-31 23:59:59,0,1,60\n2026-02-01T00:00:01.5,0,1,80\n",
  "time,from,AP,1\n0,AP,,60\n0,1,60,\n2.5,AP,,80\n2.5,1,80,\n",
])("%j is a trace", (text) => {
  expect(resolved(text).radio.links).toEqual([
    { from: 0, to: 1, lossDb: 60 },
    { from: 0, to: 1, lossDb: 80, seconds: 2.5 },
  ]);
});

test("an RSSI is at its sender's greatest power, and names find listed nodes", () => {
  const nodes = {
    aps: [{ name: "gw", maxPowerDbm: 20 }],
    clients: [{ name: "b" }, { name: "A", maxPowerDbm: 5 }],
  };
  const scenario = resolved("from,to,rssi_dbm\ngw,b,-40.5\na,GW,-65\nb,2,-70\n", nodes);
  expect(triples(scenario)).toEqual(THREE);
  expect(resolveScenario(scenario)).toEqual(scenario);
});

test.each([
  [MATRIX.replace("rssi_dbm", ""), "taken for RSSI in dBm"],
  [`${ROWS}door,AP,76.5\n`, "differ by more than 6 dB, and are averaged: AP–door by 6.5 dB"],
  [`${ROWS}AP,door,72\n`, "several values for one direction and time are averaged: AP–door"],
  [ROWS.replace("desk,door,85\n", ""), /missing: desk–door.*upper bound/],
  [ROWS.replace("AP,door,70\n", ""), "out of reach: door"],
  [`${ROWS}door,AP,0\n`, "line 5: a value of 0 is taken for a link that was not measured"],
  ["from,to,loss_db\nAP,1,25\n", "Are they SNRs?"],
  ["from,to,loss_db\nAP,7,65\n", "taken for names"],
  ["from,to,loss_db,seconds\nAP,1,65,500\n", "when the run has ended"],
  [Buffer.from("from,to,loss_db\nAP,Büro,65\n", "latin1"), 'a name is read as "Büro"'],
])("doubtful table %# brings one warning", (text, warning) => {
  resolved(text);
  expect(warnings).toHaveLength(1);
  expect(warnings[0]).toMatch(warning);
});

test.each([
  [
    ROWS.replace("70", "-70"),
    "line 3: AP to door is -70, but a loss cannot be negative. It looks like an RSSI",
  ],
  [ROWS.replace("loss_db", "rssi"), "It looks like a loss"],
  [ROWS.replaceAll("AP", "gw"), 'none of the nodes ("gw", "desk", "door") is the AP'],
  [ROWS.replace(",to", ",too"), 'unknown column "too"'],
  ["tx,rx,power,rssi,spread,n\nAP,desk,15,-60,2,9\n", 'Also unknown: "spread", "n".'],
  [ROWS.replace("70", "far"), 'line 3: loss_db: must be a number, not "far"'],
  ["from,to\nAP,1\n", '"loss_db" or "rssi_dbm" is missing'],
  ["0,1,60\n0,2,70\n1,2,85\n", "this is no table of links"],
  ["AP,a,60\nAP,b,70\na,b,85\n", "this is no table of links"],
  ["0,60,70\n60,0,85\n", "this is no table of links"],
  [MATRIX.replace("-55", "far"), 'line 2: door: must be a number, not "far"'],
  [MATRIX.replace("\ndoor", "\ndor"), 'line 4: the row is "dor", but its column is "door"'],
  [MATRIX.replace("rssi_dbm", "SNR"), "must hold losses in dB or RSSI"],
  [MATRIX.replaceAll(",", " "), "Write - for a link that was not measured"],
  [[{ from: 0, to: 1, lossDb: -60 }], "radio.links[0].lossDb: cannot be negative. For an RSSI"],
  [
    [
      { from: 1, to: 1, lossDb: 60 },
      { from: 0, to: 1, lossDb: 60 },
    ],
    "a link needs two different nodes",
  ],
  [[{ from: 0, to: 3, lossDb: 60 }], "there is no node 3: the nodes are 0 to 2", { clients: 2 }],
  [ROWS, "the links name 2 clients, but clients is 3", { clients: 3 }],
  [ROWS, /no node "door".*Did you mean "doors"/, { clients: [{ name: "desk" }, { name: "doors" }] }],
  [ROWS, "interferers need nodes that have places", { interferers: [{ x: 0, y: 0, powerDbm: 0 }] }],
])("bad links %# are refused", (links, message, scenario = {}) => {
  expect(() => resolved(links, scenario)).toThrow(InputError);
  expect(() => resolved(links, scenario)).toThrow(message);
});

describe("a client list", () => {
  const listed = (text, scenario = {}) =>
    resolveScenario({ ...scenario, clients: scratchFile("clients.csv", text) });

  test.each(["name,x,y", "Label,x,y", ",x,y"])(
    "under %s has names, and its row AP places the AP",
    (header) => {
      const { clients, aps } = listed(`${header}\nAP,0,1\ndesk,10,0\n`);
      expect({ clients, aps }).toEqual({
        clients: [{ name: "desk", x: 10, y: 0 }],
        aps: [{ name: "AP", x: 0, y: 1 }],
      });
      expect(warnings).toEqual([expect.stringContaining('the row "AP": taken for the place of an AP')]);
    },
  );

  test("gives way to the scenario's own APs", () => {
    const aps = [{ x: 5, y: 5 }];
    expect(listed("name,x,y\nAP,0,1\ndesk,10,0\n", { aps })).toMatchObject({
      aps,
      clients: [{ name: "desk" }],
    });
    expect(warnings).toEqual([expect.stringContaining("left out")]);
  });

  test("needs no places beside measured links, and only there", () => {
    const text = "name,uplinkFps\ndoor,5\ndesk,7\n";
    const { radio } = listed(text, { radio: { links: scratchFile("links.csv", ROWS) } });
    expect(radio.links[0]).toEqual({ from: 0, to: 1, lossDb: 70 });
    expect(() => listed(text)).toThrow('the column "x" is missing');
    expect(() => resolveScenario({ clients: [{ name: "desk" }] })).toThrow("clients[0].x: is missing");
  });
});

test("a command says where it put an AP that a scenario with placed clients leaves out", async () => {
  const load = (scenario) => loadScenario(scratchFile("lab.json", JSON.stringify(scenario)), {});
  const clients = [{ x: 10, y: 0 }];
  for (const quiet of [{}, { clients, aps: [{ x: 0, y: 0 }] }]) load(quiet);
  expect(warnings).toEqual([]);
  const [{ x, y }] = (await createNetwork(load({ clients }))).result().aps;
  expect(warnings).toEqual([expect.stringContaining(`at x = ${x.toFixed(1)}, y = ${y.toFixed(1)}.`)]);
});
