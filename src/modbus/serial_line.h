/* The settings of a serial line. RTU always has eight data bits. */
#pragma once

#include "base/json.h"

typedef struct {
    int baud;
    char parity; /* 'N', 'E' or 'O' */
    int stop_bits;
} SerialLine;

#define DEFAULT_SERIAL_LINE ((SerialLine){9600, 'N', 1})

/* Ends with 0. */
extern const int STANDARD_BAUD_RATES[];

bool serial_line_set_baud(SerialLine *line, int baud, Error *error);

/* Reads "8N1", "8E1" and the like. */
bool serial_line_set_format(SerialLine *line, const char *format, Error *error);

/* Reads the keys `baud` and `format` of an object, where it has them. */
bool serial_line_read(const JsonFile *file, const cJSON *object, SerialLine *line);

/* Applies words such as "19200 even": a baud rate, none, even or odd, and one or two stop bits. */
bool serial_line_apply_label(SerialLine *line, const char *label);

static inline bool serial_line_equal(SerialLine a, SerialLine b)
{
    return a.baud == b.baud && a.parity == b.parity && a.stop_bits == b.stop_bits;
}
