/* The types of registers: how a number becomes bits, and back. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    ENCODING_INTEGER,
    ENCODING_DECIMAL, /* a whole number and a power of ten */
    ENCODING_FLOAT,
    ENCODING_TIME, /* year, month, day, hour, minute and milliseconds, a word each */
    ENCODING_TEXT, /* two characters a word, padded with zeros */
    ENCODING_HEX,  /* bytes with no meaning of their own, written as hexadecimal digits */
} EncodingKind;

typedef struct {
    double counts;   /* the value over the register's scale; within the type's range */
    int exponent;    /* the scale as a power of ten, for the decimal kind */
    bool capacitive; /* for a type that flags it */
} Number;

typedef struct {
    const char *name;
    EncodingKind kind;
    int words;       /* 0 where the map gives the length */
    double min, max; /* in counts */
    /* Only the three kinds of numbers have these. Bits that mean no number unpack as NAN. */
    uint32_t (*pack)(Number number);
    double (*unpack)(uint32_t bits, int exponent);
} Encoding;

/* Ends with a NULL name. */
extern const Encoding ENCODINGS[];

const Encoding *encoding_find(const char *name);
