// The C targets, and how the link reaches each.
import { spawnSync } from "node:child_process";

const QEMU_M4 = "qemu-system-arm -M mps2-an386 -display none";

export const M4_IMAGE = "build/cortex-m4/fdmac-node.elf";
/** With this, QEMU's clock advances by the same time for every instruction. */
export const INSTRUCTION_NS = 1024;

export const DEVICES = {
  native: "exec:build/native/fdmac-node",
  sanitized: "exec:build/sanitized/native/fdmac-node",
  armv7: "exec:qemu-arm build/armv7/fdmac-node",
  m4Uart: `exec:${QEMU_M4} -serial stdio -kernel ${M4_IMAGE}`,
  m4Semihosting: `exec:${QEMU_M4} -semihosting -icount shift=10 -kernel build/cortex-m4/fdmac-node-semihosting.elf`,
};

export const SANITIZE = [
  "-g",
  "-O1",
  "-fsanitize=address,undefined",
  "-fno-sanitize-recover=all",
  "-DFDMAC_CHECK_BOUNDS",
];

/** Returns its standard output. Throws if it fails, or so much as warns. */
export function tool(command: string, ...args: string[]): string {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  if (status !== 0 || stderr) throw new Error(`${command} ${args.join(" ")}: ${error ?? stderr + stdout}`);
  return stdout;
}

/** Other test files may be building the same. */
export function make(...args: string[]): void {
  tool("flock", "build/.make", "make", "-s", "-C", "build/c", ...args);
}

export function buildDevices(): void {
  make("native", "armv7", "cortex-m4");
  make("native", "OUT=../sanitized", `CFLAGS=${SANITIZE.join(" ")}`);
}
