#include "base/failure.h"

#include <stdarg.h>
#include <stdio.h>

void failure_set(failure *self, const char *key, const char *format, ...)
{
    failure fresh;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    snprintf(fresh.key, sizeof fresh.key, "%s", key);
    *self = fresh;
}
