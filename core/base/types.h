/* The index types and small macros that every layer shares. */
#ifndef CORE_BASE_TYPES_H
#define CORE_BASE_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A count of, or an offset among, unknowns, matrix entries, fine cells or bytes. */
typedef int64_t count_t;

/* A column of an assembled matrix. */
typedef int32_t column_t;
#define COLUMN_MAX INT32_MAX

#define LENGTH(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#endif
