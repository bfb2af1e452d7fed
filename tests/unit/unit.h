/* cmocka, with the headers that it needs first and a comparison of doubles. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

static inline void check_near(double value, double expected, double tolerance, const char *file,
                              int line)
{
    if (!(fabs(value - expected) <= tolerance)) {
        print_error("%.9g is not within %.3g of %.9g\n", value, tolerance, expected);
        _fail(file, line);
    }
}

#define assert_near(value, expected, tolerance)                                                    \
    check_near(value, expected, tolerance, __FILE__, __LINE__)

/* Defines a test that needs no fixture. */
#define TEST(name) static void name(void **state __attribute__((unused)))
