#include "meter/register_text.h"

#include <ctype.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

#define APPEND_TEXT(...) text_append(text, VALUE_TEXT_SIZE, __VA_ARGS__)

static void format_limits(const Register *reg, char *text)
{
    APPEND_TEXT("%.12g to %.12g", register_lowest(reg), register_highest(reg));
}

void register_format_range(const Register *reg, char text[VALUE_TEXT_SIZE])
{
    text[0] = '\0';
    for (size_t i = 0; i < reg->value_count; i++) {
        APPEND_TEXT("%s%.12g", i ? ", " : "", reg->values[i].value);
        if (reg->values[i].label)
            APPEND_TEXT(" (%s)", reg->values[i].label);
    }
    for (size_t i = 0; i < reg->field_count; i++) {
        const BitField *field = &reg->fields[i];
        APPEND_TEXT("%s%s 0 to %d in bits %d-%d", i ? ", " : "", field->name, field->max,
                    field->first_bit, field->last_bit);
    }
    if (reg->letters)
        APPEND_TEXT("%d letters A to Z", 2 * reg->words);
    if (!*text && register_is_number(reg) && register_has_range(reg))
        format_limits(reg, text);
}

void register_explain_refusal(const Register *reg, Error *error)
{
    char text[VALUE_TEXT_SIZE];
    register_format_range(reg, text);
    if (!*text && register_is_number(reg))
        format_limits(reg, text);
    else if (!*text && reg->encoding->kind == ENCODING_HEX)
        APPEND_TEXT("up to %d hexadecimal digits", 4 * reg->words);
    else if (!*text)
        APPEND_TEXT("up to %d bytes of text", 2 * reg->words);
    error_set(error, "out of range: %s takes %s%s%s", reg->name, text, *reg->units ? " " : "",
              reg->units);
}

static bool register_refuse(const JsonFile *file, const cJSON *node, const Register *reg)
{
    register_explain_refusal(reg, file->error);
    return json_blame(file, node);
}

static bool register_read_number(const JsonFile *file, const cJSON *node, const Register *reg,
                                 double *value)
{
    if (cJSON_IsBool(node) && reg->encoding->max == 1) {
        *value = cJSON_IsTrue(node);
        return true;
    }
    if (!cJSON_IsString(node))
        return json_number(file, node, -DBL_MAX, DBL_MAX, value);

    for (size_t i = 0; i < reg->value_count; i++) {
        *value = reg->values[i].value;
        if (reg->values[i].label && strcmp(reg->values[i].label, node->valuestring) == 0)
            return true;
    }
    uint64_t number = 0;
    if (strncmp(node->valuestring, "0x", 2) == 0 &&
        text_to_unsigned(node->valuestring, UINT32_MAX, &number)) {
        *value = (double)number;
        return true;
    }
    return reg->value_count ? register_refuse(file, node, reg)
                            : json_number(file, node, -DBL_MAX, DBL_MAX, value);
}

bool register_read_value(const JsonFile *file, const cJSON *node, const Register *reg,
                         uint16_t *words)
{
    if (!register_is_number(reg)) {
        const char *text = "";
        return json_string(file, node, &text) &&
               ((register_encode_text(reg, text, words) && register_accepts(reg, words)) ||
                register_refuse(file, node, reg));
    }
    double value = 0;
    if (!register_read_number(file, node, reg, &value))
        return false;
    double slack = reg->scale / 1000;
    register_encode(reg, reg->scale, value, false, words);
    if (value < register_lowest(reg) - slack || value > register_highest(reg) + slack ||
        !register_accepts(reg, words))
        return register_refuse(file, node, reg);
    if (reg->encoding->kind != ENCODING_FLOAT &&
        fabs(register_decode(reg, reg->scale, words) - value) > slack)
        return json_fail(file, node, "%s goes in steps of %.12g, so it cannot hold %.12g",
                         reg->name, reg->scale, value);
    return true;
}

static void format_characters(const Register *reg, const uint16_t *words, char *text)
{
    for (int i = 0; i < 2 * reg->words; i++) {
        int character = i % 2 ? words[i / 2] & UINT8_MAX : words[i / 2] >> 8;
        if (!character)
            break;
        if (isprint(character) && character != '\\')
            APPEND_TEXT("%c", character);
        else
            APPEND_TEXT("\\x%02X", (unsigned)character);
    }
}

void register_format(const Register *reg, double scale, const uint16_t *words,
                     char text[VALUE_TEXT_SIZE])
{
    text[0] = '\0';
    switch (reg->encoding->kind) {
    case ENCODING_TEXT:
        format_characters(reg, words, text);
        break;
    case ENCODING_HEX:
        for (int i = 0; i < reg->words; i++)
            APPEND_TEXT("%04X", words[i]);
        break;
    case ENCODING_TIME:
        APPEND_TEXT("%04d-%02d-%02dT%02d:%02d:%06.3f", words[0], words[1], words[2], words[3],
                    words[4], words[5] / 1000.0);
        break;
    default:
        APPEND_TEXT("%.*g", reg->encoding->kind == ENCODING_FLOAT ? 7 : 12,
                    register_decode(reg, scale, words));
    }
}

cJSON *register_to_json(const Register *reg, double scale, const uint16_t *words)
{
    char text[VALUE_TEXT_SIZE];
    register_format(reg, scale, words, text);
    return register_is_number(reg) ? cJSON_CreateNumber(strtod(text, NULL))
                                   : cJSON_CreateString(text);
}
