/* Modbus TCP framing. */
#pragma once

#include "modbus/frame.h"

Frame mbap_scan(const uint8_t *bytes, size_t length);

/* Frames the reply to a request, and gives its length. */
size_t mbap_wrap(const Frame *request, const Pdu *reply, uint8_t out[LONGEST_FRAME]);
