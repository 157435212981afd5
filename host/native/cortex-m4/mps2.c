/* Arm's MPS2 with the AN386 image, which QEMU emulates: CMSDK UART 0 and timer 0, at 25 MHz. */
#include "board.h"

typedef volatile struct {
  uint32_t data, state, control, interrupts, divider;
} uart;

typedef volatile struct {
  uint32_t control, value, reload;
} timer;

#define UART ((uart *)0x40004000)
#define TIMER ((timer *)0x40000000)
#define NVIC_ENABLE (*(volatile uint32_t *)0xe000e100)
#define NVIC_CLEAR_PENDING (*(volatile uint32_t *)0xe000e280)

enum { STATE_TX_FULL = 1, STATE_RX_FULL = 2 };
enum { CONTROL_TX = 1, CONTROL_RX = 2, CONTROL_RX_INTERRUPT = 8 };
enum { INTERRUPT_RX = 2, NVIC_UART_RX = 1, TIMER_ENABLE = 1 };
enum { CLOCK_HZ = 25000000, BAUD = 115200 };

const uint32_t board_ticks_hz = CLOCK_HZ;

void board_init(void) {
  /* A masked interrupt still ends WFI, so the core can sleep without a handler. */
  __asm__ volatile("cpsid i");
  NVIC_ENABLE = NVIC_UART_RX;
  UART->divider = CLOCK_HZ / BAUD;
  UART->control = CONTROL_TX | CONTROL_RX | CONTROL_RX_INTERRUPT;
  /* Drops what came before the reset. */
  (void)UART->data;
  TIMER->reload = UINT32_MAX;
  TIMER->control = TIMER_ENABLE;
}

uint8_t board_read(void) {
  while (!(UART->state & STATE_RX_FULL)) {
    __asm__ volatile("wfi");
    UART->interrupts = INTERRUPT_RX;
    NVIC_CLEAR_PENDING = NVIC_UART_RX;
  }
  return (uint8_t)UART->data;
}

void board_write(uint8_t byte) {
  while (UART->state & STATE_TX_FULL) continue;
  UART->data = byte;
}

uint32_t board_ticks(void) { return ~TIMER->value; }
