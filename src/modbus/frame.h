/* What a framer finds at the start of the bytes that it is given. */
#pragma once

#include "modbus/pdu.h"

enum {
    LONGEST_FRAME = MODBUS_TCP_MAX_ADU_LENGTH
};

typedef enum {
    FRAME_INCOMPLETE, /* nothing can be said until more bytes or a pause come */
    FRAME_REQUEST,
    FRAME_REPLY,  /* of another slave on the bus */
    FRAME_NOISE,  /* to be passed over */
    FRAME_BROKEN, /* the stream is not Modbus, and cannot recover */
} FrameKind;

typedef struct {
    FrameKind kind;
    size_t length;        /* how many of the bytes it takes up */
    uint16_t transaction; /* of an MBAP request */
    uint8_t unit;         /* this and the PDU are set for a request */
    const uint8_t *pdu;
    size_t pdu_length;
} Frame;
