import { SingleBar } from "cli-progress";

interface Progress {
  /** `done` runs from 0 to 1. */
  update(done: number): void;
  stop(): void;
}

/** A bar on standard error, if that is a terminal. */
export function showProgress(label: string): Progress {
  const bar = new SingleBar({
    format: `${label} {bar} {percentage}%, {eta_formatted} left`,
    stream: process.stderr,
    clearOnComplete: true,
    // Left as they are, so that Ctrl-C has nothing to restore.
    linewrap: true,
    gracefulExit: false,
  });
  bar.start(1000, 0);
  return { update: (done) => bar.update(Math.round(1000 * done)), stop: () => bar.stop() };
}
