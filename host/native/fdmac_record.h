/* Private: how the link and traces spell an event and its answer. docs/link.md has the format. */
#ifndef FDMAC_RECORD_H
#define FDMAC_RECORD_H

#include <stdbool.h>

#include "fdmac.h"
#include "fdmac_frame.h"

#pragma GCC visibility push(hidden)

enum { RECORD_TYPE = 0, RECORD_ARGS = 1, RECORD_LENGTH = 6, RECORD_CHECK = 7, RECORD_VALUES = 8 };

typedef struct fdmac_record {
  uint32_t values[RECORD_VALUES];
  const uint8_t *bytes;
} fdmac_record;

/* Reads one record and moves `*at` past it. False if it runs past `end`. */
bool fdmac_get_record(const uint8_t **at, const uint8_t *end, fdmac_record *record);

void fdmac_put_record(fdmac_encoder *out, const fdmac_record *record);

/* `result` is what fdmac_handle() last returned. */
void fdmac_put_answer(fdmac_encoder *out, fdmac_node *node, int32_t result);

/* Little-endian, in `size` bytes. */
void fdmac_put_fixed(fdmac_encoder *out, uint32_t value, size_t size);

#pragma GCC visibility pop

#endif
