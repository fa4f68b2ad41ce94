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

static Exception device_serve_write(Device *device, const Request *request, Pdu *reply)
{
    if (request->table == TABLE_HOLDING && request->count > device->map->max_write)
        return EXCEPTION_VALUE;
    uint16_t values[MODBUS_MAX_WRITE_BITS];
    pdu_written_values(request, values);
    Write write = {.table = request->table,
                   .address = request->address,
                   .count = request->count,
                   .words = values,
                   .single = request->action == ACTION_WRITE_ONE};
    const Register *culprit = NULL;
    Exception exception = device_write(device, &write, &culprit);
    if (!exception)
        pdu_reply_write(request, reply);
    return exception;
}

static Exception device_dispatch(Device *device, const uint8_t *pdu, size_t length, Pdu *reply)
{
    if (!device->map->functions[pdu[0]])
        return EXCEPTION_FUNCTION;
    Request request;
    Exception exception = pdu_parse(pdu, length, &request);
    if (exception)
        return exception;
    switch (request.action) {
    case ACTION_READ:
        return device_serve_read(device, &request, reply);
    case ACTION_READ_FILE:
        return device->map->behaviour->read_file(device, &request, reply);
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
