#include "modbus/pdu.h"

#include <string.h>

enum {
    FIXED_REQUEST_LENGTH = 5, /* function, address, and a count or a value */
    FILE_SUBREQUEST_LENGTH = 7,
    MASK_WRITE_LENGTH = 7,
    WRITE_READ_HEADER_LENGTH = 10, /* function, two ranges and a byte count */
    COIL_ON = 0xFF00,
};

const char *const TABLE_NAMES[] = {"coil", "discrete", "input", "holding", NULL};

static const struct {
    Action action;
    Table table;
    uint16_t most;
} FUNCTIONS[UINT8_MAX + 1] = {
    [MODBUS_FC_READ_COILS] = {ACTION_READ, TABLE_COIL, MODBUS_MAX_READ_BITS},
    [MODBUS_FC_READ_DISCRETE_INPUTS] = {ACTION_READ, TABLE_DISCRETE, MODBUS_MAX_READ_BITS},
    [MODBUS_FC_READ_HOLDING_REGISTERS] = {ACTION_READ, TABLE_HOLDING, MODBUS_MAX_READ_REGISTERS},
    [MODBUS_FC_READ_INPUT_REGISTERS] = {ACTION_READ, TABLE_INPUT, MODBUS_MAX_READ_REGISTERS},
    [MODBUS_FC_WRITE_SINGLE_COIL] = {ACTION_WRITE_ONE, TABLE_COIL, 1},
    [MODBUS_FC_WRITE_SINGLE_REGISTER] = {ACTION_WRITE_ONE, TABLE_HOLDING, 1},
    [MODBUS_FC_WRITE_MULTIPLE_COILS] = {ACTION_WRITE_MANY, TABLE_COIL, MODBUS_MAX_WRITE_BITS},
    [MODBUS_FC_WRITE_MULTIPLE_REGISTERS] = {ACTION_WRITE_MANY, TABLE_HOLDING,
                                            MODBUS_MAX_WRITE_REGISTERS},
    [MODBUS_FC_MASK_WRITE_REGISTER] = {ACTION_MASK_WRITE, TABLE_HOLDING, 1},
    [MODBUS_FC_WRITE_AND_READ_REGISTERS] = {ACTION_WRITE_READ, TABLE_HOLDING,
                                            MODBUS_MAX_WR_READ_REGISTERS},
    [FC_READ_FILE_RECORD] = {.action = ACTION_READ_FILE},
};

Action pdu_action(uint8_t function)
{
    return FUNCTIONS[function].action;
}

size_t pdu_data_length(const Request *request)
{
    return table_has_bits(request->table) ? (request->count + 7U) / 8 : 2 * (size_t)request->count;
}

static bool pdu_parse_file(const uint8_t *bytes, size_t length, Request *request)
{
    if (length != 2 + FILE_SUBREQUEST_LENGTH || bytes[1] != FILE_SUBREQUEST_LENGTH)
        return false;
    request->reference = bytes[2];
    request->file = word_at(bytes + 3);
    request->address = word_at(bytes + 5);
    request->count = word_at(bytes + 7);
    return true;
}

static bool pdu_parse_mask(const uint8_t *bytes, size_t length, Request *request)
{
    if (length != MASK_WRITE_LENGTH)
        return false;
    request->address = request->write_address = word_at(bytes + 1);
    request->count = request->write_count = 1;
    request->and_mask = word_at(bytes + 3);
    request->or_mask = word_at(bytes + 5);
    return true;
}

static bool pdu_parse_write_part(const uint8_t *bytes, size_t length, Request *request)
{
    if (length < WRITE_READ_HEADER_LENGTH)
        return false;
    size_t data_length = bytes[WRITE_READ_HEADER_LENGTH - 1];
    uint16_t count = word_at(bytes + 7);
    if (count < 1 || count > MODBUS_MAX_WR_WRITE_REGISTERS || data_length != 2 * (size_t)count ||
        length != WRITE_READ_HEADER_LENGTH + data_length)
        return false;
    request->write_address = word_at(bytes + 5);
    request->write_count = count;
    request->data = bytes + WRITE_READ_HEADER_LENGTH;
    return true;
}

static bool pdu_parse_table(const uint8_t *bytes, size_t length, Request *request)
{
    if (length < FIXED_REQUEST_LENGTH)
        return false;
    uint16_t second = word_at(bytes + 3);
    request->address = word_at(bytes + 1);
    request->count = request->action == ACTION_WRITE_ONE ? 1 : second;
    if (request->count < 1 || request->count > FUNCTIONS[request->function].most)
        return false;

    if (request->action == ACTION_WRITE_READ)
        return pdu_parse_write_part(bytes, length, request);
    if (request->action != ACTION_READ) {
        request->write_address = request->address;
        request->write_count = request->count;
    }
    if (request->action == ACTION_WRITE_MANY) {
        size_t data_length = pdu_data_length(request);
        if (length != FIXED_REQUEST_LENGTH + 1 + data_length ||
            bytes[FIXED_REQUEST_LENGTH] != data_length)
            return false;
        request->data = bytes + FIXED_REQUEST_LENGTH + 1;
        return true;
    }
    request->data = bytes + 3;
    if (request->function == MODBUS_FC_WRITE_SINGLE_COIL && second != COIL_ON && second != 0)
        return false;
    return length == FIXED_REQUEST_LENGTH;
}

Exception pdu_parse(const uint8_t *bytes, size_t length, Request *request)
{
    *request = (Request){.function = bytes[0],
                         .action = FUNCTIONS[bytes[0]].action,
                         .table = FUNCTIONS[bytes[0]].table};
    if (request->action == ACTION_UNKNOWN)
        return EXCEPTION_FUNCTION;
    bool well_formed = request->action == ACTION_READ_FILE ? pdu_parse_file(bytes, length, request)
                       : request->action == ACTION_MASK_WRITE
                           ? pdu_parse_mask(bytes, length, request)
                           : pdu_parse_table(bytes, length, request);
    return well_formed ? EXCEPTION_NONE : EXCEPTION_VALUE;
}

/* A single coil's FF00 has its lowest bit set, so it unpacks like a packed one. */
static void pdu_unpack(const Request *request, const uint8_t *data, size_t count, uint16_t *values)
{
    for (size_t i = 0; i < count; i++)
        values[i] = (uint16_t)(table_has_bits(request->table) ? data[i / 8] >> i % 8 & 1
                                                              : word_at(data + 2 * i));
}

int pdu_written_words(const Request *request, int *address, uint16_t words[MODBUS_MAX_WRITE_BITS])
{
    *address = request->write_address;
    pdu_written_values(request, words);
    return request->data ? request->write_count : 0;
}

void pdu_written_values(const Request *request, uint16_t *values)
{
    if (request->data)
        pdu_unpack(request, request->data, request->write_count, values);
}

void pdu_read_values(const Request *request, const Pdu *reply, uint16_t *values)
{
    pdu_unpack(request, reply->bytes + 2, request->count, values);
}

void pdu_reply_read(const Request *request, const uint16_t *values, Pdu *reply)
{
    size_t data_length = pdu_data_length(request);
    uint8_t *data = reply->bytes + 2;
    reply->bytes[0] = request->function;
    reply->bytes[1] = (uint8_t)data_length;
    reply->length = 2 + data_length;
    if (table_has_bits(request->table)) {
        memset(data, 0, data_length);
        for (size_t i = 0; i < request->count; i++)
            data[i / 8] |= (uint8_t)((values[i] & 1U) << i % 8);
    } else {
        for (size_t i = 0; i < request->count; i++)
            put_word(data + 2 * i, values[i]);
    }
}

void pdu_reply_write(const Request *request, Pdu *reply)
{
    reply->bytes[0] = request->function;
    put_word(reply->bytes + 1, request->address);
    if (request->action == ACTION_MASK_WRITE) {
        put_word(reply->bytes + 3, request->and_mask);
        put_word(reply->bytes + 5, request->or_mask);
        reply->length = MASK_WRITE_LENGTH;
        return;
    }
    put_word(reply->bytes + 3,
             request->action == ACTION_WRITE_ONE ? word_at(request->data) : request->count);
    reply->length = FIXED_REQUEST_LENGTH;
}

void pdu_reply_exception(uint8_t function, Exception exception, Pdu *reply)
{
    reply->bytes[0] = function | FC_EXCEPTION_FLAG;
    reply->bytes[1] = (uint8_t)exception;
    reply->length = 2;
}

const char *pdu_exception_name(Exception exception)
{
    switch (exception) {
    case EXCEPTION_FUNCTION:
        return "illegal function";
    case EXCEPTION_ADDRESS:
        return "illegal data address";
    case EXCEPTION_VALUE:
        return "illegal data value";
    case EXCEPTION_NO_TARGET:
        return "gateway target failed to respond";
    default:
        return "none";
    }
}
