/*
 * Uses the C header as a host would. Writes a trace to argv[1], and prints the plain functions' values for
 * each line of four numbers on standard input.
 */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "fdmac_link.h"

static fdmac_node nodes[2];
static fdmac_trace trace;

static void to_file(void *file, const uint8_t *bytes, size_t length) { fwrite(bytes, 1, length, file); }

static uint32_t enqueued(fdmac_node *node, uint32_t now_us) {
  uint32_t counters[FDMAC_COUNTER_COUNT];
  assert(fdmac_handle(node, FDMAC_EVENT_READ_COUNTERS, now_us, 0, 0, 0, 0, 0) > 0);
  const fdmac_command *command = fdmac_commands(node);
  assert(command->type == FDMAC_COMMAND_COUNTERS && command->length == sizeof counters);
  memcpy(counters, fdmac_command_bytes(node, command), sizeof counters);
  return counters[FDMAC_COUNTER_ENQUEUED];
}

int main(int argc, char **argv) {
  assert(argc == 2 && fdmac_node_size() == sizeof(fdmac_node) && fdmac_abi_version() == FDMAC_ABI_VERSION);
  fdmac_node *client = &nodes[0], *copy = &nodes[1];
  memset(client, 0xa5, sizeof *client);
  fdmac_init(client);
  FILE *file = fopen(argv[1], "wb");
  fdmac_trace_begin(&trace, to_file, file);

  const int32_t settings[] = {FDMAC_SETTING_NODE, 0x7e};
  memcpy(fdmac_input(client), settings, sizeof settings);
  assert(fdmac_trace_handle(&trace, client, FDMAC_EVENT_TIMER, 0, 0, 0, 0, 0, 0) == FDMAC_STATUS_NOT_CONFIGURED);
  assert(fdmac_trace_handle(&trace, client, FDMAC_EVENT_CONFIGURE, UINT32_MAX, 0, 0, 0, 0, sizeof settings) > 0);
  *copy = *client;
  assert(fdmac_trace_handle(&trace, client, FDMAC_EVENT_FRAME, 1, 0, 0, 9, 0, UINT32_MAX) < 0);
  assert(fdmac_trace_handle(&trace, client, FDMAC_EVENT_ENQUEUE, 1, INT32_MIN, 0, 100, 0, 0) >= 0);
  assert(fdmac_trace_handle(&trace, client, FDMAC_EVENT_READ_COUNTERS, 1, 0, 0, 0, 0, 0) > 0);
  fdmac_trace_end(&trace);
  fclose(file);
  assert(enqueued(client, 2) == 1 && enqueued(copy, 2) == 0);

  for (int a, b, c, d; scanf("%d %d %d %d", &a, &b, &c, &d) == 4;) {
    printf("%d %d %d %d %d %d\n", fdmac_contention_window(copy, a, b, c), fdmac_backoff_slots(copy, a, (uint32_t)b),
           fdmac_pilot_power_q8(copy, a, b, c), fdmac_uplink_power_q8(copy, a, b, c, d), fdmac_select_rate(copy, a),
           fdmac_airtime_us(copy, a, b));
  }
  return 0;
}
