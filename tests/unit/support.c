#include "support.h"

#include <stdlib.h>

#include "base/random.h"
#include "base/text.h"

Bytes hex(const char *text)
{
    Bytes bytes = {0};
    for (char *end = NULL; *text; text = end) {
        bytes.data[bytes.length++] = (uint8_t)strtoul(text, &end, 16);
        ck_assert(end != text);
    }
    return bytes;
}

void assert_bytes(const uint8_t *bytes, size_t length, const char *expected)
{
    char text[1024] = "";
    for (size_t i = 0; i < length; i++)
        text_append(text, sizeof text, i ? " %02X" : "%02X", bytes[i]);
    ck_assert_str_eq(text, expected);
}

uint32_t draw(uint64_t *seed, uint32_t bound)
{
    *seed = random_hash(*seed, 1);
    return (uint32_t)(*seed % bound);
}
