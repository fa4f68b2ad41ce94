#include "modbus/mbap.h"

#include <string.h>

Frame mbap_scan(const uint8_t *bytes, size_t length)
{
    const Frame broken = {.kind = FRAME_BROKEN, .length = length};
    if (length >= MBAP_LENGTH_AT && word_at(bytes + MBAP_PROTOCOL_AT) != 0)
        return broken;
    if (length < MBAP_UNIT_AT)
        return (Frame){.kind = FRAME_INCOMPLETE};

    size_t announced = word_at(bytes + MBAP_LENGTH_AT);
    if (announced < 2 || announced > 1 + MODBUS_MAX_PDU_LENGTH)
        return broken;
    if (length < MBAP_UNIT_AT + announced)
        return (Frame){.kind = FRAME_INCOMPLETE};
    return (Frame){.kind = FRAME_REQUEST,
                   .length = MBAP_UNIT_AT + announced,
                   .transaction = word_at(bytes + MBAP_TRANSACTION_AT),
                   .unit = bytes[MBAP_UNIT_AT],
                   .pdu = bytes + MBAP_PDU_AT,
                   .pdu_length = announced - 1};
}

size_t mbap_wrap(const Frame *request, const Pdu *reply, uint8_t out[LONGEST_FRAME])
{
    put_word(out + MBAP_TRANSACTION_AT, request->transaction);
    put_word(out + MBAP_PROTOCOL_AT, 0);
    put_word(out + MBAP_LENGTH_AT, (uint16_t)(1 + reply->length));
    out[MBAP_UNIT_AT] = request->unit;
    memcpy(out + MBAP_PDU_AT, reply->bytes, reply->length);
    return MBAP_PDU_AT + reply->length;
}
