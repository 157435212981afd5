import { getSystemErrorMap } from "node:util";

/** Something that the user gave is wrong. The command prints the message alone and exits 2. */
export class InputError extends Error {
  override name = "InputError";
}

/** Why a system call failed, in words: "no such file or directory". */
export function systemReason(error: unknown): string {
  const { errno, code, message } = error as NodeJS.ErrnoException;
  if (code === "EISDIR") return "it is a folder";
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

/** A user's value as a message shows it: quoted, on one line and short. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (ArrayBuffer.isView(value)) return `an object (${value.constructor.name})`;
  if (typeof value === "object" && value !== null) return "an object";
  if (typeof value === "function") return "a function";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
}

/** Runs `read`, and puts `where`, the file and key that led to it, before an InputError's message. */
export function citing<T>(where: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${where}: ${error.message}`) : error;
  }
}
