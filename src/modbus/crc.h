#pragma once

#include <stddef.h>
#include <stdint.h>

/* CRC-16/MODBUS. Over a frame that ends with its own CRC, low byte first, it is 0. */
uint16_t crc16(const uint8_t *bytes, size_t length);
