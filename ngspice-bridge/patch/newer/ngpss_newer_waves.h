/* The AM and SFFM sources of ngspice 46. The bridge has filled in what a card leaves out.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#pragma once

#include "ngpss_newer.h"

static inline double angle_at(double time_s, double frequency_hz, double phase_degrees) {
    return 2 * M_PI * (frequency_hz * time_s + phase_degrees / 360);
}

/* AM(offset carrier depth signal_hz carrier_hz delay signal_phase carrier_phase)
 * SFFM(offset amplitude carrier_hz index signal_hz delay signal_phase carrier_phase)
 * A current source's SFFM has no delay. */
static inline double newer_wave(int is_am, int has_delay, const double* values, int count,
                                double time_s) {
    enum { DELAY = 5, SIZE = 8 };
    double v[SIZE] = {0};
    memcpy(v, values, (size_t)MIN(count, SIZE) * sizeof(double));
    const double* phases = v + DELAY + has_delay;
    const double t = has_delay ? time_s - v[DELAY] : time_s;
    if (has_delay && t <= 0)
        return 0;
    if (is_am)
        return v[0] + (v[1] + v[2] * sin(angle_at(t, v[3], phases[0]))) *
                          sin(angle_at(t, v[4], phases[1]));
    return v[0] +
           v[1] * sin(angle_at(t, v[2], phases[1]) + v[3] * sin(angle_at(t, v[4], phases[0])));
}
