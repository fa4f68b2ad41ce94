/* IMU-M8 measuring unit. */
#include <string.h>

#include "models/models.h"

enum {
    RESET,
    RESTORE,
};

enum {
    FILE_REFERENCE_TYPE = 6,
    FIRST_FREEZE_FILE = 28,
    EVENT_RECORDS = 10,
    EVENT_BYTES = 154,
    FREEZE_BYTES = 122,
    /* The manual's reply always starts with these two lengths, whatever follows. */
    ANNOUNCED_TOTAL = 0xE2,
    ANNOUNCED_DATA = 0xE0,
};

/* By day, by month and on command. */
static const int FREEZE_RECORDS[] = {365, 12, 3};

static void imu_m8_written(Device *device, const Register *reg, double value)
{
    const Map *map = device->map;
    if (reg->binding == RESET)
        device_clear_energy(device);
    if (reg->binding == RESTORE)
        for (size_t i = 0; i < map->register_count; i++)
            if (strcmp(map->registers[i].group, "protection") == 0)
                device_restore_default(device, &map->registers[i]);
}

static int imu_m8_record_count(int file)
{
    if (file < FIRST_FREEZE_FILE)
        return EVENT_RECORDS;
    size_t freeze = (size_t)(file - FIRST_FREEZE_FILE);
    return freeze < COUNT_OF(FREEZE_RECORDS) ? FREEZE_RECORDS[freeze] : 0;
}

/* Events and freezes are not recorded, so every slot reads as an unused one: all zeros. */
static Exception imu_m8_read_file(Device *device, const Request *request, Pdu *reply)
{
    size_t length = request->file < FIRST_FREEZE_FILE ? EVENT_BYTES : FREEZE_BYTES;
    size_t asked = 2 * (size_t)request->count;
    bool standard = map_option_is(device->map, "file_reply", "standard");
    if (request->reference != FILE_REFERENCE_TYPE || request->address < 1 ||
        request->address > imu_m8_record_count(request->file) || (standard && asked > length))
        return EXCEPTION_ADDRESS;

    if (standard && asked)
        length = asked;
    if (map_option_is(device->map, "file_reply", "padded"))
        length = ANNOUNCED_DATA;
    const uint8_t header[] = {request->function, standard ? (uint8_t)(length + 2) : ANNOUNCED_TOTAL,
                              standard ? (uint8_t)(length + 1) : ANNOUNCED_DATA,
                              FILE_REFERENCE_TYPE};
    memcpy(reply->bytes, header, sizeof header);
    memset(reply->bytes + sizeof header, 0, length);
    reply->length = sizeof header + length;
    return EXCEPTION_NONE;
}

static const Binding IMU_M8_BINDINGS[] = {
    [RESET] = {"reset"},
    [RESTORE] = {"restore_protections"},
    {NULL},
};

const Behaviour IMU_M8_BEHAVIOUR = {
    .name = "imu-m8",
    .bindings = IMU_M8_BINDINGS,
    .written = imu_m8_written,
    .read_file = imu_m8_read_file,
};
