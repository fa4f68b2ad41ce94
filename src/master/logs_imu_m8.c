/* The IMU-M8 has a file for each log, and gives one record to a request. */
#include <byteswap.h>

#include "master/log_reader.h"

/* Every slot starts with the number of records made, low byte first. */
static uint32_t records_made(const uint16_t *record)
{
    return (uint32_t)bswap_16(record[1]) << 16 | bswap_16(record[0]);
}

void logs_fetch_imu_m8(LogFetch *fetch)
{
    uint16_t record[MODBUS_MAX_READ_REGISTERS];
    Query query = {.action = ACTION_READ_FILE,
                   .table = TABLE_HOLDING,
                   .count = (int)fetch->kind->record_words,
                   .words = record,
                   .file = fetch->position,
                   .unsized = !map_option_is(fetch->master->map, "file_reply", "standard")};
    uint32_t made = 1;
    for (uint32_t number = 1; number <= made && number <= fetch->kind->capacity; number++) {
        query.address = (int)number;
        if (!fetch_ask(fetch, &query))
            return;
        fetch->moved = number > 1 && records_made(record) != made;
        made = records_made(record);
        if (fetch->moved || !made)
            return;
        fetch_describe(fetch, record);
    }
}
