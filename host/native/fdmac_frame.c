#include "fdmac_frame.h"

#include <string.h>

enum { FLAG = 0x7e, ESCAPE = 0x7d, FLIP = 0x20 };
enum { PLAIN, ESCAPED, OVERFLOWED };

/* What the CRC of any message followed by its own CRC comes to. */
#define CRC_RESIDUE 0x2144df1cu

uint32_t fdmac_crc32(uint32_t crc, const uint8_t *bytes, size_t length) {
  /* Four bits at a time: 64 bytes of table in place of 1024. */
#define BIT(x) ((x) >> 1 ^ ((x) & 1 ? 0xedb88320u : 0))
#define NIBBLE(x) BIT(BIT(BIT(BIT(x))))
#define ROW(x) NIBBLE(x), NIBBLE(x + 1), NIBBLE(x + 2), NIBBLE(x + 3)
  static const uint32_t table[16] = {ROW(0u), ROW(4u), ROW(8u), ROW(12u)};
  crc = ~crc;
  for (size_t i = 0; i < length; i++) {
    crc ^= bytes[i];
    crc = crc >> 4 ^ table[crc & 15];
    crc = crc >> 4 ^ table[crc & 15];
  }
  return ~crc;
}

static void put_flag(fdmac_encoder *encoder) {
  static const uint8_t flag = FLAG;
  encoder->write(encoder->context, &flag, 1);
}

void fdmac_frame_begin(fdmac_encoder *encoder, uint8_t type) {
  encoder->crc = 0;
  put_flag(encoder);
  fdmac_frame_put(encoder, &type, 1);
}

void fdmac_frame_put(fdmac_encoder *encoder, const uint8_t *bytes, size_t length) {
  encoder->crc = fdmac_crc32(encoder->crc, bytes, length);
  size_t start = 0;
  for (size_t i = 0; i < length; i++) {
    if (bytes[i] != FLAG && bytes[i] != ESCAPE) continue;
    const uint8_t escaped[2] = {ESCAPE, (uint8_t)(bytes[i] ^ FLIP)};
    if (i > start) encoder->write(encoder->context, bytes + start, i - start);
    encoder->write(encoder->context, escaped, sizeof escaped);
    start = i + 1;
  }
  if (length > start) encoder->write(encoder->context, bytes + start, length - start);
}

void fdmac_frame_end(fdmac_encoder *encoder) {
  const uint32_t crc = encoder->crc;
  const uint8_t bytes[4] = {(uint8_t)crc, (uint8_t)(crc >> 8), (uint8_t)(crc >> 16), (uint8_t)(crc >> 24)};
  fdmac_frame_put(encoder, bytes, sizeof bytes);
  put_flag(encoder);
}

static void append(void *context, const uint8_t *bytes, size_t length) {
  uint8_t **at = context;
  memcpy(*at, bytes, length);
  *at += length;
}

size_t fdmac_frame_encode(uint8_t *out, uint8_t type, const uint8_t *payload, size_t length) {
  uint8_t *at = out;
  fdmac_encoder encoder = {append, &at, 0};
  fdmac_frame_begin(&encoder, type);
  fdmac_frame_put(&encoder, payload, length);
  fdmac_frame_end(&encoder);
  return (size_t)(at - out);
}

static int32_t finish(fdmac_decoder *decoder) {
  const uint32_t length = decoder->length, state = decoder->state;
  decoder->length = 0;
  decoder->state = PLAIN;
  if (length == 0 && state == PLAIN) return FDMAC_FRAME_INCOMPLETE;
  if (state != PLAIN || length < FDMAC_FRAME_BUFFER_BYTES(0)) return FDMAC_FRAME_DAMAGED;
  if (fdmac_crc32(0, decoder->buffer, length) != CRC_RESIDUE) return FDMAC_FRAME_DAMAGED;
  return (int32_t)(length - FDMAC_FRAME_BUFFER_BYTES(0));
}

int32_t fdmac_frame_decode(fdmac_decoder *decoder, const uint8_t *bytes, size_t length, size_t *used) {
  int32_t result = FDMAC_FRAME_INCOMPLETE;
  size_t i = 0;
  while (i < length && result == FDMAC_FRAME_INCOMPLETE) {
    const uint8_t byte = bytes[i++];
    if (byte == FLAG) {
      result = finish(decoder);
    } else if (decoder->length == decoder->capacity) {
      decoder->state = OVERFLOWED;
    } else if (byte == ESCAPE && decoder->state == PLAIN) {
      decoder->state = ESCAPED;
    } else {
      decoder->buffer[decoder->length++] = decoder->state == ESCAPED ? (uint8_t)(byte ^ FLIP) : byte;
      decoder->state = PLAIN;
    }
  }
  *used = i;
  return result;
}
