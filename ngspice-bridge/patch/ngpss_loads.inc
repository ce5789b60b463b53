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

#include "ngpss_bsim4.inc"

extern int MOS1iSize;

/* A load uses the oxide for nothing else; the noise does. */
static int load_without_meyer(const SPICEdev* kind, MOS1model* model) {
    const double oxide = model->MOS1oxideCapFactor;
    model->MOS1oxideCapFactor = 0;
    const int error = kind->DEVload(&model->gen, ckt);
    model->MOS1oxideCapFactor = oxide;
    return error;
}

static int load_alone(int index) {
    GENinstance* instance = all_instances[index];
    GENmodel* model = instance->GENmodPtr;
    const SPICEdev* kind = DEVices[model->GENmodType];
    struct neighbours others = {NULL, instance, NULL};
    swap_neighbours(instance, &others);
    const int error = kind->DEVinstSize == &MOS1iSize ? load_without_meyer(kind, (MOS1model*)model)
                                                      : kind->DEVload(model, ckt);
    swap_neighbours(instance, &others);
    after_bsim4_load(kind, index);
    return error;
}

int ngpss_load(const int* instances, int count, struct ngpss_point* point) {
    CATCH_EXIT();
    enter(point);
    /* No model judges its own convergence. */
    const double tolerances[] = {ckt->CKTreltol, ckt->CKTabstol, ckt->CKTvoltTol};
    ckt->CKTreltol = ckt->CKTvoltTol = 0;
    ckt->CKTabstol = HUGE_VAL;
    double* past = ckt->CKTstate1;
    if (point->past_is_present)
        ckt->CKTstate1 = ckt->CKTstate0;
    int error = 0;
    for (int i = 0; i < count && !error; i++)
        error = load_alone(instances[i]);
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
