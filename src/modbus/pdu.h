/* Requests and replies of the Modbus application protocol, without any framing. */
#pragma once

#include <modbus.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FC_READ_FILE_RECORD = 0x14,
    FC_EXCEPTION_FLAG = 0x80,
    UNIT_COUNT = 256,
};

typedef enum {
    EXCEPTION_NONE = 0,
    EXCEPTION_FUNCTION = MODBUS_EXCEPTION_ILLEGAL_FUNCTION,
    EXCEPTION_ADDRESS = MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS,
    EXCEPTION_VALUE = MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE,
    EXCEPTION_NO_TARGET = MODBUS_EXCEPTION_GATEWAY_TARGET,
} Exception;

typedef enum {
    TABLE_COIL,
    TABLE_DISCRETE,
    TABLE_INPUT,
    TABLE_HOLDING,
    TABLE_COUNT,
} Table;

/* In the order of Table, ending with NULL. */
extern const char *const TABLE_NAMES[];

typedef enum {
    ACTION_UNKNOWN,
    ACTION_READ,
    ACTION_WRITE_ONE,
    ACTION_WRITE_MANY,
    ACTION_READ_FILE,
    ACTION_MASK_WRITE,
    ACTION_WRITE_READ, /* address and count are those of the read */
} Action;

typedef struct {
    uint8_t function;
    Action action;
    Table table;
    uint16_t address;    /* of the first register or bit; for a file, the record number */
    uint16_t count;      /* of registers or bits; for a file, the record length */
    uint16_t file;       /* the file number */
    uint8_t reference;   /* the file request's reference type */
    const uint8_t *data; /* what a write carries, inside the parsed bytes */
    uint16_t write_address, write_count; /* of every writing function; the count is 0 for others */
    uint16_t and_mask, or_mask;
} Request;

typedef struct {
    uint8_t bytes[MODBUS_MAX_PDU_LENGTH];
    size_t length; /* 0 for no reply */
} Pdu;

static inline uint16_t word_at(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static inline void put_word(uint8_t *bytes, uint16_t word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}

static inline bool table_has_bits(Table table)
{
    return table == TABLE_COIL || table == TABLE_DISCRETE;
}

/* Whether the reply has the values at the request's address. */
static inline bool action_reads(Action action)
{
    return action == ACTION_READ || action == ACTION_WRITE_READ;
}

/* What a mask write makes of a register's word. */
static inline uint16_t pdu_masked(const Request *request, uint16_t word)
{
    return (uint16_t)((word & request->and_mask) | (request->or_mask & ~request->and_mask));
}

Action pdu_action(uint8_t function);

/* Checks the shape and quantity of a request of at least one byte. */
Exception pdu_parse(const uint8_t *bytes, size_t length, Request *request);

/* The bytes that the request's registers or bits take. */
size_t pdu_data_length(const Request *request);

/*
 * Lists what a request writes from *address on, a word for each register or bit, and gives how
 * many that are: none for a read, nor for a mask write, whose word depends on the device.
 */
int pdu_written_words(const Request *request, int *address, uint16_t words[MODBUS_MAX_WRITE_BITS]);

/* The same words alone. */
void pdu_written_values(const Request *request, uint16_t *values);

/* The values in the reply to a read, a word for each register or bit. */
void pdu_read_values(const Request *request, const Pdu *reply, uint16_t *values);

void pdu_reply_read(const Request *request, const uint16_t *values, Pdu *reply);
void pdu_reply_write(const Request *request, Pdu *reply);
void pdu_reply_exception(uint8_t function, Exception exception, Pdu *reply);

const char *pdu_exception_name(Exception exception);
