// Joins standard input and output to a serial port. It is a process of its own because `serialport`
// polls on the main thread's event loop, which the emulator blocks.
import { SerialPort } from "serialport";

function fail(what: string, error?: Error | null): void {
  const reason = error?.message.replace(/^Error:? /, "").replace(/, cannot open .*/, "");
  console.error(reason ? `${what}: ${reason}` : what);
  process.exit(1);
}

const [path, baud] = process.argv.slice(2);
const port = new SerialPort({ path, baudRate: Number(baud) }, (error) => {
  if (error) fail("cannot be opened", error);
  port.pipe(process.stdout);
  process.stdin.pipe(port, { end: false });
});
port.on("close", () => fail("was unplugged"));
port.on("error", (error) => fail("was unplugged", error));
process.stdin.on("end", () => process.exit(0));
