#include "fdmac_record.h"

static void put_varint(fdmac_encoder *out, uint32_t value) {
  uint8_t bytes[5];
  size_t length = 0;
  uint32_t rest = value << 1 ^ -(value >> 31);
  for (; rest > 0x7f; rest >>= 7) bytes[length++] = (uint8_t)(rest | 0x80);
  bytes[length++] = (uint8_t)rest;
  fdmac_frame_put(out, bytes, length);
}

static bool get_varint(const uint8_t **at, const uint8_t *end, uint32_t *value) {
  uint32_t zigzag = 0;
  for (unsigned shift = 0; shift < 32 && *at < end; shift += 7) {
    const uint32_t byte = *(*at)++;
    zigzag |= (byte & 0x7f) << shift;
    if (byte < 0x80) {
      *value = zigzag >> 1 ^ -(zigzag & 1);
      return true;
    }
  }
  return false;
}

bool fdmac_get_record(const uint8_t **at, const uint8_t *end, fdmac_record *record) {
  if (*at == end) return false;
  const unsigned mask = *(*at)++;
  for (unsigned i = 0; i < RECORD_VALUES; i++) {
    record->values[i] = 0;
    if ((mask >> i & 1) && !get_varint(at, end, &record->values[i])) return false;
  }
  if (record->values[RECORD_LENGTH] > (size_t)(end - *at)) return false;
  record->bytes = *at;
  *at += record->values[RECORD_LENGTH];
  return true;
}

void fdmac_put_record(fdmac_encoder *out, const fdmac_record *record) {
  uint32_t mask = 0;
  for (unsigned i = 0; i < RECORD_VALUES; i++) mask |= (uint32_t)(record->values[i] != 0) << i;
  fdmac_put_fixed(out, mask, 1);
  for (unsigned i = 0; i < RECORD_VALUES; i++) {
    if (record->values[i]) put_varint(out, record->values[i]);
  }
  fdmac_frame_put(out, record->bytes, record->values[RECORD_LENGTH]);
}

void fdmac_put_answer(fdmac_encoder *out, fdmac_node *node, int32_t result) {
  put_varint(out, (uint32_t)result);
  for (int32_t i = 0; i < result; i++) {
    const fdmac_command *command = &fdmac_commands(node)[i];
    fdmac_record record = {{(uint32_t)command->type}, fdmac_command_bytes(node, command)};
    for (unsigned k = 0; k < 5; k++) record.values[RECORD_ARGS + k] = (uint32_t)command->args[k];
    record.values[RECORD_LENGTH] = command->length;
    fdmac_put_record(out, &record);
  }
}

void fdmac_put_fixed(fdmac_encoder *out, uint32_t value, size_t size) {
  const uint8_t bytes[4] = {(uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
                            (uint8_t)(value >> 24)};
  fdmac_frame_put(out, bytes, size);
}
