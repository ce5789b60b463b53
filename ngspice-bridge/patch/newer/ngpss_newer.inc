/* Part of inpgmod.c: what ngpss_newer.h declares.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

#include "ngpss_newer.h"

int ngpss_newer;

static const struct {
    const char* kind;
    const char* name;
    const char* known; /* Null if this engine has nothing like it. */
} newer_names[] = {{"Diode", "isw", "jsw"},
                   {"Diode", "vjsw", "php"},
                   {"Diode", "nz", "nbv"},
                   {"Diode", "vb", "bv"},
                   {"Diode", "vrb", "bv"},
                   {"Diode", "var", "bv"},
                   {"Diode", "tbv1", "tcv"},
                   {"Diode", "perim", "pj"},
                   {"Diode", "rsw", NULL},
                   {"Diode", "ikp", NULL},
                   {"Diode", "gap1", NULL},
                   {"Diode", "gap2", NULL},
                   {"Diode", "xw", NULL},
                   {"Diode", "vp", NULL},
                   {"JFET", "n", NULL},
                   {"MES", "m", "ngpss_m"},
                   {"Mos1", "nlev", NULL},
                   {"Mos1", "gdsnoi", NULL},
                   {"Mos2", "nlev", NULL},
                   {"Mos2", "gdsnoi", NULL},
                   {"Mos3", "nlev", NULL},
                   {"Mos3", "gdsnoi", NULL},
                   {"VBIC", "selft", NULL},
                   {"VBIC", "v0", "vo"},
                   {"VBIC", "xv0", "xvo"},
                   {"VBIC", "cbe0", "cbeo"},
                   {"VBIC", "cbc0", "cbco"},
                   {"VBIC", "qc0", "qco"},
                   {"VBIC", "xrb", "xrbx"},
                   {"VBIC", "xrc", "xrcx"},
                   /* These only set limits for warnings. */
                   {"VBIC", "bvbe", "vbe_max"},
                   {"VBIC", "bvbc", "vbc_max"},
                   {"VBIC", "bvce", "vce_max"},
                   {"VBIC", "bvsub", NULL},
                   {"VBIC", "vsub_max", NULL},
                   {"VBIC", "vbefwd", NULL},
                   {"VBIC", "vbcfwd", NULL},
                   {"VBIC", "vsubfwd", NULL}};

static int place_of_name(const char* kind, const char* name) {
    for (int k = 0; ngpss_newer && k < (int)NUMELEMS(newer_names); k++)
        if (kind[0] == newer_names[k].kind[0] && eq(kind, newer_names[k].kind) &&
            eq(name, newer_names[k].name))
            return k;
    return -1;
}

char* ngpss_known_name(const char* kind, const char* name) {
    const int place = place_of_name(kind, name);
    return (char*)(place >= 0 && newer_names[place].known ? newer_names[place].known : name);
}

/* The latest first. */
static struct kept_parameter {
    const GENmodel* model;
    const char* name;
    double value;
    struct kept_parameter* next;
} * kept_parameters;

int ngpss_keep_parameter(const char* kind, const GENmodel* model, const char* name, char** line) {
    const int place = place_of_name(kind, name);
    if (place < 0 || newer_names[place].known)
        return 0;
    int error = 0;
    struct kept_parameter* kept = TMALLOC(struct kept_parameter, 1);
    *kept = (struct kept_parameter){model, newer_names[place].name, INPevaluate(line, &error, 1),
                                    kept_parameters};
    kept_parameters = kept;
    return !error;
}

double ngpss_parameter(const GENmodel* model, const char* name, double otherwise) {
    for (const struct kept_parameter* kept = kept_parameters; kept; kept = kept->next)
        if (kept->model == model && eq(kept->name, name))
            return kept->value;
    return otherwise;
}

struct ngpss_part* ngpss_new_part(int* states, int state_count) {
    struct ngpss_part* part = TMALLOC(struct ngpss_part, 1);
    part->state = *states;
    *states += state_count;
    return part;
}

int ngpss_new_unknown(CKTcircuit* ckt, const GENinstance* instance, char* suffix, int type) {
    CKTnode* node = NULL;
    if ((type == SP_CURRENT ? CKTmkCur : CKTmkVolt)(ckt, &node, instance->GENname, suffix))
        controlled_exit(EXIT_FAILURE);
    return node->number;
}

void ngpss_couple(SMPmatrix* matrix, struct ngpss_part* part, int row, int column) {
    part->entries[row][column] = SMPmakeElt(matrix, part->nodes[row], part->nodes[column]);
    if (!part->entries[row][column])
        controlled_exit(EXIT_FAILURE);
}
