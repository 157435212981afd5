#include "fdmac_link.h"
#include "fdmac_record.h"

enum { TRACE_HEADER = 0x20, TRACE_CALL = 0x21, TRACE_END = 0x22 };

void fdmac_trace_begin(fdmac_trace *trace, fdmac_write_fn write, void *context) {
  static const uint8_t magic[] = "fdmac trace";
  *trace = (fdmac_trace){{write, context, 0}, 0};
  fdmac_frame_begin(&trace->out, TRACE_HEADER);
  fdmac_frame_put(&trace->out, magic, sizeof magic - 1);
  fdmac_put_fixed(&trace->out, FDMAC_TRACE_VERSION, 1);
  fdmac_put_fixed(&trace->out, FDMAC_ABI_VERSION, 2);
  fdmac_frame_put(&trace->out, fdmac_firmware_hash(), 32);
  fdmac_frame_end(&trace->out);
}

int32_t fdmac_trace_handle(fdmac_trace *trace, fdmac_node *node, int32_t type, uint32_t now_us, int32_t a,
                           int32_t b, int32_t c, int32_t d, uint32_t length) {
  /* These bytes do not exist, and the firmware refuses the call. */
  if (length > FDMAC_LIMIT_INPUT_BYTES) return fdmac_handle(node, type, now_us, a, b, c, d, length);
  const fdmac_record event = {
      {(uint32_t)type, now_us, (uint32_t)a, (uint32_t)b, (uint32_t)c, (uint32_t)d, length}, fdmac_input(node)};
  fdmac_frame_begin(&trace->out, TRACE_CALL);
  fdmac_put_record(&trace->out, &event);
  const int32_t result = fdmac_handle(node, type, now_us, a, b, c, d, length);
  fdmac_put_answer(&trace->out, node, result);
  fdmac_frame_end(&trace->out);
  trace->calls++;
  return result;
}

void fdmac_trace_end(fdmac_trace *trace) {
  fdmac_frame_begin(&trace->out, TRACE_END);
  fdmac_put_fixed(&trace->out, trace->calls, 4);
  fdmac_frame_end(&trace->out);
}
