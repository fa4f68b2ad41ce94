/* A state file's last member is the CRC-32 of all the text before its key. */
#pragma once

#include <stddef.h>

#include "base/json.h"

/* As in zlib: it starts from 0, and goes on from an earlier result. */
uint32_t checksum_add(uint32_t crc, const char *text, size_t length);

/* Adds that member to the object, and gives its text for the caller to free. */
char *checksum_print(cJSON *root);

bool checksum_holds(const cJSON *root, const char *text);
