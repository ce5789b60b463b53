/* The diode of ngspice 46, as far as it differs from this engine's.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#pragma once

#include "ngpss_newer.h"
#include "ngspice/const.h"
#include "ngspice/cpextern.h"
#include "ngspice/devdefs.h"

/* ---- Set-up ---- */

/* An option that stands in for a value that the model lacks, in PSpice's and LTspice's modes. */
static inline double diode_option(char* name) {
    double value = 0;
    const int is_set = (newcompat.ps || newcompat.lt) && cp_getvar(name, CP_REAL, &value, 0);
    return is_set ? MAX(value, 0) : 0;
}

static inline int has_band_gap_law(const DIOmodel* model) {
    return ngpss_newer && model->DIOtlev != 0 && model->DIOtlev != 1;
}

static inline void newer_diode_defaults(DIOmodel* model) {
    const double gap_at_zero_kelvin = 1.16;
    if (!model->DIOrecEmissionCoeffGiven)
        model->DIOrecEmissionCoeff = 2;
    if (!model->DIOactivationEnergyGiven && model->DIOtlev == 2)
        model->DIOactivationEnergy = gap_at_zero_kelvin;
    if (!model->DIOjunctionCapGiven)
        model->DIOjunctionCap = diode_option("diode_cj0");
    const double ohms = diode_option("diode_rser");
    if (model->DIOconductance == 0 && ohms > 0) {
        model->DIOresist = ohms;
        model->DIOconductance = 1 / ohms;
    }
}

/* Of level 3. `scale` is only for w and l, with which m counts twice. */
static inline void newer_diode_size(const DIOmodel* model, DIOinstance* d, double scale) {
    if (!d->DIOwGiven || !d->DIOlGiven) {
        d->DIOarea /= scale * scale;
        d->DIOpj /= scale;
        return;
    }
    const double bias = ngpss_parameter(&model->gen, "xw", 0);
    const double width = scale * (d->DIOw + bias);
    const double length = scale * (d->DIOl + bias);
    d->DIOarea = d->DIOm * d->DIOm * width * length;
    d->DIOpj = d->DIOm * d->DIOm * 2 * (width + length);
}

/* ---- Temperature ---- */

/* Varshni's law. */
static inline double diode_band_gap(const DIOmodel* model, double kelvin, double* slope) {
    const double alpha = ngpss_parameter(&model->gen, "gap1", 7.02e-4);
    const double beta = ngpss_parameter(&model->gen, "gap2", 1108);
    const double share = kelvin / (kelvin + beta);
    if (slope)
        *slope = -alpha * share * (2 - share);
    return model->DIOactivationEnergy - alpha * kelvin * share;
}

/* With tlev=2, a current grows as T^(xti/n) exp(-weight Eg(T) / (n k T)). */
static inline void newer_saturation_currents(const DIOmodel* model, DIOinstance* d, double kelvin) {
    const double nominal = model->DIOnomTemp;
    double slope = 0;
    const double gap = diode_band_gap(model, kelvin, &slope);
    const double drop =
        (diode_band_gap(model, nominal, NULL) / nominal - gap / kelvin) / CONSTKoverQ;
    const double drop_per_kelvin = (gap / kelvin - slope) / kelvin / CONSTKoverQ;
    const double xti = model->DIOsaturationCurrentExp;
    const double tunnel_xti = model->DIOtunSaturationCurrentExp;
    const double tunnel_weight = model->DIOtunEGcorrectionFactor;
    const struct {
        double *value, *per_kelvin;
        double nominal, n, xti, weight;
    } currents[] = {{&d->DIOtSatCur, &d->DIOtSatCur_dT, model->DIOsatCur * d->DIOarea,
                     model->DIOemissionCoeff, xti, 1},
                    {&d->DIOtSatSWCur, &d->DIOtSatSWCur_dT, model->DIOsatSWCur * d->DIOpj,
                     model->DIOswEmissionCoeff, xti, 1},
                    {&d->DIOtRecSatCur, &d->DIOtRecSatCur_dT, model->DIOrecSatCur * d->DIOarea,
                     model->DIOrecEmissionCoeff, xti, 1},
                    {&d->DIOtTunSatCur, &d->DIOtTunSatCur_dT, model->DIOtunSatCur * d->DIOarea,
                     model->DIOtunEmissionCoeff, tunnel_xti, tunnel_weight},
                    {&d->DIOtTunSatSWCur, &d->DIOtTunSatSWCur_dT, model->DIOtunSatSWCur * d->DIOpj,
                     model->DIOtunEmissionCoeff, tunnel_xti, tunnel_weight}};
    for (size_t k = 0; k < NUMELEMS(currents); k++) {
        const double growth = currents[k].weight * drop + currents[k].xti * log(kelvin / nominal);
        *currents[k].value = currents[k].nominal * exp(growth / currents[k].n);
        *currents[k].per_kelvin = *currents[k].value / currents[k].n *
                                  (currents[k].weight * drop_per_kelvin + currents[k].xti / kelvin);
    }
}

/* ---- Currents ---- */

/* Down to this many n kT/q below zero, a junction's current is exponential. */
#define DIODE_REVERSE_FROM 3.0

struct diode_current {
    double amperes, per_volt, per_kelvin;
};

/* n kT/q, and its relative change with the junction's temperature. */
struct emission {
    double volts, per_kelvin;
};

static inline struct emission heated(double n, double kelvin) {
    return (struct emission){n * CONSTKoverQ * kelvin, 1 / kelvin};
}

/* In ngspice 46, those of ns and nr do not feel self-heating. */
static inline struct emission unheated(double n, const DIOinstance* d) {
    return (struct emission){n * CONSTKoverQ * d->DIOtemp, 0};
}

/* saturation * shape(v / nvt), given the shape and its slope at x = v / nvt. */
static inline struct diode_current scaled_shape(double saturation, double saturation_per_kelvin,
                                                double shape, double slope, double x,
                                                struct emission nvt) {
    return (struct diode_current){
        saturation * shape, saturation * slope / nvt.volts,
        saturation_per_kelvin * shape - saturation * slope * x * nvt.per_kelvin};
}

static inline void add_current(struct diode_current* sum, struct diode_current part) {
    sum->amperes += part.amperes;
    sum->per_volt += part.per_volt;
    sum->per_kelvin += part.per_kelvin;
}

static inline struct diode_current junction_current(const DIOmodel* model, const DIOinstance* d,
                                                    double saturation, double per_kelvin,
                                                    struct emission nvt, int may_break_down,
                                                    double v, double kelvin) {
    const double x = v / nvt.volts;
    if (x >= -DIODE_REVERSE_FROM) {
        const double growth = exp(x);
        return scaled_shape(saturation, per_kelvin, growth - 1, growth, x, nvt);
    }
    if (!model->DIObreakdownVoltageGiven || v >= -d->DIOtBrkdwnV) {
        const double root = DIODE_REVERSE_FROM / (CONSTe * x);
        const double cube = root * root * root;
        return scaled_shape(saturation, per_kelvin, -1 - cube, 3 * cube / x, x, nvt);
    }
    if (!may_break_down)
        return (struct diode_current){0, 0, 0};
    const struct emission knee = heated(model->DIObrkdEmissionCoeff, kelvin);
    const double beyond = (v + d->DIOtBrkdwnV) / knee.volts;
    const double growth = exp(-beyond);
    return scaled_shape(saturation, per_kelvin, -growth, growth, beyond, knee);
}

/* In reverse it keeps the value that it has where the exponential ends. */
static inline struct diode_current recombination_current(const DIOmodel* model,
                                                         const DIOinstance* d, double v,
                                                         double kelvin) {
    const double rounding = 0.005;
    const double vt = CONSTKoverQ * kelvin;
    const double held = MAX(v, -DIODE_REVERSE_FROM * model->DIOemissionCoeff * vt);
    const struct emission nvt = unheated(model->DIOrecEmissionCoeff, d);
    const double growth = exp(held / nvt.volts);
    const double depletion = 1 - held / d->DIOtJctPot;
    const double square = depletion * depletion + rounding;
    const double width = pow(square, d->DIOtGradingCoeff / 2);
    struct diode_current it = scaled_shape(width * d->DIOtRecSatCur, width * d->DIOtRecSatCur_dT,
                                           growth - 1, growth, held / nvt.volts, nvt);
    it.per_volt -= it.amperes * d->DIOtGradingCoeff * depletion / (square * d->DIOtJctPot);
    if (held > v)
        it = (struct diode_current){it.amperes, 0, width * d->DIOtRecSatCur_dT * (growth - 1)};
    return it;
}

static inline struct diode_current tunnel_current(const DIOmodel* model, double saturation,
                                                  double per_kelvin, double v, double kelvin) {
    const struct emission nvt = heated(model->DIOtunEmissionCoeff, kelvin);
    const double growth = exp(-v / nvt.volts);
    return scaled_shape(saturation, per_kelvin, 1 - growth, growth, v / nvt.volts, nvt);
}

/* i / (1 + sqrt(i / knee)), if i has the knee's sign. */
static inline struct diode_current bent(struct diode_current it, double knee) {
    if (it.amperes * knee <= 0)
        return it;
    const double root = sqrt(it.amperes / knee);
    const double slope = (1 + root / 2) / ((1 + root) * (1 + root));
    return (struct diode_current){it.amperes / (1 + root), slope * it.per_volt,
                                  slope * it.per_kelvin};
}

static inline struct diode_current bottom_current(const DIOmodel* model, const DIOinstance* d,
                                                  double v, double kelvin) {
    const struct emission nvt = heated(model->DIOemissionCoeff, kelvin);
    struct diode_current it =
        junction_current(model, d, d->DIOtSatCur, d->DIOtSatCur_dT, nvt, 1, v, kelvin);
    if (model->DIOrecSatCurGiven)
        add_current(&it, recombination_current(model, d, v, kelvin));
    if (model->DIOtunSatCurGiven)
        add_current(&it, tunnel_current(model, d->DIOtTunSatCur, d->DIOtTunSatCur_dT, v, kelvin));
    if (v >= -DIODE_REVERSE_FROM * nvt.volts)
        return model->DIOforwardKneeCurrentGiven ? bent(it, d->DIOforwardKneeCurrent) : it;
    return model->DIOreverseKneeCurrentGiven ? bent(it, -d->DIOreverseKneeCurrent) : it;
}

/* It breaks down only with an emission coefficient of its own, and no resistance of its own. */
static inline struct diode_current sidewall_current(const DIOmodel* model, const DIOinstance* d,
                                                    double v, double kelvin) {
    const int has_own_n = model->DIOswEmissionCoeffGiven;
    struct diode_current it = {0, 0, 0};
    if (model->DIOsatSWCurGiven)
        it = junction_current(model, d, d->DIOtSatSWCur, d->DIOtSatSWCur_dT,
                              has_own_n ? unheated(model->DIOswEmissionCoeff, d)
                                        : heated(model->DIOemissionCoeff, kelvin),
                              has_own_n && !d->DIOsidewall, v, kelvin);
    if (model->DIOtunSatSWCurGiven)
        add_current(&it,
                    tunnel_current(model, d->DIOtTunSatSWCur, d->DIOtTunSatSWCur_dT, v, kelvin));
    return it.amperes > 0 ? bent(it, ngpss_parameter(&model->gen, "ikp", 0) * d->DIOpj) : it;
}

/* All that passes through rs. */
static inline struct diode_current newer_diode_current(const DIOmodel* model, const DIOinstance* d,
                                                       double v, double kelvin, double gmin) {
    struct diode_current it = bottom_current(model, d, v, kelvin);
    if (!d->DIOsidewall)
        add_current(&it, sidewall_current(model, d, v, kelvin));
    add_current(&it, (struct diode_current){gmin * v, gmin, 0});
    return it;
}

/* ---- The sidewall with rsw ----
 *
 * Its current passes from the anode to the cathode, beside rs. With ns it has a junction of its own
 * behind rsw. Without, the bottom junction's voltage sets it, and so rsw changes nothing further.
 */

enum { WALL_ANODE, WALL_CATHODE, WALL_ENTRY, WALL_CONTROL };

static inline void set_up_sidewall(const DIOmodel* model, DIOinstance* d, CKTcircuit* ckt,
                                   SMPmatrix* matrix, int* states) {
    if (isnan(ngpss_parameter(&model->gen, "rsw", NAN)) || d->DIOpj == 0)
        return;
    struct ngpss_part* wall = d->DIOsidewall = ngpss_new_part(states, 1);
    const int has_junction = model->DIOswEmissionCoeffGiven && model->DIOsatSWCurGiven;
    const int entry =
        has_junction ? ngpss_new_unknown(ckt, &d->gen, "internal_sw", SP_VOLTAGE) : d->DIOposNode;
    wall->nodes[WALL_ANODE] = d->DIOposNode;
    wall->nodes[WALL_CATHODE] = d->DIOnegNode;
    wall->nodes[WALL_ENTRY] = entry;
    wall->nodes[WALL_CONTROL] = has_junction ? entry : d->DIOposPrimeNode;
    const int pairs[][2] = {{WALL_ANODE, WALL_ANODE},     {WALL_ANODE, WALL_ENTRY},
                            {WALL_ENTRY, WALL_ANODE},     {WALL_ENTRY, WALL_ENTRY},
                            {WALL_ENTRY, WALL_CONTROL},   {WALL_ENTRY, WALL_CATHODE},
                            {WALL_CATHODE, WALL_CONTROL}, {WALL_CATHODE, WALL_CATHODE}};
    for (size_t k = 0; k < NUMELEMS(pairs); k++)
        ngpss_couple(matrix, wall, pairs[k][0], pairs[k][1]);
}

static inline double own_junction_volts(const DIOmodel* model, const DIOinstance* d,
                                        CKTcircuit* ckt) {
    const struct ngpss_part* wall = d->DIOsidewall;
    const double nvt = unheated(model->DIOswEmissionCoeff, d).volts;
    const double critical = nvt * log(nvt / (CONSTroot2 * d->DIOtSatSWCur));
    if (ckt->CKTmode & MODEINITPRED)
        ckt->CKTstate0[wall->state] = ckt->CKTstate1[wall->state];
    int is_limited = 0;
    const double wanted =
        ckt->CKTrhsOld[wall->nodes[WALL_ENTRY]] - ckt->CKTrhsOld[wall->nodes[WALL_CATHODE]];
    const double volts = DEVpnjlim(wanted, ckt->CKTstate0[wall->state], nvt, critical, &is_limited);
    ckt->CKTnoncon += is_limited;
    return ckt->CKTstate0[wall->state] = volts;
}

static inline void load_sidewall(const DIOmodel* model, const DIOinstance* d, CKTcircuit* ckt,
                                 double bottom_volts, double kelvin) {
    const struct ngpss_part* wall = d->DIOsidewall;
    double v = bottom_volts;
    if (wall->nodes[WALL_ENTRY] != wall->nodes[WALL_ANODE]) {
        v = own_junction_volts(model, d, ckt);
        const double rise = kelvin - model->DIOnomTemp;
        const double ohms = ngpss_parameter(&model->gen, "rsw", 0) *
                            (1 + rise * (model->DIOresistTemp1 + rise * model->DIOresistTemp2));
        const double siemens = ohms != 0 ? d->DIOpj / ohms : 0;
        *wall->entries[WALL_ANODE][WALL_ANODE] += siemens;
        *wall->entries[WALL_ANODE][WALL_ENTRY] -= siemens;
        *wall->entries[WALL_ENTRY][WALL_ANODE] -= siemens;
        *wall->entries[WALL_ENTRY][WALL_ENTRY] += siemens;
    }
    struct diode_current it = sidewall_current(model, d, v, kelvin);
    add_current(&it, (struct diode_current){ckt->CKTgmin * v, ckt->CKTgmin, 0});
    *wall->entries[WALL_ENTRY][WALL_CONTROL] += it.per_volt;
    *wall->entries[WALL_ENTRY][WALL_CATHODE] -= it.per_volt;
    *wall->entries[WALL_CATHODE][WALL_CONTROL] -= it.per_volt;
    *wall->entries[WALL_CATHODE][WALL_CATHODE] += it.per_volt;
    ckt->CKTrhs[wall->nodes[WALL_ENTRY]] -= it.amperes - it.per_volt * v;
    ckt->CKTrhs[wall->nodes[WALL_CATHODE]] += it.amperes - it.per_volt * v;
}
