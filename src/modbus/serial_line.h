/* The settings of a serial line. RTU always has eight data bits. */
#pragma once

#include "base/json.h"

typedef struct {
    int baud;
    char parity; /* 'N', 'E' or 'O' */
    int stop_bits;
} SerialLine;

#define DEFAULT_SERIAL_LINE ((SerialLine){9600, 'N', 1})

bool serial_line_set_baud(SerialLine *line, int baud, Error *error);

/* Reads "8N1", "8E1" and the like. */
bool serial_line_set_format(SerialLine *line, const char *format, Error *error);

/* Reads the keys `baud` and `format` of an object, where it has them. */
bool serial_line_read(const JsonFile *file, const cJSON *object, SerialLine *line);
