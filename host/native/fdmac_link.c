#include "fdmac_link.h"

#include <string.h>

#include "fdmac_record.h"

enum { HELLO = 1, WELCOME = 2, EVENTS = 3, ANSWER = 4, PROBLEM = 5 };
enum { DAMAGED = 1, NO_SESSION = 2, MALFORMED = 3 };
enum { HELLO_TIMED = 1 };

void fdmac_link_init(fdmac_link *link, fdmac_node *node, fdmac_write_fn write, void *context) {
  memset(link, 0, sizeof *link);
  link->node = node;
  link->out.write = write;
  link->out.context = context;
  link->in.buffer = link->buffer;
  link->in.capacity = sizeof link->buffer;
}

void fdmac_link_set_clock(fdmac_link *link, fdmac_clock_fn clock, uint32_t hz) {
  link->clock = clock;
  link->clock_hz = hz;
  link->clock_overhead = UINT32_MAX;
  for (int i = 0; i < 8; i++) {
    const uint32_t start = clock();
    const uint32_t ticks = clock() - start;
    if (ticks < link->clock_overhead) link->clock_overhead = ticks;
  }
}

static void begin_reply(fdmac_link *link, uint8_t type, uint16_t sequence) {
  fdmac_frame_begin(&link->out, type);
  fdmac_put_fixed(&link->out, sequence, 2);
}

static void send_problem(fdmac_link *link, uint16_t sequence, uint32_t problem) {
  begin_reply(link, PROBLEM, sequence);
  fdmac_put_fixed(&link->out, problem, 1);
  fdmac_frame_end(&link->out);
}

/* A host of another version is still told ours, so that it can say what is wrong. */
static void greet(fdmac_link *link, uint16_t sequence, const uint8_t *body, size_t length) {
  link->greeted = length >= 2 && body[0] == FDMAC_LINK_VERSION;
  link->timed = link->greeted && link->clock && (body[1] & HELLO_TIMED);
  link->sequence = sequence;
  link->applied = 0;
  fdmac_init(link->node);
  begin_reply(link, WELCOME, sequence);
  fdmac_put_fixed(&link->out, FDMAC_LINK_VERSION, 1);
  fdmac_put_fixed(&link->out, FDMAC_ABI_VERSION, 2);
  fdmac_frame_put(&link->out, fdmac_firmware_hash(), 32);
  fdmac_put_fixed(&link->out, link->timed ? link->clock_hz : 0, 4);
  fdmac_frame_end(&link->out);
}

/* The commands stay in the node until its next call, so a repeated reply needs no copy of the first. */
static void send_answer(fdmac_link *link) {
  begin_reply(link, ANSWER, link->sequence);
  fdmac_put_fixed(&link->out, link->applied, 1);
  for (unsigned i = 0; link->timed && i < link->applied; i++) fdmac_put_fixed(&link->out, link->ticks[i], 4);
  fdmac_put_answer(&link->out, link->node, link->result);
  fdmac_frame_end(&link->out);
}

static void discard(void *context, const uint8_t *bytes, size_t length) {
  (void)context, (void)bytes, (void)length;
}

static uint32_t answer_check(fdmac_link *link) {
  fdmac_encoder counter = {discard, NULL, 0};
  if (link->result != 0) fdmac_put_answer(&counter, link->node, link->result);
  return counter.crc;
}

static bool is_well_formed(const uint8_t *at, const uint8_t *end) {
  fdmac_record event;
  for (unsigned count = 0; count < FDMAC_LINK_EVENTS; count++) {
    if (!fdmac_get_record(&at, end, &event)) return false;
    if (event.values[RECORD_LENGTH] > FDMAC_LIMIT_INPUT_BYTES) return false;
    if (at == end) return true;
  }
  return false;
}

static uint32_t no_clock(void) { return 0; }

static void apply(fdmac_link *link, const fdmac_record *event) {
  const uint32_t *args = &event->values[RECORD_ARGS], length = event->values[RECORD_LENGTH];
  const fdmac_clock_fn clock = link->timed ? link->clock : no_clock;
  memcpy(fdmac_input(link->node), event->bytes, length);
  const uint32_t start = clock();
  link->result = fdmac_handle(link->node, (int32_t)event->values[RECORD_TYPE], args[0], (int32_t)args[1],
                              (int32_t)args[2], (int32_t)args[3], (int32_t)args[4], length);
  const uint32_t ticks = clock() - start;
  link->ticks[link->applied++] = ticks > link->clock_overhead ? ticks - link->clock_overhead : 0;
}

static void run_events(fdmac_link *link, uint16_t sequence, const uint8_t *at, const uint8_t *end) {
  if (!link->greeted) {
    send_problem(link, sequence, NO_SESSION);
  } else if (sequence == link->sequence && link->applied) {
    send_answer(link);
  } else if (sequence != (uint16_t)(link->sequence + 1)) {
    /* A late copy of an earlier request, for which nobody waits. */
  } else if (!is_well_formed(at, end)) {
    send_problem(link, sequence, MALFORMED);
  } else {
    link->sequence = sequence;
    link->applied = 0;
    fdmac_record event;
    while (fdmac_get_record(&at, end, &event)) {
      apply(link, &event);
      if (at != end && answer_check(link) != event.values[RECORD_CHECK]) break;
    }
    send_answer(link);
  }
}

void fdmac_link_receive(fdmac_link *link, const uint8_t *bytes, size_t length) {
  for (size_t at = 0, used; at < length; at += used) {
    const int32_t size = fdmac_frame_decode(&link->in, bytes + at, length - at, &used);
    if (size == FDMAC_FRAME_DAMAGED) send_problem(link, link->sequence, DAMAGED);
    if (size < 2) continue;
    const uint8_t type = link->buffer[0], *payload = &link->buffer[1];
    const uint16_t sequence = (uint16_t)(payload[0] | payload[1] << 8);
    if (type == HELLO) greet(link, sequence, payload + 2, (size_t)size - 2);
    if (type == EVENTS) run_events(link, sequence, payload + 2, payload + size);
  }
}
