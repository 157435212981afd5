/*
 * Test equipment, which a radio can do without: the device's end of the link that `fdmac run --device`,
 * `fdmac replay` and `fdmac conform` speak, and a recorder of traces. docs/link.md has both formats.
 * Like the node, neither allocates nor calls the OS.
 */
#ifndef FDMAC_LINK_H
#define FDMAC_LINK_H

#include "fdmac.h"
#include "fdmac_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
  FDMAC_LINK_VERSION = 1,
  FDMAC_TRACE_VERSION = 1,
  /* The most that one request holds. */
  FDMAC_LINK_PAYLOAD_BYTES = FDMAC_LIMIT_INPUT_BYTES + 64,
  FDMAC_LINK_EVENTS = 255,
};

/* A counter that rises and wraps at 32 bits, such as the processor's cycle count. */
typedef uint32_t (*fdmac_clock_fn)(void);

/* Its fields are private. */
typedef struct fdmac_link {
  fdmac_node *node;
  fdmac_encoder out;
  fdmac_decoder in;
  fdmac_clock_fn clock;
  uint32_t clock_hz;
  uint32_t clock_overhead;
  int32_t result;
  uint16_t sequence;
  uint8_t greeted;
  uint8_t timed;
  uint8_t applied;
  uint32_t ticks[FDMAC_LINK_EVENTS];
  uint8_t buffer[FDMAC_FRAME_BUFFER_BYTES(FDMAC_LINK_PAYLOAD_BYTES)];
} fdmac_link;

/* The link owns `node` from here on, and initialises it each time that a host connects. */
void fdmac_link_init(fdmac_link *link, fdmac_node *node, fdmac_write_fn write, void *context);

/* Optional. With a clock, `fdmac conform` shows how long each kind of call takes on this device. */
void fdmac_link_set_clock(fdmac_link *link, fdmac_clock_fn clock, uint32_t hz);

/* Give it whatever arrives, in pieces of any size. It replies through `write` before it returns. */
void fdmac_link_receive(fdmac_link *link, const uint8_t *bytes, size_t length);

/* Its fields are private. */
typedef struct fdmac_trace {
  fdmac_encoder out;
  uint32_t calls;
} fdmac_trace;

/* Starts a trace that `fdmac replay` reads. Its first event should be FDMAC_EVENT_CONFIGURE. */
void fdmac_trace_begin(fdmac_trace *trace, fdmac_write_fn write, void *context);

/* fdmac_handle(), recorded. */
int32_t fdmac_trace_handle(fdmac_trace *trace, fdmac_node *node, int32_t type, uint32_t now_us, int32_t a,
                           int32_t b, int32_t c, int32_t d, uint32_t length);

/* Without this, the trace reads as truncated. */
void fdmac_trace_end(fdmac_trace *trace);

#ifdef __cplusplus
}
#endif

#endif
