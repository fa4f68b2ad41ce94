#include "csv/number.h"

#include <string.h>

#include "base/text.h"
#include "csv/scan.h"
#include "csv/unit_names.h"

typedef struct {
    const char *text;
    Number *number;
    size_t length; /* goes on counting when the number is full */
} Copier;

static void put(Copier *copier, char character)
{
    if (copier->length < sizeof copier->number->plain)
        copier->number->plain[copier->length] = character;
    copier->length++;
}

static int copy_digits(Copier *copier)
{
    int count = 0;
    for (; is_digit(*copier->text); count++)
        put(copier, *copier->text++);
    return count;
}

static void copy_sign(Copier *copier)
{
    if (scan_minus(&copier->text))
        put(copier, '-');
    else
        scan_one_of(&copier->text, "+");
}

static bool skip_thousands_separator(const char **text, char mark)
{
    const char *rest = *text;
    bool found = scan_one_of(&rest, mark == '.' ? ",'" : ".'") ||
                 (*rest != '\n' && scan_space(&rest)) || (*rest && text_skip(&rest, "\u2019"));
    if (!found || !is_digit(*rest))
        return false;
    *text = rest;
    return true;
}

/* Groups have three digits, or in India two before the last: 12,34,567. */
static bool copy_whole_part(Copier *copier, char mark)
{
    bool starts_with_zero = *copier->text == '0';
    int group = copy_digits(copier);
    if (group == 0 || group > 3 || starts_with_zero)
        return true;
    bool is_grouped = false;
    while (skip_thousands_separator(&copier->text, mark)) {
        group = copy_digits(copier);
        is_grouped = true;
        if (group != 3 && (group != 2 || *copier->text != ',' || mark != '.'))
            return false;
    }
    return !is_grouped || group == 3;
}

static void copy_exponent(Copier *copier)
{
    const char *digits = copier->text;
    if (!scan_one_of(&digits, "eE"))
        return;
    if (!scan_minus(&digits))
        scan_one_of(&digits, "+");
    if (!is_digit(*digits))
        return;
    put(copier, *copier->text++);
    copy_sign(copier);
    copy_digits(copier);
}

static bool copy_magnitude(Copier *copier, char mark)
{
    if (!is_digit(copier->text[*copier->text == mark]) || !copy_whole_part(copier, mark))
        return false;
    copier->number->decimals = 0;
    if (*copier->text == mark && (mark == '.' || is_digit(copier->text[1]))) {
        copier->text++;
        put(copier, '.');
        copier->number->decimals = copy_digits(copier);
    }
    copy_exponent(copier);
    put(copier, '\0');
    return copier->length <= sizeof copier->number->plain;
}

bool number_read(const char *text, char mark, Number *number)
{
    /* An apostrophe keeps a spreadsheet from taking -5 for a formula. */
    scan_one_of(&text, "'");
    Copier copier = {text, number, 0};
    /* Accounts write -5 as (5) or 5-. */
    const char *closing = scan_one_of(&copier.text, "(") ? ")" : NULL;
    if (!closing && is_digit(*text) && text[strlen(text) - 1] == '-')
        closing = "-";
    if (closing)
        put(&copier, '-');
    else
        copy_sign(&copier);
    if (!copy_magnitude(&copier, mark) || (closing && !scan_one_of(&copier.text, closing)))
        return false;
    scan_spaces(&copier.text);
    number->units = copier.text;
    return !*number->units || unit_is_known(number->units);
}

bool is_number(const char *text)
{
    Number number;
    return number_read(text, '.', &number) || number_read(text, ',', &number);
}

bool is_gap(const char *text)
{
    return *text == '#' || scan_word_length(text) > 0 || !strpbrk(text, "0123456789");
}
