/* Part of ngpss_api.h: the devices' noise sources.
 *
 * SPDX-License-Identifier: BSD-3-Clause
 */
#ifndef NGPSS_NOISE_H
#define NGPSS_NOISE_H

enum { NGPSS_NOISE_SLOTS = 32 };

/* A noise current from `positive` to `negative`. Densities are one-sided, in A^2/Hz. */
struct ngpss_noise {
    int positive; /* both 0 if the slot is not in use */
    int negative;
    double density;
    int may_be_coloured;
    /* A second current that is fully correlated with the first, and leads it by 90 degrees. */
    int induced_positive;
    int induced_negative;
    double induced_density;
};

/* Fills the first slots with the instance's sources as its last load left them, and returns how
 * many slots its model has: 0 if it is silent, negative if ngspice has no noise for its kind. */
int ngpss_get_noise(int instance, double frequency_hz, struct ngpss_noise slots[NGPSS_NOISE_SLOTS]);

/* The names that `.noise` gives the slots, such as "onoise.m1.rd". */
void ngpss_get_noise_names(int instance, const char* names[NGPSS_NOISE_SLOTS]);

#endif
