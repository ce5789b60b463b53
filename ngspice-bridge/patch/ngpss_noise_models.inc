/* Part of ngpss_noise.inc: the devices whose noise ngspice lacks, or gives in a form of its own.
 *
 * SPDX-License-Identifier: BSD-3-Clause
 */

#include "bsim1/bsim1def.h"
#include "bsim2/bsim2def.h"
#include "hisim2/hsm2def.h"
#include "hisimhv1/hsmhvdef.h"
#include "hisimhv2/hsmhv2def.h"
#include "vdmos/vdmosdefs.h"

/* Versions 4.7 and 4.8 give one name to two types. */
#define bsim4SizeDependParam bsim4v7SizeDependParam
#include "bsim4v7/bsim4v7def.h"
#undef bsim4SizeDependParam

/* ---- Behavioural sources ---- */

/* ngspice turns "r1 a b r={R}" into "br1 a b i=v(a,b)/(R)", with two flags that nothing else sets.
 * A subcircuit's path comes before the name. */
static int is_behavioural_resistor(const ASRCinstance* source) {
    const char* dot = strrchr(source->ASRCname, '.');
    return prefix("br", dot ? dot + 1 : source->ASRCname) && source->ASRCreciproctcGiven &&
           source->ASRCreciprocmGiven &&
           ((const INPparseTree*)source->ASRCtree)->tree->type == PT_DIVIDE;
}

/* A behavioural capacitor's current depends on its own voltage too, but also on a current. */
static int is_conductance(const ASRCinstance* source) {
    int senses_itself = 0;
    for (int k = 0; k < source->ASRCtree->numVars; k++) {
        if (source->ASRCtree->varTypes[k] != IF_NODE)
            return 0;
        const int node = source->ASRCvars[k];
        senses_itself |= node != 0 && (node == source->ASRCposNode || node == source->ASRCnegNode);
    }
    return senses_itself;
}

static enum ngpss_noise_origin noise_origin(int instance) {
    if (device_of(all_instances[instance]))
        return NGPSS_VERILOG_A_NOISE;
    if (DEVices[all_instances[instance]->GENmodPtr->GENmodType]->DEVnoise)
        return NGPSS_NOISE_MODEL;
    const ASRCinstance* source = instance_of_kind(instance, "ASRC");
    if (!source || source->ASRCtype != ASRC_CURRENT)
        return NGPSS_NO_NOISE_MODEL;
    if (is_behavioural_resistor(source))
        return NGPSS_BEHAVIOURAL_RESISTOR;
    return is_conductance(source) ? NGPSS_BEHAVIOURAL_CONDUCTANCE : NGPSS_NO_NOISE_MODEL;
}

/* 4kT / R, with R the card's value at the present solution. */
static struct ngpss_noise behavioural_resistor_noise(const ASRCinstance* source) {
    const double reference_k = 300.15; /* of a B source's tc1 and tc2, whatever tnom is */
    INPparseTree divisor = *(const INPparseTree*)source->ASRCtree;
    double variables[divisor.p.numVars + 1];
    for (int k = 0; k < divisor.p.numVars; k++)
        variables[k] = ckt->CKTrhsOld[source->ASRCvars[k]];
    divisor.tree = divisor.tree->right;
    divisor.p.numVars = 0; /* no derivatives */
    double ohms = 0;
    const int error = IFeval(&divisor.p, ckt->CKTgmin, &ohms, variables, NULL);

    const double kelvin = source->ASRCtemp + source->ASRCdtemp;
    const double rise = kelvin - reference_k;
    ohms *= (1 + rise * (source->ASRCtc1 + rise * source->ASRCtc2)) / source->ASRCm;
    return (struct ngpss_noise){.positive = source->ASRCposNode,
                                .negative = source->ASRCnegNode,
                                .density = !error && ohms > 0 ? 4 * CONSTboltz * kelvin / ohms : 0};
}

/* ---- HiSIM ---- */

/* The place of the model's total is free. */
enum { HSM2_IGN_AT_DRAIN = HSM2TOTNOIZ };

static struct ngpss_noise with_induced(int positive, int negative, double density, int from, int to,
                                       double induced_density) {
    return (struct ngpss_noise){positive, negative, density, from, to, induced_density, {0}, {0}};
}

/* With X the gain from a pair of nodes, the channel's and the gate's noise come to
 *
 *     S |X_ds|^2 + 2 c w s S Im(X_ds conj(Y)) + (w s)^2 S |Y|^2,   Y = (1 - q) X_gs + q X_gd.
 *
 * Y has three nodes, and a source has two. But this is also (1 - q) S |c X_ds + j w s X_gs|^2, plus
 * q S |c X_ds + j w s X_gd|^2, plus what remains of the channel's own noise. */
static void add_hisim2_gate_noise(const HSM2instance* it, double frequency_hz,
                                  struct ngpss_noise* slots) {
    const double kelvin = (it->HSM2_temp_Given ? it->HSM2_ktemp : ckt->CKTtemp) +
                          (it->HSM2_dtemp_Given ? it->HSM2_dtemp : 0);
    const double channel = 4 * CONSTboltz * kelvin * it->HSM2_noithrml;
    const int is_present = channel > 0 && it->HSM2_noiigate > 0;
    const double omega = 2 * M_PI * frequency_hz;
    const double gate = is_present ? omega * omega * it->HSM2_noiigate : 0;
    const double correlated = is_present ? it->HSM2_noicross * it->HSM2_noicross * channel : 0;
    const double q = it->HSM2_Qdrat;
    const int drain = it->HSM2dNodePrime;
    const int source = it->HSM2sNodePrime;
    const int from = it->HSM2_noicross < 0 ? source : drain;
    const int to = it->HSM2_noicross < 0 ? drain : source;
    slots[HSM2IGNOIZ] =
        with_induced(from, to, (1 - q) * correlated, it->HSM2gNodePrime, source, (1 - q) * gate);
    slots[HSM2_IGN_AT_DRAIN] =
        with_induced(from, to, q * correlated, it->HSM2gNodePrime, drain, q * gate);
    slots[HSM2IDNOIZ].density -= correlated + q * (1 - q) * gate;
}

/* A density that grows as f^2 is that of a charge with white noise. */
static void make_induced(struct ngpss_noise* slot) {
    *slot = with_induced(slot->positive, slot->negative, 0, slot->positive, slot->negative,
                         slot->density);
}

static int lacks_channel_noise(int instance) {
    const HSM2instance* two = instance_of_kind(instance, "HiSIM2");
    const HSMHVinstance* hv1 = instance_of_kind(instance, "HiSIMHV1");
    const HSMHV2instance* hv2 = instance_of_kind(instance, "HiSIMHV2");
    return (two && !HSM2modPtr(two)->HSM2_cothrml) || (hv1 && !HSMHVmodPtr(hv1)->HSMHV_cothrml) ||
           (hv2 && (!HSMHV2modPtr(hv2)->HSMHV2_cothrml || HSMHV2modPtr(hv2)->HSMHV2_codep));
}

/* ---- BSIM1 and BSIM2 ---- */

/* Their noise functions take the places of gm and of the drain current among the states for the
 * values there. */
static void use_stored_values(struct ngpss_noise* channel, int gm_place,
                              struct ngpss_noise* flicker, int current_place, double exponent) {
    channel->density *= fabs(ckt->CKTstate0[gm_place]) / gm_place;
    flicker->density *= pow(fabs(ckt->CKTstate0[current_place]) / current_place, exponent);
}

/* ---- BSIM4's holistic model ---- */

/* With tnoimod=1, part of the channel's noise is a voltage in series with its lower end. The model
 * adds that to the noise of the resistance there, and ngspice makes up such a resistance only for
 * its own noise analysis. So an end that has none is lent one while the noise is evaluated, and the
 * voltage becomes the current and the charges that it causes. */
struct bare_ends {
    int nodes[2];            /* the drain and the source, as their noise slots count */
    double* conductances[2]; /* null where the end has a resistance */
    int lower;
    int gate;
    int bulk;
    double siemens; /* the slopes by the lower end's voltage: of the current into that end, */
    double farads[NGPSS_NOISE_CHARGES]; /* and of the gate's, upper end's and bulk's charge */
};

static const double lent_siemens = 1e30;

#define READ_BARE_ENDS(V, kind)                                                         \
    {                                                                                   \
        V##instance* it = instance_of_kind(instance, kind);                             \
        if (it && V##modPtr(it)->V##tnoiMod == 1) {                                     \
            const int is_forward = it->V##mode > 0;                                     \
            return (struct bare_ends){                                                  \
                {it->V##dNodePrime, it->V##sNodePrime},                                 \
                {it->V##dNodePrime == it->V##dNode ? &it->V##drainConductance : NULL,   \
                 it->V##sNodePrime == it->V##sNode ? &it->V##sourceConductance : NULL}, \
                is_forward,                                                             \
                it->V##gNodePrime,                                                      \
                it->V##bNodePrime,                                                      \
                it->V##gm + it->V##gmbs + it->V##gds,                                   \
                {it->V##cgsb - (is_forward ? it->V##cgso : it->V##cgdo), it->V##cdsb,   \
                 it->V##cbsb - (is_forward ? it->V##capbs : it->V##capbd)}};            \
        }                                                                               \
    }

/* Version 4.5 has no such voltage. */
static struct bare_ends bare_ends_of(int instance) {
    READ_BARE_ENDS(BSIM4, "BSIM4")
    READ_BARE_ENDS(BSIM4v6, "BSIM4v6")
    READ_BARE_ENDS(BSIM4v7, "BSIM4v7")
    return (struct bare_ends){0};
}

static void lend_conductances(const struct bare_ends* it, double siemens) {
    for (int end = 0; end < 2; end++)
        if (it->conductances[end])
            *it->conductances[end] = siemens;
}

/* A slot's density holds the multiplier, so these are the currents of all transistors together. */
static void use_series_voltages(const struct bare_ends* it, struct ngpss_noise* slots) {
    for (int end = 0; end < 2; end++) {
        if (!it->conductances[end])
            continue;
        const double volts = end == it->lower ? sqrt(slots[end].density) / lent_siemens : 0;
        const double sign = it->siemens < 0 ? 1 : -1;
        slots[end] = (struct ngpss_noise){.positive = it->nodes[1 - end],
                                          .negative = it->nodes[end],
                                          .density = pow(it->siemens * volts, 2),
                                          .charge_nodes = {it->gate, it->nodes[1 - end], it->bulk}};
        for (int k = 0; k < NGPSS_NOISE_CHARGES; k++)
            slots[end].charges[k] = sign * it->farads[k] * volts;
    }
}

/* ---- All of them ---- */

/* Whether `amend_noise` fills a slot that none of the model's calls does. */
static int is_rebuilt(int instance, int slot) {
    return slot == HSM2IGNOIZ && instance_of_kind(instance, "HiSIM2");
}

static void amend_layout(int instance, struct ngpss_noise_layout* layout) {
    if (instance_of_kind(instance, "HiSIM2")) {
        layout->names[HSM2_IGN_AT_DRAIN] = "ignd";
        layout->count = HSM2_IGN_AT_DRAIN + 1;
    }
    const VDMOSinstance* power = instance_of_kind(instance, "VDMOS");
    if (power && VDMOSmodPtr(power)->VDMOSgateResistance > 0)
        layout->left_out = "the thermal noise of rg";
    if (lacks_channel_noise(instance))
        layout->left_out = "channel noise, which needs cothrml=1 and no codep";
}

static void amend_noise(int instance, double frequency_hz, struct ngpss_noise* slots) {
    const HSM2instance* hisim2 = instance_of_kind(instance, "HiSIM2");
    const B1instance* bsim1 = instance_of_kind(instance, "BSIM1");
    const B2instance* bsim2 = instance_of_kind(instance, "BSIM2");
    if (hisim2)
        add_hisim2_gate_noise(hisim2, frequency_hz, slots);
    else if (bsim1)
        use_stored_values(&slots[B1IDNOIZ], bsim1->B1gm, &slots[B1FLNOIZ], bsim1->B1cd,
                          B1modPtr(bsim1)->B1fNexp);
    else if (bsim2)
        use_stored_values(&slots[B2IDNOIZ], bsim2->B2gm, &slots[B2FLNOIZ], bsim2->B2cd,
                          B2modPtr(bsim2)->B2fNexp);
    else if (instance_of_kind(instance, "HiSIMHV1") || instance_of_kind(instance, "HiSIMHV2"))
        make_induced(&slots[HSMHVIGNOIZ]);
    _Static_assert(HSMHVIGNOIZ == HSMHV2IGNOIZ, "both versions have it in one slot");
}
