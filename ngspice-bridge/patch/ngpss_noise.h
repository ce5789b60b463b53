/* Part of ngpss_api.h: the devices' noise sources.
 *
 * SPDX-License-Identifier: BSD-3-Clause
 */
#ifndef NGPSS_NOISE_H
#define NGPSS_NOISE_H

enum { NGPSS_NOISE_SLOTS = 64, NGPSS_NOISE_CHARGES = 3 };

/* A noise current from `positive` to `negative`. Densities are one-sided, in A^2/Hz. */
struct ngpss_noise {
    int positive; /* both 0 if the slot is not in use */
    int negative;
    double density;
    /* A second current that is fully correlated with the first, and leads it by 90 degrees. */
    int induced_positive;
    int induced_negative;
    double induced_density;
    /* Charges that the same noise moves from these nodes to `negative`, as roots of densities, with
     * their signs. Node and charge are 0 if there is none. */
    int charge_nodes[NGPSS_NOISE_CHARGES];
    double charges[NGPSS_NOISE_CHARGES];
};

enum ngpss_noise_origin {
    NGPSS_NO_NOISE_MODEL,
    NGPSS_NOISE_MODEL,
    /* Any slot may flicker, and a density is negative where the model reverses its source. A slot's
     * nodes may be any of the device's unknowns. */
    NGPSS_VERILOG_A_NOISE,
    NGPSS_BEHAVIOURAL_RESISTOR,   /* the B source that ngspice makes of an R card: thermal noise */
    NGPSS_BEHAVIOURAL_CONDUCTANCE /* any other B current that its own voltage controls: none */
};

/* What sources an instance has. This does not change with its bias. */
struct ngpss_noise_layout {
    enum ngpss_noise_origin origin;
    int count;                            /* of slots; 0 if it is silent */
    const char* names[NGPSS_NOISE_SLOTS]; /* as in `.noise`, such as "rd" */
    int calls[NGPSS_NOISE_SLOTS];         /* which of the model's calls gives each slot its nodes */
    const char* left_out;                 /* noise that the slots lack, in words, or null */
};

/* The instance must have been loaded. */
void ngpss_get_noise_names(int instance, struct ngpss_noise_layout* layout);

/* Fills the layout's slots with the instance's sources as its last load left them. */
void ngpss_get_noise(int instance, const struct ngpss_noise_layout* layout, double frequency_hz,
                     struct ngpss_noise slots[NGPSS_NOISE_SLOTS]);

#endif
