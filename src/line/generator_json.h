#pragma once

#include "line/patch.h"

typedef struct {
    const JsonFile *file;
    Recordings *recordings;
    Patch *owner; /* of the memory and the recordings that the generator needs */
    const SignalKind *kind;
    bool in_sum; /* a term need not be within the signal's range */
} GeneratorReader;

/* Reads a number, or an object with one generator. */
bool generator_read(const GeneratorReader *reader, const cJSON *node, Generator *generator);
