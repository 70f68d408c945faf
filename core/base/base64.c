#include "core/base/base64.h"

#include <string.h>

count_t base64_encode(const unsigned char *bytes, count_t count, char *text)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char *next = text;
    for (count_t i = 0; i < count; i += 3, next += 4) {
        const count_t left = count - i;
        const unsigned bits = (unsigned)bytes[i] << 16 |
                              (left > 1 ? (unsigned)bytes[i + 1] << 8 : 0) |
                              (left > 2 ? bytes[i + 2] : 0);
        for (int k = 0; k < 4; k++)
            next[k] = digits[bits >> (18 - 6 * k) & 63];
        if (left < 3)
            memset(next + left + 1, '=', (size_t)(3 - left));
    }
    return next - text;
}
