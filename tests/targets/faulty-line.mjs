// Sits between a host and a device, and goes wrong on purpose.
//   noise SEED RATE A B   joins the commands A and B, and loses, changes and repeats bytes both ways
//   exit|silence|reset N COMMAND   runs the device COMMAND, and fails after N requests
import { spawn } from "node:child_process";

const [mode, ...args] = process.argv.slice(2);
const children = [];

function start(command) {
  const child = spawn(`exec ${command}`, { shell: true, stdio: ["pipe", "pipe", "inherit"] });
  children.push(child);
  return child;
}

function noise(from, to, seed, rate) {
  let state = seed;
  const draw = () => {
    state = (state * 48271) % 0x7fffffff;
    return state / 0x7fffffff;
  };
  from.stdout.on("data", (chunk) => {
    const bytes = [...chunk].flatMap((byte) => {
      if (draw() >= rate) return byte;
      return draw() < 0.5 ? [] : byte ^ (1 + Math.floor(255 * draw()));
    });
    to.stdin.write(Buffer.from(draw() < 0.02 ? [...bytes, ...bytes] : bytes));
  });
}

process.on("SIGTERM", () => process.exit(0));
process.on("exit", () => {
  for (const child of children) child.kill();
});

if (mode === "noise") {
  const [a, b] = args.slice(2).map(start);
  noise(a, b, Number(args[0]), Number(args[1]));
  noise(b, a, Number(args[0]) + 1, Number(args[1]));
} else {
  let left = Number(args[0]);
  start(args[1]).stdout.pipe(process.stdout);
  process.stdin.on("data", (chunk) => {
    if (left-- === 0 && mode === "exit") process.exit(0);
    if (left === -1 && mode === "reset") start(args[1]).stdout.pipe(process.stdout);
    if (left >= 0 || mode === "reset") children.at(-1).stdin.write(chunk);
  });
}
