/* Part of ngpss_api.c: the charges and capacitances that a load leaves in the common models.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

static struct ngpss_branch between(int plus, int minus, const double* charge, double charge_factor,
                                   const double* capacitance, double capacitance_factor) {
    return (struct ngpss_branch){
        plus, minus, plus, minus, charge, charge_factor, capacitance, capacitance_factor, 0};
}

static int diode_branches(const DIOinstance* d, const double* state, struct ngpss_branch* list) {
    if (d->DIOthermal)
        return -1;
    *list = between(d->DIOposPrimeNode, d->DIOnegNode, state + d->DIOcapCharge, 1, &d->DIOcap, 1);
    return 1;
}

static int bjt_branches(const BJTinstance* q, const double* state, struct ngpss_branch* list) {
    const BJTmodel* model = BJTmodPtr(q);
    if (model->BJTintCollResistGiven)
        return -1;
    const double m = q->BJTm;
    const double signed_m = model->BJTtype * m;
    const int base = q->BJTbasePrimeNode;
    const int collector = q->BJTcolPrimeNode;
    const int emitter = q->BJTemitPrimeNode;
    int count = 0;
    list[count++] = between(base, emitter, state + q->BJTqbe, signed_m, &q->BJTcapbe, m);
    list[count++] = between(base, collector, state + q->BJTqbc, signed_m, &q->BJTcapbc, m);
    if (q->BJTttransitTimeF != 0)
        list[count++] = (struct ngpss_branch){
            base, emitter, base, collector, NULL, 0, state + q->BJTgeqcb, m, 1};
    if (model->BJTbaseFractionBCcap != 1)
        list[count++] =
            between(q->BJTbaseNode, collector, state + q->BJTqbx, signed_m, &q->BJTcapbx, m);
    if (q->BJTtSubcap != 0)
        list[count++] = between(q->BJTsubstNode, q->BJTsubstConNode, state + q->BJTqsub,
                                model->BJTsubs * signed_m, &q->BJTcapsub, m);
    return count;
}

static double channel_length(const MOS1instance* m) {
    return m->MOS1l - 2 * MOS1modPtr(m)->MOS1latDiff;
}

static int mos1_branches(const MOS1instance* m, const double* state, struct ngpss_branch* list) {
    const MOS1model* model = MOS1modPtr(m);
    const double sign = model->MOS1type;
    int count = 0;
    if (m->MOS1Cbs != 0 || m->MOS1Cbssw != 0)
        list[count++] =
            between(m->MOS1bNode, m->MOS1sNodePrime, state + m->MOS1qbs, sign, &m->MOS1capbs, 1);
    if (m->MOS1Cbd != 0 || m->MOS1Cbdsw != 0)
        list[count++] =
            between(m->MOS1bNode, m->MOS1dNodePrime, state + m->MOS1qbd, sign, &m->MOS1capbd, 1);
    const struct ngpss_branch overlaps[] = {
        between(m->MOS1gNode, m->MOS1sNodePrime, state + m->MOS1qgs, sign,
                &model->MOS1gateSourceOverlapCapFactor, m->MOS1m * m->MOS1w),
        between(m->MOS1gNode, m->MOS1dNodePrime, state + m->MOS1qgd, sign,
                &model->MOS1gateDrainOverlapCapFactor, m->MOS1m * m->MOS1w),
        between(m->MOS1gNode, m->MOS1bNode, state + m->MOS1qgb, sign,
                &model->MOS1gateBulkOverlapCapFactor, m->MOS1m * channel_length(m))};
    for (size_t k = 0; k < NUMELEMS(overlaps); k++)
        if (*overlaps[k].capacitance != 0)
            list[count++] = overlaps[k];
    return count;
}

int ngpss_get_branches(int instance, struct ngpss_branch branches[NGPSS_MAX_BRANCHES]) {
    if (instance_of_kind(instance, "Diode"))
        return diode_branches((void*)all_instances[instance], ckt->CKTstate0, branches);
    if (instance_of_kind(instance, "BJT"))
        return bjt_branches((void*)all_instances[instance], ckt->CKTstate0, branches);
    if (instance_of_kind(instance, "Mos1"))
        return mos1_branches((void*)all_instances[instance], ckt->CKTstate0, branches);
    return bsim4_branches(instance, ckt->CKTstate0, branches);
}

/* ---- Meyer's capacitances ---- */

int ngpss_get_gate_nodes(int instance, int nodes[4]) {
    const MOS1instance* m = instance_of_kind(instance, "Mos1");
    if (!m || MOS1modPtr(m)->MOS1oxideCapFactor == 0)
        return 1;
    memcpy(nodes, (int[]){m->MOS1sNodePrime, m->MOS1dNodePrime, m->MOS1bNode, m->MOS1gNode},
           4 * sizeof(int));
    return 0;
}

/* To the end of the channel that acts as the source, to the other end and to the bulk. ngspice's
 * function gives halves, since a transient adds the last step's. */
static void meyer(double overdrive, double across, double phi, double oxide, double result[3]) {
    DEVqmeyer(overdrive, overdrive - across, 0, 0, MAX(overdrive, 0), result, result + 1,
              result + 2, phi, 2 * oxide);
}

/* The threshold is linear in a root of the bulk's voltage, which a line continues above zero. */
static double threshold_slope(const MOS1instance* m, double bulk_volts) {
    const double phi = m->MOS1tPhi;
    return bulk_volts > 2 * phi ? 0
                                : -MOS1modPtr(m)->MOS1gamma / (2 * sqrt(phi - MIN(bulk_volts, 0)));
}

void ngpss_get_gate(int instance, struct ngpss_gate* gate) {
    const double change = 0x1p-26;
    const MOS1instance* m = (void*)all_instances[instance];
    const MOS1model* model = MOS1modPtr(m);
    const double* state = ckt->CKTstate0;
    const int near = m->MOS1mode > 0 ? 0 : 1;
    const int far = 1 - near;
    const double across = fabs(state[m->MOS1vds]);
    const double overdrive = state[m->MOS1vgs] + near * across - model->MOS1type * m->MOS1von;
    const double phi = m->MOS1tPhi;
    const double oxide = model->MOS1oxideCapFactor * channel_length(m) * m->MOS1m * m->MOS1w;
    const int ends[] = {near, far, 2};

    double here[3];
    meyer(overdrive, across, phi, oxide, here);
    for (int k = 0; k < 3; k++)
        gate->capacitances[ends[k]] = here[k];
    /* They are constant in accumulation and in saturation. */
    gate->has_slopes = overdrive > -phi && (overdrive <= 0 || here[1] != 0);
    if (!gate->has_slopes)
        return;

    double driven[3];
    double widened[3];
    meyer(overdrive + change, across, phi, oxide, driven);
    meyer(overdrive, across + change, phi, oxide, widened);
    const double body = threshold_slope(m, state[near ? m->MOS1vbd : m->MOS1vbs]);
    for (int k = 0; k < 3; k++) {
        double* slopes = gate->slopes[ends[k]];
        slopes[3] = model->MOS1type * (driven[k] - here[k]) / change;
        slopes[far] = model->MOS1type * (widened[k] - here[k]) / change;
        slopes[2] = -body * slopes[3];
        slopes[near] = -(slopes[3] + slopes[far] + slopes[2]);
    }
}
