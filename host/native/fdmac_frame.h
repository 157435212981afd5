/*
 * Frames on a byte stream: a type, a payload and a CRC-32, between flag bytes. docs/link.md has the
 * format. This layer knows nothing of what the frames mean.
 */
#ifndef FDMAC_FRAME_H
#define FDMAC_FRAME_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The decoder's buffer for a payload of `bytes`, and the most that such a frame takes on the wire. */
#define FDMAC_FRAME_BUFFER_BYTES(bytes) ((bytes) + 5)
#define FDMAC_FRAME_WIRE_BYTES(bytes) (2 * FDMAC_FRAME_BUFFER_BYTES(bytes) + 2)

/* Takes all the bytes before it returns. They come a few at a time, so buffer them if calls are dear. */
typedef void (*fdmac_write_fn)(void *context, const uint8_t *bytes, size_t length);

/* Writes a frame piece by piece, with no buffer. Set `write` and `context`. */
typedef struct fdmac_encoder {
  fdmac_write_fn write;
  void *context;
  uint32_t crc;
} fdmac_encoder;

void fdmac_frame_begin(fdmac_encoder *encoder, uint8_t type);
void fdmac_frame_put(fdmac_encoder *encoder, const uint8_t *bytes, size_t length);
void fdmac_frame_end(fdmac_encoder *encoder);

/* Writes a whole frame to `out`, which holds FDMAC_FRAME_WIRE_BYTES(length). Returns its size. */
size_t fdmac_frame_encode(uint8_t *out, uint8_t type, const uint8_t *payload, size_t length);

/* Set `buffer` and `capacity`, and zero the rest. */
typedef struct fdmac_decoder {
  uint8_t *buffer;
  uint32_t capacity;
  uint32_t length;
  uint32_t state;
} fdmac_decoder;

enum { FDMAC_FRAME_INCOMPLETE = -1, FDMAC_FRAME_DAMAGED = -2 };

/*
 * Reads up to the end of one frame, and sets `*used` to the bytes that it took. Returns the payload's
 * length, with the type at buffer[0] and the payload from buffer[1], or one of the two values above. A
 * frame that does not fit the buffer counts as damaged.
 */
int32_t fdmac_frame_decode(fdmac_decoder *decoder, const uint8_t *bytes, size_t length, size_t *used);

/* The CRC-32 of 802.11 and zlib. Start with 0, and pass the result back in to go on. */
uint32_t fdmac_crc32(uint32_t crc, const uint8_t *bytes, size_t length);

#ifdef __cplusplus
}
#endif

#endif
