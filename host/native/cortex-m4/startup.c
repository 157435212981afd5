/* The vector table and reset code of any Cortex-M. */
#include <stdint.h>
#include <string.h>

/* From image.ld. */
extern char stack_top[], data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void reset(void);

void reset(void) {
  memcpy(data_start, data_image, (size_t)(data_end - data_start));
  memset(bss_start, 0, (size_t)(bss_end - bss_start));
  main();
}

/* A fault or a trap resets the board, which the host then reports. */
static void fault(void) {
  *(volatile uint32_t *)0xe000ed0c = 0x05fa0004; /* AIRCR: the key and SYSRESETREQ */
  for (;;) continue;
}

__attribute__((section(".vectors"), used)) static const struct {
  void *stack;
  void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, reset, fault, fault};
