import { FrameType, RECEIVER, writeAddress } from "./header";

export const ACK: usize = memory.data(12, 4);

export function writeAck(peer: i32): void {
  store<u32>(ACK, FrameType.Ack);
  writeAddress(ACK + RECEIVER, peer);
}
