/* Timer 0 of Arm's MPS2 with the AN386 image, which QEMU emulates. */
#include "board.h"

typedef volatile struct {
  uint32_t control, value, reload;
} timer;

#define TIMER ((timer *)0x40000000)

enum { CONTROL_ENABLE = 1 };

const uint32_t clock_hz = 25000000;

void clock_init(void) {
  TIMER->reload = UINT32_MAX;
  TIMER->control = CONTROL_ENABLE;
}

uint32_t clock_ticks(void) { return ~TIMER->value; }
