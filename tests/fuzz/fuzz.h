/* What every fuzz target has: libFuzzer's entry points, its input, and a way to fail. */
#pragma once

#include "base/json.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

_Noreturn void fuzz_fail(const char *format, ...) PRINTF_LIKE(1);

#define REQUIRE(condition, ...) ((condition) ? (void)0 : fuzz_fail(__VA_ARGS__))

/* The fuzzer's bytes, as a row of choices. Past its end every choice is 0. */
typedef struct {
    const uint8_t *data;
    size_t size;
} Input;

uint8_t input_byte(Input *input);
uint16_t input_word(Input *input);
size_t input_below(Input *input, size_t bound);
void input_bytes(Input *input, uint8_t *bytes, size_t count);

/* Choices for a target whose input is text: a hash of it. They hold until the next call. */
Input input_from_hash(const uint8_t *data, size_t size);

/* Reads the bytes as those of a user's file. The file must be closed whatever the result. */
bool fuzz_parse(JsonFile *file, const uint8_t *data, size_t size, Error *error);

/* For an error that started zeroed, after a refusal. */
void require_message(const Error *error);
