/* The line on UART 0 of Arm's MPS2 with the AN386 image, which QEMU emulates. */
#include "board.h"

typedef volatile struct {
  uint32_t data, state, control, interrupts, divider;
} uart;

#define UART ((uart *)0x40004000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xe000e100)
#define NVIC_CLEAR_PENDING (*(volatile uint32_t *)0xe000e280)

enum { STATE_TX_FULL = 1, STATE_RX_FULL = 2 };
enum { CONTROL_TX = 1, CONTROL_RX = 2, CONTROL_RX_INTERRUPT = 8 };
enum { INTERRUPT_RX = 2, NVIC_UART_RX = 1 };
enum { BAUD = 115200 };

void line_init(void) {
  /* A masked interrupt still ends WFI, so the core can sleep without a handler. */
  __asm__ volatile("cpsid i");
  NVIC_ENABLE = NVIC_UART_RX;
  UART->divider = clock_hz / BAUD;
  UART->control = CONTROL_TX | CONTROL_RX | CONTROL_RX_INTERRUPT;
  /* Drops what came before the reset. */
  (void)UART->data;
}

size_t line_read(const uint8_t **bytes) {
  static uint8_t byte;
  while (!(UART->state & STATE_RX_FULL)) {
    __asm__ volatile("wfi");
    UART->interrupts = INTERRUPT_RX;
    NVIC_CLEAR_PENDING = NVIC_UART_RX;
  }
  byte = (uint8_t)UART->data;
  *bytes = &byte;
  return 1;
}

void line_write(void *context, const uint8_t *bytes, size_t length) {
  (void)context;
  for (size_t i = 0; i < length; i++) {
    while (UART->state & STATE_TX_FULL) continue;
    UART->data = bytes[i];
  }
}
