/* Part of ngpss_osdi.inc: opening a library, and making a device of ngspice's from each module.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

enum { OLDEST_OSDI_MINOR = 3, NEWEST_OSDI_MINOR = 5 };

/* ---- What a descriptor has beyond version 0.3 ---- */

/* Fields were also added within a version, so the library's size of a descriptor decides. */
struct long_descriptor {
    OsdiDescriptor common;
    const void* unused_of_version_4[13];
    uint32_t module_flags;
    uint32_t delay_count;
    const void* unused_of_version_5[3];
    uint32_t transition_count;
};

enum { MODULE_USES_TIME = 1, MODULE_HIDES_STATE = 2 };

#define HAS_FIELD(name, size) (offsetof(struct long_descriptor, name) < (size))

static void read_later_fields(struct module* module, uint32_t minor, size_t size) {
    const struct long_descriptor* it = module->entry.descriptor;
    const uint32_t flags = HAS_FIELD(module_flags, size) ? it->module_flags : 0;
    module->may_use_time = !HAS_FIELD(module_flags, size);
    module->surely_uses_time = (flags & MODULE_USES_TIME) != 0;
    if (minor < NEWEST_OSDI_MINOR)
        return;
    if (HAS_FIELD(delay_count, size) && it->delay_count > 0)
        module->obstacle = "absdelay()";
    else if (HAS_FIELD(transition_count, size) && it->transition_count > 0)
        module->obstacle = "transition()";
    else if (flags & MODULE_HIDES_STATE)
        module->obstacle = "a variable that keeps its value from one time point to the next";
}

void ngpss_unfollowed_models(void (*visit)(const char* model, const char* module,
                                           const char* obstacle, void* user),
                             void* user) {
    const CKTcircuit* parsed = ft_curckt ? ft_curckt->ci_ckt : NULL;
    for (int kind = 0; parsed && kind < DEVmaxnum; kind++)
        for (GENmodel* model = parsed->CKThead[kind]; model; model = model->GENnextModel)
            if (model->GENinstances && module_of(model) && module_of(model)->obstacle)
                visit(model->GENmodName, DEVices[kind]->DEVpublic.name, module_of(model)->obstacle,
                      user);
}

/* ---- What a library calls ---- */

static void print_for_module(void* handle, char* text, uint32_t level) {
    enum { LEVEL_BITS = 7 };
    if ((level & LEVEL_BITS) >= LOG_LVL_WARN && !is_probing)
        fprintf(stderr, "%s says: %.*s\n", ((const OsdiNgspiceHandle*)handle)->name,
                (int)strcspn(text, "\n"), text);
    if (!(level & LOG_FMT_ERR))
        free(text);
}

/* $limit() with any other function leaves its argument as it is. */
static double leave_unlimited(bool is_first, bool* has_limited, double value) {
    NG_IGNORE(is_first);
    *has_limited = false;
    return value;
}

static void connect_callbacks(void* library) {
    const OsdiLimFunction known[] = {{"pnjlim", 2, (void*)osdi_pnjlim},
                                     {"typedpnjlim", 3, (void*)osdi_typedpnjlim},
                                     {"limvds", 0, (void*)osdi_limvds},
                                     {"fetlim", 1, (void*)osdi_fetlim},
                                     {"limitlog", 1, (void*)osdi_limitlog}};
    osdi_log_ptr* print = dlsym(library, "osdi_log");
    if (print)
        *print = print_for_module;
    const uint32_t* count = dlsym(library, "OSDI_LIM_TABLE_LEN");
    OsdiLimFunction* wanted = dlsym(library, "OSDI_LIM_TABLE");
    for (uint32_t k = 0; count && wanted && k < *count; k++) {
        wanted[k].func_ptr = (void*)leave_unlimited;
        for (size_t j = 0; j < NUMELEMS(known); j++)
            if (eq(wanted[k].name, known[j].name) && wanted[k].num_args == known[j].num_args)
                wanted[k].func_ptr = known[j].func_ptr;
    }
}

/* ---- Devices ---- */

static uint32_t instance_parameter(const OsdiDescriptor* module, const char* name) {
    for (uint32_t id = 0; id < module->num_instance_params; id++)
        for (uint32_t alias = 0; alias <= module->param_opvar[id].num_alias; alias++)
            if (cieq(module->param_opvar[id].name[alias], name))
                return id;
    return OSDI_NONE;
}

/* Unless the module has a parameter of that name. It goes first, since an output may have it. */
static void add_alias(IFdevice* card, const OsdiDescriptor* module, char* alias, const char* name) {
    const uint32_t id = instance_parameter(module, name);
    if (id == OSDI_NONE || instance_parameter(module, alias) != OSDI_NONE)
        return;
    const int count = (*card->numInstanceParms)++;
    card->instanceParms = TREALLOC(IFparm, card->instanceParms, count + 1);
    memmove(card->instanceParms + 1, card->instanceParms, count * sizeof(IFparm));
    card->instanceParms[0] = (IFparm){alias, (int)id, IF_REAL | IF_SET | IF_ASK, "Multiplier"};
}

static size_t aligned(size_t offset) {
    return (offset + MAX_ALIGN - 1) / MAX_ALIGN * MAX_ALIGN;
}

int add_device(int count, SPICEdev** devices, int is_code_model);

static void add_module(const OsdiDescriptor* descriptor, uint32_t minor, size_t size) {
    struct module* module = TMALLOC(struct module, 1);
    const uint32_t free_id = descriptor->num_params + descriptor->num_opvars;
    module->entry = (OsdiRegistryEntry){
        descriptor, aligned(sizeof(GENinstance) + descriptor->num_terminals * sizeof(int)),
        instance_parameter(descriptor, "dt") == OSDI_NONE ? free_id : OSDI_NONE,
        instance_parameter(descriptor, "temp") == OSDI_NONE ? free_id + 1 : OSDI_NONE};
    read_later_fields(module, minor, size);

    SPICEdev* kind = osdi_create_spicedev(&module->entry);
    add_alias(&kind->DEVpublic, descriptor, "m", "$mfactor");
    add_alias(&kind->DEVpublic, descriptor, "_mfactor", "$mfactor");
    kind->DEVparam = set_instance_parameter;
    kind->DEVsetup = set_up_devices;
    kind->DEVunsetup = take_down_devices;
    kind->DEVtemperature = prepare_devices;
    kind->DEVload = load_devices;
    kind->DEVacLoad = load_devices_for_ac;
    kind->DEVtrunc = limit_step;
    kind->DEVpzSetup = NULL;
    kind->DEVpzLoad = NULL;

    /* ngspice takes every added device for a code model, and gives it the sizes of one. */
    int* instance_size = kind->DEVinstSize;
    int* model_size = kind->DEVmodSize;
    module->device_offset = aligned(*instance_size);
    *instance_size = (int)(module->device_offset + sizeof(struct device));
    add_device(1, &kind, 0);
    kind->DEVinstSize = instance_size;
    kind->DEVmodSize = model_size;
}

static int refuse_library(const char* reason) {
    fprintf(stderr, "Error: %s\n", reason);
    return 1;
}

static int open_osdi(const char* path) {
    void* library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return refuse_library(dlerror());
    const uint32_t* major = dlsym(library, "OSDI_VERSION_MAJOR");
    const uint32_t* minor = dlsym(library, "OSDI_VERSION_MINOR");
    const uint32_t* count = dlsym(library, "OSDI_NUM_DESCRIPTORS");
    const uint32_t* given_size = dlsym(library, "OSDI_DESCRIPTOR_SIZE");
    const char* descriptors = dlsym(library, "OSDI_DESCRIPTORS");
    if (!major || !minor || !count || !descriptors)
        return refuse_library("it is not an OSDI library");
    if (*major != 0 || *minor < OLDEST_OSDI_MINOR || *minor > NEWEST_OSDI_MINOR) {
        fprintf(stderr, "Error: it is of OSDI %u.%u, and only 0.%d to 0.%d are known\n", *major,
                *minor, OLDEST_OSDI_MINOR, NEWEST_OSDI_MINOR);
        return 1;
    }
    const size_t size = *minor == OLDEST_OSDI_MINOR ? sizeof(OsdiDescriptor)
                        : given_size                ? *given_size
                                                    : 0;
    if (size < sizeof(OsdiDescriptor))
        return refuse_library("it does not give the size of its descriptors");
    connect_callbacks(library);
    for (uint32_t k = 0; k < *count; k++)
        add_module((const OsdiDescriptor*)(descriptors + k * size), *minor, size);
    return 0;
}
