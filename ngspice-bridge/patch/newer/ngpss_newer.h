/* What the hunks of this folder share. They make ngspice 39.3 read a deck as ngspice 46 does, and
 * only if the variable `ngpss_newer` is set when the deck is read. A later engine drops them all.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#pragma once

#include "ngspice/cktdefs.h"
#include "ngspice/compatmode.h"
#include "ngspice/ngspice.h"

extern int ngpss_newer;

/* The name under which this engine knows a parameter of a kind of device. */
char* ngpss_known_name(const char* kind, const char* name);

/* If the parameter is one that only later releases have, keeps its value and moves `line` on. */
int ngpss_keep_parameter(const char* kind, const GENmodel* model, const char* name, char** line);

/* A kept value, or `otherwise`. */
double ngpss_parameter(const GENmodel* model, const char* name, double otherwise);

/* ---- Parts that an instance gains. They outlast it, since a circuit is set up only once. ---- */

enum { NGPSS_PART_NODES = 6 };

struct ngpss_part {
    int nodes[NGPSS_PART_NODES];
    double* entries[NGPSS_PART_NODES][NGPSS_PART_NODES];
    int state;
};

struct ngpss_part* ngpss_new_part(int* states, int state_count);

/* A new unknown of the instance: SP_VOLTAGE or SP_CURRENT. */
int ngpss_new_unknown(CKTcircuit* ckt, const GENinstance* instance, char* suffix, int type);

/* Makes the matrix's entry for two places among the part's nodes. */
void ngpss_couple(SMPmatrix* matrix, struct ngpss_part* part, int row, int column);
