/* Modbus TCP framing. */
#pragma once

#include "modbus/frame.h"

enum {
    MBAP_TRANSACTION_AT = 0,
    MBAP_PROTOCOL_AT = 2,
    MBAP_LENGTH_AT = 4,
    MBAP_UNIT_AT = 6,
    MBAP_PDU_AT = 7,
};

Frame mbap_scan(const uint8_t *bytes, size_t length);

/* Frames the reply to a request, and gives its length. */
size_t mbap_wrap(const Frame *request, const Pdu *reply, uint8_t out[LONGEST_FRAME]);
