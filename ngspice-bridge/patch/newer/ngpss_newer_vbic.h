/* VBIC's excess phase, which this engine ignores. The forward transport current I reaches the
 * collector as y, through Bessel's filter of second order:
 *
 *     td x' + y = I,    td y' / 3 + y = x.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#pragma once

#include "ngpss_newer.h"

enum { DELAY_X, DELAY_Y, DELAY_BASE, DELAY_COLLECTOR, DELAY_EMITTER, DELAY_HEAT };

/* x and y are kept as voltages of a usual size, across this resistance. */
#define DELAY_OHMS 1e3

static inline void set_up_delay(VBICinstance* q, CKTcircuit* ckt, SMPmatrix* matrix, int* states) {
    const int charges_and_currents = 4;
    struct ngpss_part* delay = q->VBICdelay = ngpss_new_part(states, charges_and_currents);
    delay->nodes[DELAY_X] = ngpss_new_unknown(ckt, &q->gen, "xf1", SP_VOLTAGE);
    delay->nodes[DELAY_Y] = ngpss_new_unknown(ckt, &q->gen, "xf2", SP_VOLTAGE);
    delay->nodes[DELAY_BASE] = q->VBICbaseBINode;
    delay->nodes[DELAY_COLLECTOR] = q->VBICcollCINode;
    delay->nodes[DELAY_EMITTER] = q->VBICemitEINode;
    delay->nodes[DELAY_HEAT] = q->VBIC_selfheat ? q->VBICtempNode : 0;
    for (int column = DELAY_X; column <= DELAY_HEAT; column++)
        ngpss_couple(matrix, delay, DELAY_X, column);
    ngpss_couple(matrix, delay, DELAY_Y, DELAY_X);
    ngpss_couple(matrix, delay, DELAY_Y, DELAY_Y);
    ngpss_couple(matrix, delay, DELAY_COLLECTOR, DELAY_Y);
    ngpss_couple(matrix, delay, DELAY_EMITTER, DELAY_Y);
}

static inline void load_delay_charge(const struct ngpss_part* delay, CKTcircuit* ckt, int place,
                                     double seconds) {
    const int charge = delay->state + 2 * place;
    ckt->CKTstate0[charge] = seconds * ckt->CKTrhsOld[delay->nodes[place]];
    if (!(ckt->CKTmode & MODETRAN))
        return;
    if (ckt->CKTmode & MODEINITTRAN)
        ckt->CKTstate1[charge] = ckt->CKTstate0[charge];
    double slope = 0;
    double offset = 0;
    NIintegrate(ckt, &slope, &offset, seconds, charge);
    if (ckt->CKTmode & MODEINITTRAN)
        ckt->CKTstate1[charge + 1] = ckt->CKTstate0[charge + 1];
    *delay->entries[place][place] += slope;
    ckt->CKTrhs[delay->nodes[place]] -= offset;
}

/* I = offset + per_vbe vbe + per_vbc vbc + per_kelvin rise, with the signs of an npn. */
static inline void load_delay(const VBICmodel* model, const VBICinstance* q, CKTcircuit* ckt,
                              double offset, double per_vbe, double per_vbc, double per_kelvin) {
    const struct ngpss_part* delay = q->VBICdelay;
    double* const* x_row = delay->entries[DELAY_X];
    *x_row[DELAY_Y] += 1;
    *x_row[DELAY_BASE] -= DELAY_OHMS * (per_vbe + per_vbc);
    *x_row[DELAY_EMITTER] += DELAY_OHMS * per_vbe;
    *x_row[DELAY_COLLECTOR] += DELAY_OHMS * per_vbc;
    *x_row[DELAY_HEAT] -= DELAY_OHMS * model->VBICtype * per_kelvin;
    ckt->CKTrhs[delay->nodes[DELAY_X]] += DELAY_OHMS * model->VBICtype * offset;
    *delay->entries[DELAY_Y][DELAY_Y] += 1;
    *delay->entries[DELAY_Y][DELAY_X] -= 1;
    *delay->entries[DELAY_COLLECTOR][DELAY_Y] += 1 / DELAY_OHMS;
    *delay->entries[DELAY_EMITTER][DELAY_Y] -= 1 / DELAY_OHMS;
    load_delay_charge(delay, ckt, DELAY_X, model->VBICdelayTimeF);
    load_delay_charge(delay, ckt, DELAY_Y, model->VBICdelayTimeF / 3);
}
