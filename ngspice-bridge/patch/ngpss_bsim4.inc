/* Part of ngpss_api.c: the charges and capacitances that a load leaves in a BSIM4 transistor, and
 * whether it limited its voltages. Each version has its own types, with the same members.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

extern int BSIM4iSize, BSIM4v5iSize, BSIM4v6iSize;

/* Calls DO(version) if `kind` is one of them. */
#define FOR_BSIM4(kind, DO)                        \
    if ((kind)->DEVinstSize == &BSIM4iSize)        \
        DO(BSIM4)                                  \
    else if ((kind)->DEVinstSize == &BSIM4v5iSize) \
        DO(BSIM4v5)                                \
    else if ((kind)->DEVinstSize == &BSIM4v6iSize) \
    DO(BSIM4v6)

/* The slopes of the gate's, drain's and bulk's charge by the gate's, drain's and source's voltage.
 */
struct channel {
    double slopes[3][3];
};

/* One for each instance, once a transistor's branches have been asked for. */
static struct channel* channels;
static int channel_count;

/* The model takes the lower end of its channel for the source. The four charges sum to zero. */
static void swap_ends(struct channel* it) {
    for (int column = 0; column < 3; column++)
        it->slopes[1][column] =
            -(it->slopes[0][column] + it->slopes[1][column] + it->slopes[2][column]);
    for (int row = 0; row < 3; row++) {
        const double by_drain = it->slopes[row][1];
        it->slopes[row][1] = it->slopes[row][2];
        it->slopes[row][2] = by_drain;
    }
}

static int was_limited(int state, int node, int source, int type) {
    const double* x = ckt->CKTrhsOld;
    return fabs(ckt->CKTstate0[state] - type * (x[node] - x[source])) >
           1e-12 * (1 + fabs(x[node]) + fabs(x[source]));
}

/* The model reports only the limiting of its junctions. */
#define AFTER_LOAD(B)                                                                       \
    {                                                                                       \
        const B##instance* m = (const B##instance*)all_instances[index];                    \
        const int type = B##modPtr(m)->B##type;                                             \
        const int source = m->B##sNodePrime;                                                \
        ckt->CKTnoncon +=                                                                   \
            was_limited(m->B##vgs, m->B##gNodePrime, source, type) ||                       \
            was_limited(m->B##vds, m->B##dNodePrime, source, type) ||                       \
            was_limited(m->B##vbs, m->B##bNodePrime, source, type) ||                       \
            was_limited(m->B##vges, m->B##gNodeExt, source, type) ||                        \
            (m->B##rgateMod == 3 && was_limited(m->B##vgms, m->B##gNodeMid, source, type)); \
        if (index < channel_count) {                                                        \
            channels[index] = (struct channel){{{m->B##cggb, m->B##cgdb, m->B##cgsb},       \
                                                {m->B##cdgb, m->B##cddb, m->B##cdsb},       \
                                                {m->B##cbgb, m->B##cbdb, m->B##cbsb}}};     \
            if (m->B##mode < 0)                                                             \
                swap_ends(channels + index);                                                \
        }                                                                                   \
    }

static void after_bsim4_load(const SPICEdev* kind, int index) {
    FOR_BSIM4(kind, AFTER_LOAD)
}

static struct ngpss_branch only_charge(int plus, int minus, const double* charge, double factor) {
    return (struct ngpss_branch){plus, minus, plus, minus, charge, factor, NULL, 0, 0};
}

static struct ngpss_branch only_slope(int plus, int minus, int from, int to, const double* slope,
                                      double factor) {
    return (struct ngpss_branch){plus, minus, from, to, NULL, 0, slope, factor, 0};
}

/* The model keeps each node's whole charge, but the source's. */
#define LIST_BRANCHES(B)                                                                          \
    {                                                                                             \
        const B##instance* m = (const B##instance*)all_instances[index];                          \
        if (m->B##trnqsMod)                                                                       \
            return -1;                                                                            \
        const double factor = B##modPtr(m)->B##type * m->B##m;                                    \
        const int g = m->B##gNodePrime;                                                           \
        const int d = m->B##dNodePrime;                                                           \
        const int s = m->B##sNodePrime;                                                           \
        const int b = m->B##bNodePrime;                                                           \
        const int outer = m->B##rgateMod == 3 ? m->B##gNodeMid : g;                               \
        const int db = m->B##rbodyMod ? m->B##dbNode : b;                                         \
        const int sb = m->B##rbodyMod ? m->B##sbNode : b;                                         \
        list[count++] = only_charge(g, s, state + m->B##qg, factor);                              \
        list[count++] = only_charge(d, s, state + m->B##qd, factor);                              \
        list[count++] = only_charge(b, s, state + m->B##qb, factor);                              \
        if (m->B##rgateMod == 3)                                                                  \
            list[count++] = only_charge(outer, s, state + m->B##qgmid, factor);                   \
        if (m->B##rbodyMod) {                                                                     \
            list[count++] = only_charge(db, s, state + m->B##qbd, factor);                        \
            list[count++] = only_charge(sb, s, state + m->B##qbs, factor);                        \
        }                                                                                         \
        list[count++] = only_slope(outer, d, outer, d, &m->B##cgdo, m->B##m);                     \
        list[count++] = only_slope(outer, s, outer, s, &m->B##cgso, m->B##m);                     \
        list[count++] = only_slope(outer, b, outer, b, &m->pParam->B##cgbo, m->B##m);             \
        list[count++] = only_slope(db, d, db, d, &m->B##capbd, m->B##m);                          \
        list[count++] = only_slope(sb, s, sb, s, &m->B##capbs, m->B##m);                          \
        for (int row = 0; row < 3; row++)                                                         \
            for (int column = 0; column < 3; column++)                                            \
                list[count++] = only_slope((int[]){g, d, b}[row], s, (int[]){g, d, s}[column], b, \
                                           &channels[index].slopes[row][column], m->B##m);        \
    }

static int bsim4_branches(int index, const double* state, struct ngpss_branch* list) {
    if (channel_count < instance_count) {
        channel_count = instance_count;
        channels = TREALLOC(struct channel, channels, channel_count);
    }
    int count = 0;
    FOR_BSIM4(DEVices[all_instances[index]->GENmodPtr->GENmodType], LIST_BRANCHES)
    return count > 0 ? count : -1;
}
