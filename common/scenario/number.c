#include "scenario/number.h"

#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "scenario/spelling.h"

enum { LARGEST_EXPONENT = 9999 };

/* digits * 10^exponent */
typedef struct {
    wide_integer digits;
    int exponent;
} decimal;

static locale_t c_locale;

static void make_c_locale(void)
{
    c_locale = must_have(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static locale_t plain_locale(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_c_locale);
    return c_locale;
}

static const char *skip_sign(const char *at)
{
    return at + (*at == '+' || *at == '-');
}

static size_t count_digits(const char *at)
{
    return strspn(at, "0123456789");
}

bool number_is_valid(const char *words)
{
    const char *at = skip_sign(words);
    size_t digits = count_digits(at);
    at += digits;
    if (*at == '.') {
        size_t decimals = count_digits(at + 1);
        digits += decimals;
        at += 1 + decimals;
    }
    if (*at == 'e' && is_digit(*skip_sign(at + 1))) {
        at = skip_sign(at + 1);
        at += count_digits(at);
    }
    return digits > 0 && *at == '\0';
}

double number_real(const char *words)
{
    double number = strtod_l(words, NULL, plain_locale());
    return number == 0 ? 0 : number; /* no negative zero */
}

/* Fails past 37 digits, so that the difference of two results cannot overflow. */
static bool shift_left(wide_integer *digits, long places)
{
    const wide_integer limit = (wide_integer)1000000000000000000 * 1000000000000000000;
    for (; places > 0 && *digits != 0; places--) {
        if (*digits >= limit || *digits <= -limit)
            return false;
        *digits *= 10;
    }
    return true;
}

/* Leaves no zero at the end of the digits. */
static bool read_decimal(const char *words, decimal *out)
{
    wide_integer digits = 0;
    long zeros = 0;
    long decimals = 0;
    bool past_point = false;
    const char *at = skip_sign(words);
    for (; *at && *at != 'e'; at++) {
        decimals += past_point;
        if (*at == '.') {
            past_point = true;
        } else if (*at == '0') {
            zeros++;
        } else {
            if (!shift_left(&digits, zeros + 1))
                return false;
            digits += *at - '0';
            zeros = 0;
        }
    }
    double exponent = (*at ? number_real(at + 1) : 0) + (double)(zeros - decimals);
    if (digits != 0 && (exponent < -LARGEST_EXPONENT || exponent > LARGEST_EXPONENT))
        return false;
    *out = (decimal){*words == '-' ? -digits : digits, digits == 0 ? 0 : (int)exponent};
    return true;
}

bool number_whole(const char *words, uint64_t *whole)
{
    decimal number;
    if (!number_is_valid(words) || !read_decimal(words, &number) || number.exponent < 0 ||
        !shift_left(&number.digits, number.exponent))
        return false;
    *whole = (uint64_t)number.digits;
    return number.digits >= 0 && number.digits <= UINT64_MAX;
}

char *number_print(double number, char out[NUMBER_TEXT_SIZE])
{
    locale_t earlier = uselocale(plain_locale());
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(out, NUMBER_TEXT_SIZE, "%.*g", digits, number);
        if (number_real(out) == number)
            break;
    }
    uselocale(earlier);
    char *mark = strchr(out, 'e');
    if (mark) /* 1e-05 becomes 1e-5 */
        snprintf(mark, NUMBER_TEXT_SIZE - (size_t)(mark - out), "e%d", (int)number_real(mark + 1));
    return out;
}

const char *number_range_make(number_range *self, const char *start, const char *step,
                              const char *stop)
{
    static const char too_long[] = "its numbers span more than 37 digits; round them";
    const char *words[] = {start, step, stop};
    decimal parts[3];
    int exponent = LARGEST_EXPONENT;
    for (size_t i = 0; i < 3; i++) {
        if (!number_is_valid(words[i]))
            return "write three numbers, start:step:stop, such as 0:5:30";
        if (!read_decimal(words[i], &parts[i]))
            return too_long;
        if (parts[i].digits != 0)
            exponent = MIN(exponent, parts[i].exponent);
    }
    for (size_t i = 0; i < 3; i++)
        if (!shift_left(&parts[i].digits, parts[i].exponent - exponent))
            return too_long;
    wide_integer span = parts[2].digits - parts[0].digits;
    if (parts[1].digits == 0)
        return "its step is zero; write start:step:stop, such as 0:5:30";
    if (span != 0 && (span < 0) != (parts[1].digits < 0))
        return "its step leads away from its stop; write start:step:stop, such as 0:5:30 or "
               "30:-5:0";
    wide_integer count = span / parts[1].digits + 1;
    *self = (number_range){parts[0].digits, parts[1].digits, exponent,
                           count > SIZE_MAX ? SIZE_MAX : (size_t)count};
    return NULL;
}

char *number_range_print(const number_range *self, size_t index, char out[NUMBER_TEXT_SIZE])
{
    const long long half = 1000000000000000000; /* of the digits */
    wide_integer digits = self->start + self->step * (wide_integer)index;
    wide_integer size = digits < 0 ? -digits : digits;
    snprintf(out, NUMBER_TEXT_SIZE, "%s%llu%018llue%d", digits < 0 ? "-" : "",
             (unsigned long long)(size / half), (unsigned long long)(size % half), self->exponent);
    return out;
}
