#include "modbus/rtu.h"

#include <string.h>

#include "modbus/crc.h"

enum {
    SHORTEST = 4,
    LONGEST = MODBUS_RTU_MAX_ADU_LENGTH,
};

/* A frame's length: a fixed part (0 if unknown), plus the byte count at an offset (0 if none). */
typedef struct {
    uint8_t fixed;
    uint8_t count_at;
} Shape;

/* All public functions, since other slaves on the bus may take those that ours refuse. */
static const struct {
    Shape request;
    Shape reply;
} SHAPES[FC_EXCEPTION_FLAG] = {
    [0x01] = {{8, 0}, {5, 2}},   [0x02] = {{8, 0}, {5, 2}}, [0x03] = {{8, 0}, {5, 2}},
    [0x04] = {{8, 0}, {5, 2}},   [0x05] = {{8, 0}, {8, 0}}, [0x06] = {{8, 0}, {8, 0}},
    [0x07] = {{4, 0}, {5, 0}},   [0x08] = {{8, 0}, {8, 0}}, [0x0B] = {{4, 0}, {8, 0}},
    [0x0C] = {{4, 0}, {5, 2}},   [0x0F] = {{9, 6}, {8, 0}}, [0x10] = {{9, 6}, {8, 0}},
    [0x11] = {{4, 0}, {5, 2}},   [0x14] = {{5, 2}, {5, 2}}, [0x15] = {{5, 2}, {5, 2}},
    [0x16] = {{10, 0}, {10, 0}}, [0x18] = {{6, 0}, {6, 3}}, [0x17] = {{13, 10}, {5, 2}},
    [0x2B] = {{7, 0}, {0, 0}},
};
static const Shape EXCEPTION_SHAPE = {5, 0};

static const Frame INCOMPLETE = {.kind = FRAME_INCOMPLETE};

static Frame rtu_noise(size_t length)
{
    return (Frame){.kind = FRAME_NOISE, .length = length};
}

static Frame rtu_frame(FrameKind kind, const uint8_t *bytes, size_t length)
{
    return (Frame){.kind = kind,
                   .length = length,
                   .unit = bytes[0],
                   .pdu = bytes + 1,
                   .pdu_length = length - 1 - RTU_CRC_LENGTH};
}

static Frame rtu_match_shape(FrameKind kind, Shape shape, const uint8_t *bytes, size_t length)
{
    if (!shape.fixed)
        return rtu_noise(1);
    if (length <= shape.count_at)
        return INCOMPLETE;
    size_t predicted = shape.fixed + (shape.count_at ? (size_t)bytes[shape.count_at] : 0);
    if (predicted > LONGEST)
        return rtu_noise(1);
    if (length < predicted)
        return INCOMPLETE;
    return crc16(bytes, predicted) == 0 ? rtu_frame(kind, bytes, predicted) : rtu_noise(1);
}

/* What starts exactly here. The start of a request can pass for a reply, and the reverse. */
static Frame rtu_match(const uint8_t *bytes, size_t length, uint8_t reply_due, bool paused)
{
    if (length < 2)
        return paused ? rtu_noise(1) : INCOMPLETE;
    bool is_exception = bytes[1] & FC_EXCEPTION_FLAG;
    bool is_due = reply_due != RTU_NO_REPLY_DUE && bytes[0] == reply_due;
    Frame request = is_exception
                        ? rtu_noise(1)
                        : rtu_match_shape(FRAME_REQUEST, SHAPES[bytes[1]].request, bytes, length);
    if (request.kind == FRAME_REQUEST && !is_due)
        return request;
    Frame reply = rtu_match_shape(
        FRAME_REPLY, is_exception ? EXCEPTION_SHAPE : SHAPES[bytes[1]].reply, bytes, length);

    if (is_due && reply.kind == FRAME_REPLY)
        return reply;
    if (request.kind == FRAME_REQUEST || (request.kind == FRAME_INCOMPLETE && !paused))
        return request;
    if (reply.kind == FRAME_REPLY || (reply.kind == FRAME_INCOMPLETE && is_due && !paused))
        return reply;
    return rtu_noise(1);
}

/* Bytes that fit no known shape may still end in a request, of an unknown function or length. */
static Frame rtu_match_leftover(const uint8_t *bytes, size_t length)
{
    for (size_t at = length > LONGEST ? length - LONGEST : 0; at + SHORTEST <= length; at++)
        if (!(bytes[at + 1] & FC_EXCEPTION_FLAG) && crc16(bytes + at, length - at) == 0)
            return at ? rtu_noise(at) : rtu_frame(FRAME_REQUEST, bytes, length);
    return rtu_noise(length);
}

Frame rtu_scan(const uint8_t *bytes, size_t length, uint8_t reply_due, bool paused)
{
    for (size_t at = 0; at < length; at++) {
        if (at == RTU_LONGEST_UNDECIDED - LONGEST)
            return rtu_noise(at - LONGEST);
        Frame frame = rtu_match(bytes + at, length - at, reply_due, paused);
        if (frame.kind == FRAME_INCOMPLETE)
            return frame;
        if (frame.kind != FRAME_NOISE)
            return at ? rtu_match_leftover(bytes, at) : frame;
    }
    return length ? rtu_match_leftover(bytes, length) : INCOMPLETE;
}

size_t rtu_wrap(const Frame *request, const Pdu *reply, uint8_t out[LONGEST_FRAME])
{
    size_t length = 1 + reply->length + RTU_CRC_LENGTH;
    out[0] = request->unit;
    memcpy(out + 1, reply->bytes, reply->length);
    rtu_seal(out, length);
    return length;
}
