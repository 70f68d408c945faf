/* Bytes as text, for XML and HTML. */
#ifndef CORE_BASE_BASE64_H
#define CORE_BASE_BASE64_H

#include "core/base/types.h"

/* Writes four characters for each three bytes, padded at the end, and returns how many. */
count_t base64_encode(const unsigned char *bytes, count_t count, char *text);

#endif
