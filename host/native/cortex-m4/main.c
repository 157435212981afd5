/* One node that serves the link on a UART, with no operating system. */
#include "board.h"
#include "fdmac_link.h"

static fdmac_node node;
static fdmac_link link;

static void send(void *context, const uint8_t *bytes, size_t length) {
  (void)context;
  for (size_t i = 0; i < length; i++) board_write(bytes[i]);
}

int main(void) {
  board_init();
  fdmac_link_init(&link, &node, send, NULL);
  fdmac_link_set_clock(&link, board_ticks, board_ticks_hz);
  /* The host sends nothing while it waits for a reply, so polling loses no bytes. */
  for (;;) {
    const uint8_t byte = board_read();
    fdmac_link_receive(&link, &byte, 1);
  }
}
