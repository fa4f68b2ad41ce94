#include "modbus/mbap.h"

#include <string.h>

enum {
    TRANSACTION_AT = 0,
    PROTOCOL_AT = 2,
    LENGTH_AT = 4,
    UNIT_AT = 6,
    PDU_AT = 7,
};

Frame mbap_scan(const uint8_t *bytes, size_t length)
{
    const Frame broken = {.kind = FRAME_BROKEN, .length = length};
    if (length >= LENGTH_AT && word_at(bytes + PROTOCOL_AT) != 0)
        return broken;
    if (length < UNIT_AT)
        return (Frame){.kind = FRAME_INCOMPLETE};

    size_t announced = word_at(bytes + LENGTH_AT);
    if (announced < 2 || announced > 1 + MODBUS_MAX_PDU_LENGTH)
        return broken;
    if (length < UNIT_AT + announced)
        return (Frame){.kind = FRAME_INCOMPLETE};
    return (Frame){.kind = FRAME_REQUEST,
                   .length = UNIT_AT + announced,
                   .transaction = word_at(bytes + TRANSACTION_AT),
                   .unit = bytes[UNIT_AT],
                   .pdu = bytes + PDU_AT,
                   .pdu_length = announced - 1};
}

size_t mbap_wrap(const Frame *request, const Pdu *reply, uint8_t out[LONGEST_FRAME])
{
    put_word(out + TRANSACTION_AT, request->transaction);
    put_word(out + PROTOCOL_AT, 0);
    put_word(out + LENGTH_AT, (uint16_t)(1 + reply->length));
    out[UNIT_AT] = request->unit;
    memcpy(out + PDU_AT, reply->bytes, reply->length);
    return PDU_AT + reply->length;
}
