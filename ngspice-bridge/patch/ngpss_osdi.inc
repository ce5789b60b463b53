/* Part of ngpss_api.c: Verilog-A modules, compiled into OSDI libraries.
 *
 * ngspice 39 knows version 0.3 alone. It still reads the cards and their parameters; opening a
 * library, setting an instance up and loading it are done here.
 *
 * A module sees its own nodes under their own numbers, and adds to arrays of its own. So it can be
 * evaluated anywhere without touching the circuit.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

#include <dlfcn.h>

#include "osdi/osdidefs.h"

#define OSDI_NONE UINT32_MAX /* For an offset, or for ground. */

struct module {
    OsdiRegistryEntry entry; /* First, since ngspice's device points to it. */
    size_t device_offset;    /* Of `struct device` in an instance. */
    int may_use_time;
    int surely_uses_time;
    const char* obstacle; /* State that cannot be followed, in words, or null. */
};

struct device_node {
    int unknown;
    /* It is zero but for noise. The compiler then leaves it out of some residuals, though not out
     * of the Jacobian. So the module is given zero, and the Jacobian supplies the rest. */
    int is_small_signal;
    /* An idt() whose argument has always been zero. It is held at its initial condition. */
    int is_idle;
    double idle_value;
    double* diagonal;
};

/* Two connected terminals that the module joins, or one that it grounds. */
struct device_short {
    double* cells[4];
};

struct device {
    const OsdiDescriptor* descriptor;
    OsdiNgspiceHandle handle;
    void* instance;
    void* model;
    struct device_node* nodes;
    struct device_short* shorts;
    int short_count;
    int first_own_unknown, last_own_unknown;
    int is_timed;
    int has_initial_equations;
    double** cells;  /* of the matrix */
    double* entries; /* what the module adds to them */
    double* rhs;
    double* limits; /* the last values of each $limit(), then room for those of a probe */

    /* The last evaluation, whose results are still in the instance unless `flags` is 0. */
    double* x;
    double time_s;
    uint32_t flags;
};

static const struct module* module_of(const GENmodel* model) {
    return DEVices[model->GENmodType]->DEVpublic.registry_entry;
}

static struct device* device_of(GENinstance* instance) {
    const struct module* module = module_of(instance->GENmodPtr);
    return module ? (struct device*)((char*)instance + module->device_offset) : NULL;
}

static void* field_of(const struct device* device, uint32_t offset) {
    return (char*)device->instance + offset;
}

static double result_at(const struct device* device, uint32_t offset) {
    return offset == OSDI_NONE ? 0 : *(const double*)field_of(device, offset);
}

/* A card may leave the last ones out. */
static int connected_terminals(GENinstance* instance) {
    const int terminals = *DEVices[instance->GENmodPtr->GENmodType]->DEVpublic.terms;
    int count = 0;
    while (count < terminals && GENnode(instance)[count] >= 0)
        count++;
    return count;
}

// clang-format off
#include "ngpss_osdi_load.inc"
#include "ngpss_osdi_probes.inc"
#include "ngpss_osdi_setup.inc"
#include "ngpss_osdi_library.inc"
// clang-format on
