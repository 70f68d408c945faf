/* The checksum of a checkpoint's dataset: zlib's CRC-32 of its numbers, little-endian, row by row.
 */
#ifndef FEM_CHECKPOINT_CHECKSUM_H
#define FEM_CHECKPOINT_CHECKSUM_H

#include "core/base/types.h"

#include <zlib.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "numbers are summed as they lie in memory");

/* Start from 0. */
static inline int64_t checksum_add(int64_t sum, const void *bytes, count_t size)
{
    return (int64_t)crc32_z((uLong)sum, bytes, (size_t)size);
}

#endif
