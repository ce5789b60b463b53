/* Part of ngpss_api.c: loads.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

void ngpss_get_vectors(const struct ngpss_copy* copy, struct ngpss_vectors* vectors) {
    const CKTcircuit* circuit = copy ? &copy->circuit : ckt;
    vectors->solution = circuit->CKTrhsOld;
    vectors->rhs = circuit->CKTrhs;
    for (int age = 0; age < NGPSS_STATE_VECTORS; age++)
        vectors->states[age] = circuit->CKTstates[age];
    vectors->state_count = circuit->CKTnumStates;
}

/* First-order Gear with these coefficients gives every charge the current alpha q. */
static void enter(CKTcircuit* circuit, const struct ngpss_point* point) {
    circuit->CKTmode = MODETRAN | MODEINITFLOAT;
    circuit->CKTintegrateMethod = GEAR;
    circuit->CKTorder = 1;
    circuit->CKTag[0] = point->alpha;
    circuit->CKTag[1] = point->past_is_present ? -point->alpha : 0;
    circuit->CKTtime = point->time_s;
    circuit->CKTdelta = circuit->CKTdeltaOld[0] = circuit->CKTdeltaOld[1] = point->step_s;
    circuit->CKTbypass = 0;
    circuit->CKTnoncon = 0;
}

/* A device's functions walk lists, so they are given lists of one. */
struct neighbours {
    GENmodel* next_model;
    GENinstance* first;
    GENinstance* next;
};

static void swap_neighbours(GENinstance* instance, struct neighbours* other) {
    GENmodel* model = instance->GENmodPtr;
    const struct neighbours present = {model->GENnextModel, model->GENinstances,
                                       instance->GENnextInstance};
    model->GENnextModel = other->next_model;
    model->GENinstances = other->first;
    instance->GENnextInstance = other->next;
    *other = present;
}

/* BSIM4's bypass stamps the last load's linearisation again, with that load's charging currents.
 * So those are set for the present alpha. Each lies just after its charge. */
#define READY_BYPASS(B)                                                    \
    if (kind->DEVinstSize == &B##iSize) {                                  \
        const B##instance* it = (const B##instance*)instance;              \
        const int charges[] = {it->B##qb,    it->B##qg,  it->B##qd,        \
                               it->B##qgmid, it->B##qbs, it->B##qbd};      \
        double* state = circuit->CKTstate0;                                \
        for (int k = 0; k < 6; k++)                                        \
            state[charges[k] + 1] = circuit->CKTag[0] * state[charges[k]]; \
        return !it->B##trnqsMod;                                           \
    }

extern int BSIM4iSize, BSIM4v5iSize, BSIM4v6iSize, MOS1iSize;

/* Other models' bypass does not reproduce a full load. */
static int ready_bypass(CKTcircuit* circuit, const SPICEdev* kind, const GENinstance* instance) {
    READY_BYPASS(BSIM4)
    READY_BYPASS(BSIM4v5)
    READY_BYPASS(BSIM4v6)
    return 0;
}

/* A load uses the oxide for nothing else; the noise does. */
static int load_without_meyer(CKTcircuit* circuit, const SPICEdev* kind, MOS1model* model) {
    const double oxide = model->MOS1oxideCapFactor;
    model->MOS1oxideCapFactor = 0;
    const int error = kind->DEVload(&model->gen, circuit);
    model->MOS1oxideCapFactor = oxide;
    return error;
}

static int load_alone(CKTcircuit* circuit, GENinstance* instance, int may_bypass) {
    GENmodel* model = instance->GENmodPtr;
    const SPICEdev* kind = DEVices[model->GENmodType];
    circuit->CKTbypass = may_bypass && ready_bypass(circuit, kind, instance);
    struct neighbours others = {NULL, instance, NULL};
    swap_neighbours(instance, &others);
    const int error = kind->DEVinstSize == &MOS1iSize
                          ? load_without_meyer(circuit, kind, (MOS1model*)model)
                          : kind->DEVload(model, circuit);
    swap_neighbours(instance, &others);
    return error;
}

static int load_some(CKTcircuit* circuit, GENinstance** all, const int* instances, int count,
                     struct ngpss_point* point) {
    enter(circuit, point);
    /* Only the voltages decide on a bypass, and no model judges its own convergence. */
    const double tolerances[] = {circuit->CKTreltol, circuit->CKTabstol, circuit->CKTvoltTol};
    circuit->CKTreltol = 0;
    circuit->CKTabstol = HUGE_VAL;
    circuit->CKTvoltTol = point->bypass_volts;
    double* past = circuit->CKTstate1;
    if (point->past_is_present)
        circuit->CKTstate1 = circuit->CKTstate0;
    int error = 0;
    for (int i = 0; i < count && !error; i++)
        error = load_alone(circuit, all[instances[i]], point->bypass_volts > 0);
    circuit->CKTstate1 = past;
    circuit->CKTreltol = tolerances[0];
    circuit->CKTabstol = tolerances[1];
    circuit->CKTvoltTol = tolerances[2];
    point->limited = circuit->CKTnoncon;
    return error;
}

int ngpss_load(struct ngpss_copy* copy, const int* instances, int count,
               struct ngpss_point* point) {
    if (copy) /* None of its devices can exit. */
        return load_some(&copy->circuit, copy->instances, instances, count, point);
    CATCH_EXIT();
    return finish(load_some(ckt, all_instances, instances, count, point));
}

int ngpss_load_kind(int kind_index, struct ngpss_point* point) {
    CATCH_EXIT();
    enter(ckt, point);
    int error = DEVices[kind_index]->DEVload(ckt->CKThead[kind_index], ckt);
    point->limited = ckt->CKTnoncon;
    return finish(error);
}
