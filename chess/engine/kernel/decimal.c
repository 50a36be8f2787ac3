/* Binary numbers in decimal: the common cases of `_decimal` in result/printing.py. */
#include "kernel.h"

#include <stdio.h>

#define WORDS (DECIMAL_LENGTH / 11) /* of 32 bits; each gives fewer than 10 digits */

static int multiply_add(uint32_t *word, int count, uint32_t factor, uint64_t carry) {
    for (int i = 0; i < count; i++, carry >>= 32) word[i] = (uint32_t)(carry += (uint64_t)word[i] * factor);
    word[count] = (uint32_t)carry;
    return count + (carry != 0);
}

/* The digits of round(|number| * 10^places / 2^shift), ending at `end`. Returns where they begin. */
static char *digits_of(char *end, const uint8_t *number, int width, int shift, int places) {
    static const uint32_t tens[] = {1,      10,      100,      1000,      10000,
                                    100000, 1000000, 10000000, 100000000, 1000000000};
    uint32_t word[WORDS];
    int count = (width + 3) / 4, flip = number[width - 1] >> 7 ? 0xff : 0;
    memset(word, 0, count * sizeof *word);
    for (int i = 0; i < width; i++) word[i / 4] |= (uint32_t)(number[i] ^ flip) << 8 * (i % 4);
    count = multiply_add(word, count, 1, flip & 1);
    for (; places > 0; places -= 9) count = multiply_add(word, count, tens[MIN(places, 9)], 0);
    /* Move the point to between two words. */
    count = multiply_add(word, count, 1u << (-shift & 31), 0);
    int point = (shift + 31) / 32;
    if (point > count) return end;
    uint32_t *whole = word + point;
    count = multiply_add(whole, count - point, 1, whole[-1] >> 31);
    char *at = end;
    for (; count > 0; count -= !whole[count - 1]) {
        uint64_t rest = 0;
        for (int i = count; i--; rest %= tens[9])
            whole[i] = (uint32_t)((rest = rest << 32 | whole[i]) / tens[9]);
        for (uint32_t i = 0, nine = (uint32_t)rest; i < 9; i++, nine /= 10) *--at = '0' + nine % 10;
    }
    while (at < end && *at == '0') at++;
    return at;
}

int write_decimal(char *text, const uint8_t *number, int width, int64_t exponent, int64_t places) {
    char buffer[DECIMAL_LENGTH], *end = buffer + sizeof buffer, *to = text;
    if (exponent >= 0 || places <= 0 || width / 4 + places / 9 + 6 > WORDS) return 0;
    char *digits = digits_of(end, number, width, (int)MIN(-exponent, 64 * WORDS), (int)places);
    int length = (int)(end - digits), before = length - (int)places;
    if (!length) return *text = '0', 1;
    if (number[width - 1] >> 7) *to++ = '-';
    if (before < -6) {
        *to++ = *digits++;
        to += sprintf(to, "%s%.*se%d", length > 1 ? "." : "", length - 1, digits, before - 1);
        return (int)(to - text);
    }
    for (; before < 1; before++) *--digits = '0';
    memcpy(to, digits, before);
    to[before] = '.';
    memcpy(to + before + 1, digits + before, places);
    return (int)(to - text + before + 1 + places);
}
