/* From a request to a device's reply, with the checks in the standard's order. */
#include "meter/device.h"

static Exception device_serve_read(Device *device, const Request *request, Pdu *reply)
{
    uint16_t values[MODBUS_MAX_READ_BITS];
    Exception exception =
        device_read(device, request->table, request->address, request->count, values);
    if (!exception)
        pdu_reply_read(request, values, reply);
    return exception;
}

static Exception device_store(Device *device, const Request *request)
{
    uint16_t values[MODBUS_MAX_WRITE_BITS];
    Write write = {
        .table = request->table, .words = values, .single = request->action == ACTION_WRITE_ONE};
    write.count = pdu_written_words(request, &write.address, values);
    const Register *culprit = NULL;
    return device_write(device, &write, &culprit);
}

static Exception device_serve_write(Device *device, const Request *request, Pdu *reply)
{
    Exception exception = device_store(device, request);
    if (!exception)
        pdu_reply_write(request, reply);
    return exception;
}

static Exception device_serve_mask(Device *device, const Request *request, Pdu *reply)
{
    const Block *block = map_block(device->map, TABLE_HOLDING, request->address, 1);
    const Register *reg = block ? map_register_at(device->map, block, request->address) : NULL;
    if (!reg)
        return EXCEPTION_ADDRESS;
    uint16_t word = 0;
    /* A write-only setting reads 0, but keeps its other bits. */
    if (reg->access == ACCESS_WRITE)
        word = device->image[reg->slot + request->address - reg->address];
    else
        device_read(device, TABLE_HOLDING, request->address, 1, &word);
    word = pdu_masked(request, word);
    Write write = {TABLE_HOLDING, request->address, 1, &word, .single = true};
    Exception exception = device_write(device, &write, &reg);
    if (!exception)
        pdu_reply_write(request, reply);
    return exception;
}

/* The read is tried before the write too, so that its refusal finds nothing changed. */
static Exception device_serve_write_read(Device *device, const Request *request, Pdu *reply)
{
    Exception exception = device_serve_read(device, request, reply);
    if (!exception)
        exception = device_store(device, request);
    return exception ? exception : device_serve_read(device, request, reply);
}

static Exception device_dispatch(Device *device, const uint8_t *pdu, size_t length, Pdu *reply)
{
    if (!device->map->functions[pdu[0]])
        return EXCEPTION_FUNCTION;
    Request request;
    Exception exception = pdu_parse(pdu, length, &request);
    if (exception)
        return exception;
    if (request.table == TABLE_HOLDING && request.write_count > device->map->max_write)
        return EXCEPTION_VALUE;
    switch (request.action) {
    case ACTION_READ:
        return device_serve_read(device, &request, reply);
    case ACTION_READ_FILE:
        return device->map->behaviour->read_file(device, &request, reply);
    case ACTION_MASK_WRITE:
        return device_serve_mask(device, &request, reply);
    case ACTION_WRITE_READ:
        return device_serve_write_read(device, &request, reply);
    default:
        return device_serve_write(device, &request, reply);
    }
}

Exception device_serve(Device *device, const uint8_t *pdu, size_t length, Pdu *reply)
{
    Exception exception = device_dispatch(device, pdu, length, reply);
    if (exception && device->map->exceptions)
        pdu_reply_exception(pdu[0], exception, reply);
    else if (exception)
        reply->length = 0;
    return exception;
}
