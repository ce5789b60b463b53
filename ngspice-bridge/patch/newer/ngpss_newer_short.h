/* A resistor of the least value that ngspice 46 allows. As a conductance, it would round away all
 * others at its nodes, so its current becomes an unknown: v - R i = 0.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#pragma once

#include "ngpss_newer.h"

#define LEAST_OHMS 1e-12

enum { SHORT_PLUS, SHORT_MINUS, SHORT_CURRENT };

static inline void set_up_short(RESinstance* r, CKTcircuit* ckt, SMPmatrix* matrix, int* states) {
    struct ngpss_part* link = r->RESlink = ngpss_new_part(states, 0);
    link->nodes[SHORT_PLUS] = r->RESposNode;
    link->nodes[SHORT_MINUS] = r->RESnegNode;
    link->nodes[SHORT_CURRENT] = ngpss_new_unknown(ckt, &r->gen, "branch", SP_CURRENT);
    for (int place = SHORT_PLUS; place <= SHORT_CURRENT; place++) {
        ngpss_couple(matrix, link, place, SHORT_CURRENT);
        ngpss_couple(matrix, link, SHORT_CURRENT, place);
    }
}

static inline void load_short(RESinstance* r, const CKTcircuit* ckt) {
    const struct ngpss_part* link = r->RESlink;
    r->REScurrent = ckt->CKTrhsOld[link->nodes[SHORT_CURRENT]];
    *link->entries[SHORT_PLUS][SHORT_CURRENT] += 1;
    *link->entries[SHORT_MINUS][SHORT_CURRENT] -= 1;
    *link->entries[SHORT_CURRENT][SHORT_PLUS] += 1;
    *link->entries[SHORT_CURRENT][SHORT_MINUS] -= 1;
    *link->entries[SHORT_CURRENT][SHORT_CURRENT] -= 1 / r->RESconduct;
}
