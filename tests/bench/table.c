/* libmodbus, serving a static table. */
#include <err.h>
#include <modbus.h>

#include "peer.h"

static modbus_t *context;
static modbus_mapping_t *table;

static bool serve(int fd)
{
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    modbus_set_socket(context, fd);
    int length = modbus_receive(context, request);
    return length > 0 && modbus_reply(context, request, length, table) > 0;
}

int main(void)
{
    context = modbus_new_tcp("127.0.0.1", 0);
    table = modbus_mapping_new(0, 0, TABLE_START + TABLE_WORDS, 0);
    if (!context || !table)
        err(1, "libmodbus");
    for (int address = TABLE_START; address < TABLE_START + TABLE_WORDS; address++)
        table->tab_registers[address] = (uint16_t)address;
    peer_run(serve);
}
