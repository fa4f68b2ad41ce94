/*
 * Modbus RTU framing that does not trust timing. Ptys and USB adapters do not keep the gap of
 * 3.5 characters, so a frame ends where its predicted length has a valid CRC.
 */
#pragma once

#include "modbus/crc.h"
#include "modbus/frame.h"

enum {
    RTU_PDU_AT = 1,
    RTU_CRC_LENGTH = 2,
    /* Given this many bytes, a scan never answers FRAME_INCOMPLETE. */
    RTU_LONGEST_UNDECIDED = 3 * MODBUS_RTU_MAX_ADU_LENGTH,
    RTU_NO_REPLY_DUE = MODBUS_BROADCAST_ADDRESS,
};

/*
 * `reply_due` is the unit of another slave that the master has just asked. `paused` says that
 * the line has fallen silent, so what is incomplete will stay so.
 */
Frame rtu_scan(const uint8_t *bytes, size_t length, uint8_t reply_due, bool paused);

/* Frames the reply to a request, and gives its length. */
size_t rtu_wrap(const Frame *request, const Pdu *reply, uint8_t out[LONGEST_FRAME]);

/* Puts the right CRC at the end of a frame of that length. */
static inline void rtu_seal(uint8_t *frame, size_t length)
{
    uint16_t crc = crc16(frame, length - RTU_CRC_LENGTH);
    frame[length - 2] = (uint8_t)crc;
    frame[length - 1] = (uint8_t)(crc >> 8);
}
