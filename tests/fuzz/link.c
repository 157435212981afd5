/*
 * Fuzzes the frame decoder and the device's end of the link.
 *
 * A piece that starts with 0 goes on the line as it is. Any other is sent as a frame of that type, with a
 * good CRC, so that the fuzzer gets past it.
 */
#include "input.h"

enum { MOST_PIECES = 12, MOST_PAYLOAD = 1 << 14 };

static fdmac_node node;
static fdmac_link device;
static uint8_t wire[FDMAC_FRAME_WIRE_BYTES(MOST_PAYLOAD)], buffer[1 << 20];
static fdmac_decoder host = {buffer, sizeof buffer, 0, 0};

/* Whatever the device hears, it sends only whole frames. */
static void hear_reply(void *context, const uint8_t *bytes, size_t length) {
  (void)context;
  for (size_t at = 0, used; at < length; at += used) {
    CHECK(fdmac_frame_decode(&host, bytes + at, length - at, &used) != FDMAC_FRAME_DAMAGED);
  }
}

static uint32_t ticks;
static uint32_t tick(void) { return ticks += 1 + ticks % 3; }

static void send_frame(uint8_t type, const uint8_t *payload, size_t length) {
  const size_t size = fdmac_frame_encode(wire, type, payload, length);
  size_t used;
  CHECK(size <= FDMAC_FRAME_WIRE_BYTES(length));
  CHECK(fdmac_frame_decode(&host, wire, size, &used) == (int32_t)length && used == size);
  CHECK(buffer[0] == type && memcmp(buffer + 1, payload, length) == 0);
  fdmac_link_receive(&device, wire, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  ticks = 0;
  fdmac_link_init(&device, &node, hear_reply, NULL);
  if (size % 2) fdmac_link_set_clock(&device, tick, 1);
  const uint8_t *next = data, *end = data + (size < MOST_PAYLOAD ? size : MOST_PAYLOAD);
  for (int pieces = 0; next < end && pieces < MOST_PIECES; pieces++) {
    const uint8_t *at = next, *stop = next_piece(&next, end);
    if (at == stop) continue;
    const size_t length = (size_t)(stop - at) - 1;
    if (at[0] == 0) fdmac_link_receive(&device, at + 1, length);
    else send_frame(at[0], at + 1, length);
    CHECK(host.length == 0);
  }
  return 0;
}
