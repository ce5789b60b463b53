/* Part of ngpss_api.c: steering ngspice's own transient. The linker sends its calls of NIiter here.
 *
 * SPDX-License-Identifier: BSD-3-Clause
 */

static const double* forced_solution;

void ngpss_force_solution(const double* solution) {
    forced_solution = solution;
}

void ngpss_steer(const struct ngpss_steering* steering) {
    ckt->CKTtime = steering->time_s;
    ckt->CKTbreak = 0;
    ckt->CKTniState |= NISHOULDREORDER;
    ckt->CKTintegrateMethod = steering->use_gear ? GEAR : TRAPEZOIDAL;
    ckt->CKTxmu = 0.5;
    ckt->CKTreltol = steering->reltol;
    ckt->CKTvoltTol = steering->vntol;
    ckt->CKTabstol = steering->abstol;
    ckt->CKTtrtol = steering->trtol;
    ckt->CKTbypass = 0;
    for (int i = 0; i < instance_count; i++) {
        ASRCinstance* source = instance_of_kind(i, "ASRC");
        if (source)
            source->ASRCtree->IFeval = IFeval;
        release_rates(source);
        const LTRAinstance* line = instance_of_kind(i, "LTRA");
        if (line) { /* It would refuse steps that are forced. */
            LTRAmodPtr(line)->LTRAstepLimit = LTRA_MOD_NOSTEPLIMIT;
            LTRAmodPtr(line)->LTRAtruncDontCut = 1;
        }
    }
}

void ngpss_tighten_newton(double factor, double min_reltol) {
    factor = MAX(1, MIN(factor, ckt->CKTreltol / min_reltol));
    ckt->CKTreltol /= factor;
    ckt->CKTtrtol *= factor;
}

void ngpss_restart_integration(void) {
    ckt->CKTorder = 1;
}

void ngpss_get_effort(struct ngpss_effort* effort) {
    *effort = (struct ngpss_effort){ckt->CKTstat->STATnumIter, spElementCount(ckt->CKTmatrix)};
}

/* Models move towards a far point over several loads, and not all of them say so. */
static int load_until_still(CKTcircuit* circuit) {
    enum { MAX_LOADS = 2000 }; /* XSPICE's tables may need a thousand. */
    const int size = SMPmatSize(circuit->CKTmatrix);
    memcpy(circuit->CKTrhsOld + 1, forced_solution, size * sizeof(double));
    double* before = circuit->CKTrhsSpare;
    int error = 0;
    for (int count = 0, is_still = 0; count < MAX_LOADS && !is_still && !error; count++) {
        circuit->CKTnoncon = 0;
        error = CKTload(circuit);
        circuit->CKTstat->STATnumIter++;
        circuit->CKTmode = (circuit->CKTmode & ~INITF) | MODEINITFLOAT;
        is_still = count > 0;
        for (int k = 1; k <= size; k++) {
            is_still &= !(fabs(circuit->CKTrhs[k] - before[k]) > 1e-9 * fabs(before[k]));
            before[k] = circuit->CKTrhs[k];
        }
    }
    return error;
}

int __wrap_NIiter(CKTcircuit* circuit, int max_iterations) {
    return forced_solution ? load_until_still(circuit) : solve_and_review(circuit, max_iterations);
}
