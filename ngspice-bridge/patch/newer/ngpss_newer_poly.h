/* The multiplier of a POLY source, which ngspice 46 allows.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#pragma once

#include "ngpss_newer.h"
#include "ngspice/inpdefs.h"

/* Blanks " m=VALUE" on the card. Returns the factor for the coefficients. */
static inline double take_poly_multiplier(char* card) {
    char* start = ngpss_newer ? strstr(card, " m=") : NULL;
    if (!start)
        return 1;
    char* end = start + strlen(" m=");
    int error = 0;
    const double factor = INPevaluate(&end, &error, 1);
    if (error)
        return 1;
    memset(start, ' ', (size_t)(end - start));
    return strchr("gf", card[0]) ? factor : 1;
}

static inline char* scaled_coefficient(char* text, double factor) {
    char* rest = text;
    int error = 0;
    const double value = factor != 1 ? INPevaluate(&rest, &error, 1) : 0;
    if (factor == 1 || error)
        return text;
    tfree(text);
    return tprintf("%.17g", factor * value);
}
