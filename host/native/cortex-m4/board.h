/* All that the image needs of a board. mps2.c provides it for Arm's MPS2 with AN386. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

void board_init(void);

/* Both wait for the UART. */
uint8_t board_read(void);
void board_write(uint8_t byte);

/* A free-running 32-bit counter, and its frequency. */
uint32_t board_ticks(void);
extern const uint32_t board_ticks_hz;

#endif
