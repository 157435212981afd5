/* A fuzzer's input is cut into pieces at a separator, so that a mutation spoils one piece only. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fdmac_link.h"
#include "fdmac_record.h"

#define CHECK(condition) \
  ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: not true: %s\n", __FILE__, __LINE__, #condition), abort()))

/* The harness's own loops would only slow the fuzzer down and mislead it. */
#define UNWATCHED __attribute__((no_sanitize("coverage", "address", "undefined"), noinline))

/* As in seeds.ts. */
static const uint8_t separator[2] = {0xfa, 0xce};

/* Returns the end of the piece that starts at `*at`, and moves `*at` to the next. */
UNWATCHED static const uint8_t *next_piece(const uint8_t **at, const uint8_t *end) {
  const uint8_t *stop = *at;
  while (stop < end && !(stop[0] == separator[0] && stop + 1 < end && stop[1] == separator[1])) stop++;
  *at = stop < end ? stop + sizeof separator : end;
  return stop;
}
