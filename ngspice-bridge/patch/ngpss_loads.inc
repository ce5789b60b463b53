/* Part of ngpss_api.c: loads.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

void ngpss_get_vectors(struct ngpss_vectors* vectors) {
    vectors->solution = ckt->CKTrhsOld;
    vectors->rhs = ckt->CKTrhs;
    for (int age = 0; age < NGPSS_STATE_VECTORS; age++)
        vectors->states[age] = ckt->CKTstates[age];
    vectors->state_count = ckt->CKTnumStates;
}

/* First-order Gear with these coefficients gives every charge the current alpha q. */
static void enter(const struct ngpss_point* point) {
    ckt->CKTmode = MODETRAN | MODEINITFLOAT;
    ckt->CKTintegrateMethod = GEAR;
    ckt->CKTorder = 1;
    ckt->CKTag[0] = point->alpha;
    ckt->CKTag[1] = point->past_is_present ? -point->alpha : 0;
    ckt->CKTtime = point->time_s;
    ckt->CKTdelta = ckt->CKTdeltaOld[0] = ckt->CKTdeltaOld[1] = point->step_s;
    ckt->CKTbypass = 0;
    ckt->CKTnoncon = 0;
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
#define READY_BYPASS(B)                                                \
    if (kind->DEVinstSize == &B##iSize) {                              \
        const B##instance* it = (const B##instance*)instance;          \
        const int charges[] = {it->B##qb,    it->B##qg,  it->B##qd,    \
                               it->B##qgmid, it->B##qbs, it->B##qbd};  \
        double* state = ckt->CKTstate0;                                \
        for (int k = 0; k < 6; k++)                                    \
            state[charges[k] + 1] = ckt->CKTag[0] * state[charges[k]]; \
        return !it->B##trnqsMod;                                       \
    }

extern int BSIM4iSize, BSIM4v5iSize, BSIM4v6iSize, MOS1iSize;

/* Other models' bypass does not reproduce a full load. */
static int ready_bypass(const SPICEdev* kind, const GENinstance* instance) {
    READY_BYPASS(BSIM4)
    READY_BYPASS(BSIM4v5)
    READY_BYPASS(BSIM4v6)
    return 0;
}

/* A load uses the oxide for nothing else; the noise does. */
static int load_without_meyer(const SPICEdev* kind, MOS1model* model) {
    const double oxide = model->MOS1oxideCapFactor;
    model->MOS1oxideCapFactor = 0;
    const int error = kind->DEVload(&model->gen, ckt);
    model->MOS1oxideCapFactor = oxide;
    return error;
}

static int load_alone(GENinstance* instance, int may_bypass) {
    GENmodel* model = instance->GENmodPtr;
    const SPICEdev* kind = DEVices[model->GENmodType];
    ckt->CKTbypass = may_bypass && ready_bypass(kind, instance);
    struct neighbours others = {NULL, instance, NULL};
    swap_neighbours(instance, &others);
    const int error = kind->DEVinstSize == &MOS1iSize ? load_without_meyer(kind, (MOS1model*)model)
                                                      : kind->DEVload(model, ckt);
    swap_neighbours(instance, &others);
    return error;
}

int ngpss_load(const int* instances, int count, struct ngpss_point* point) {
    CATCH_EXIT();
    enter(point);
    /* Only the voltages decide on a bypass, and no model judges its own convergence. */
    const double tolerances[] = {ckt->CKTreltol, ckt->CKTabstol, ckt->CKTvoltTol};
    ckt->CKTreltol = 0;
    ckt->CKTabstol = HUGE_VAL;
    ckt->CKTvoltTol = point->bypass_volts;
    double* past = ckt->CKTstate1;
    if (point->past_is_present)
        ckt->CKTstate1 = ckt->CKTstate0;
    int error = 0;
    for (int i = 0; i < count && !error; i++)
        error = load_alone(all_instances[instances[i]], point->bypass_volts > 0);
    ckt->CKTstate1 = past;
    ckt->CKTreltol = tolerances[0];
    ckt->CKTabstol = tolerances[1];
    ckt->CKTvoltTol = tolerances[2];
    point->limited = ckt->CKTnoncon;
    return finish(error);
}

int ngpss_load_kind(int kind_index, struct ngpss_point* point) {
    CATCH_EXIT();
    enter(point);
    int error = DEVices[kind_index]->DEVload(ckt->CKThead[kind_index], ckt);
    point->limited = ckt->CKTnoncon;
    return finish(error);
}
