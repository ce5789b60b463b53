/* Implements ngpss_api.h inside libngspice.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

// clang-format off
#include "ngspice/ngspice.h"
#include <setjmp.h>
#include <sys/resource.h>
#include "ngspice/cktdefs.h"
#include "ngspice/cmtypes.h"
#include "ngspice/noisedef.h"
#include "ngspice/compatmode.h"
#include "ngspice/devdefs.h"
#include "ngspice/enh.h"
#include "ngspice/evt.h"
#include "ngspice/evtproto.h"
#include "ngspice/fteext.h"
#include "ngspice/inpptree.h"
#include "ngspice/mif.h"
#include "ngspice/mifparse.h"
#include "ngspice/randnumb.h"
#include "ngspice/tskdefs.h"
#include "ngspice/wallace.h"
#include "ngspice/spmatrix.h"
#include "maths/sparse/spdefs.h"
#include "dev.h"
#include "asrc/asrcdefs.h"
#include "bjt/bjtdefs.h"
#include "bsim4/bsim4def.h"
#include "bsim4v5/bsim4v5def.h"
#include "bsim4v6/bsim4v6def.h"
#include "csw/cswdefs.h"
#include "dio/diodefs.h"
#include "mos1/mos1defs.h"
#include "ltra/ltradefs.h"
#include "sw/swdefs.h"
#include "tra/tradefs.h"
#include "txl/txldefs.h"
#include "vsrc/vsrcdefs.h"
#include "isrc/isrcdefs.h"
// clang-format on

#pragma GCC visibility push(default)
#include "ngpss_api.h"
#pragma GCC visibility pop

_Static_assert(PULSE == (int)NGPSS_PULSE && PWL == (int)NGPSS_PWL && PORT == (int)NGPSS_PORT,
               "ngpss_shape mirrors ngspice's source functions");

static CKTcircuit* ckt;
static GENinstance** all_instances;
static int instance_count;

int ngpss_api_version(void) {
    return NGPSS_API_VERSION;
}

/* ---- Leaving a call in which ngspice exits ---- */

static jmp_buf exit_target;
static int exit_is_caught;

#define CATCH_EXIT()         \
    if (setjmp(exit_target)) \
        return NGPSS_EXITED; \
    exit_is_caught = 1

static int finish(int error) {
    exit_is_caught = 0;
    return error;
}

/* Called by shared_exit. */
void ngpss_unwind(void) {
    if (exit_is_caught) {
        exit_is_caught = 0;
        longjmp(exit_target, 1);
    }
}

/* ---- Confinement: the linker sends ngspice's calls of these functions here ---- */

int ngpss_confined;

void ngpss_confine(void) {
    ngpss_confined = 1;
}

#define FORBID(type, name, parameters, arguments, refusal) \
    type __real_##name parameters;                         \
    type __wrap_##name parameters {                        \
        if (!ngpss_confined)                               \
            return __real_##name arguments;                \
        errno = EPERM;                                     \
        return refusal;                                    \
    }

FORBID(int, system, (const char* command), (command), -1)
FORBID(FILE*, popen, (const char* command, const char* mode), (command, mode), NULL)
FORBID(pid_t, fork, (void), (), -1)
FORBID(int, remove, (const char* path), (path), -1)
FORBID(int, unlink, (const char* path), (path), -1)

/* Some models skip their parameter checks if they cannot open a log, so writing succeeds. */
FILE* __real_fopen(const char* path, const char* mode);
FILE* __wrap_fopen(const char* path, const char* mode) {
    return __real_fopen(ngpss_confined && strpbrk(mode, "wa+") ? "/dev/null" : path, mode);
}

/* The timers of ngspice's statistics cost a small circuit's transient more than its steps do. */
int __real_getrusage(int who, struct rusage* usage);
int __wrap_getrusage(int who, struct rusage* usage) {
    *usage = (struct rusage){0};
    return ngpss_confined ? 0 : __real_getrusage(who, usage);
}

/* So does the pool of random numbers for transient noise. It is filled when one is first drawn. */
void __real_initw(void);
void __wrap_initw(void) {
    if (!ngpss_confined) {
        __real_initw();
        return;
    }
    srand((unsigned)getpid());
    TausSeed();
    variate_used = 1;
}

double __real_NewWa(void);
double __wrap_NewWa(void) {
    if (!outgauss)
        __real_initw();
    return __real_NewWa();
}

double ngpss_time(void) {
    return ckt->CKTtime;
}

void ngpss_stop_transient(void) {
    ft_intrpt = TRUE;
}

/* ---- The circuit ---- */

double* ngpss_ground_entry(int row) {
    static double** cells;
    static int count;
    if (row >= count) {
        cells = TREALLOC(double*, cells, 2 * row + 1);
        for (; count <= 2 * row; count++)
            cells[count] = TMALLOC(double, 2); /* An AC load adds an imaginary part. */
    }
    return cells[row];
}

double* __real_SMPmakeElt(SMPmatrix* matrix, int row, int column);
double* __wrap_SMPmakeElt(SMPmatrix* matrix, int row, int column) {
    return row > 0 && column == 0 ? ngpss_ground_entry(row)
                                  : __real_SMPmakeElt(matrix, row, column);
}

#include "ngpss_osdi.inc"

int ngpss_load_library(const char* path, int osdi) {
    CATCH_EXIT();
    return finish(osdi ? open_osdi(path) : load_opus(path));
}

static const char* kind_of(int instance) {
    const IFdevice* kind = &DEVices[all_instances[instance]->GENmodPtr->GENmodType]->DEVpublic;
    return kind->registry_entry ? NGPSS_VERILOG_A : kind->name;
}

static void* instance_of_kind(int instance, const char* kind) {
    return strcmp(kind_of(instance), kind) == 0 ? all_instances[instance] : NULL;
}

static int list_instances(GENinstance** list) {
    int count = 0;
    for (int kind = 0; kind < DEVmaxnum; kind++)
        if (DEVices[kind] && DEVices[kind]->DEVload)
            for (GENmodel* model = ckt->CKThead[kind]; model; model = model->GENnextModel)
                for (GENinstance* it = model->GENinstances; it; it = it->GENnextInstance, count++)
                    if (list)
                        list[count] = it;
    return count;
}

static int list_entries(struct ngpss_entry* list) {
    SMPmatrix* matrix = ckt->CKTmatrix;
    int count = 0;
    for (int column = 1; column <= matrix->Size; column++)
        for (ElementPtr it = matrix->FirstInCol[column]; it; it = it->NextInCol, count++)
            if (list)
                list[count] = (struct ngpss_entry){matrix->IntToExtRowMap[it->Row],
                                                   matrix->IntToExtColMap[column], &it->Real};
    return count;
}

/* Stands in for CKTdoJob, which would set the circuit up again before each analysis. */
static int analyse_as_set_up(CKTcircuit* circuit, int reset, TSKtask* task) {
    NG_IGNORE(reset);
    circuit->CKTtime = circuit->CKTdelta = 0;
    circuit->CKTcurrentAnalysis = 0;
    circuit->CKTcurJob = task->jobs;
    const int error = EVTsetup(circuit);
    return error ? error : CKTdoJob(circuit, 0, task);
}

/* A level-3 diode counts its plates in its capacitance but not in its charge, so they carry no
 * current in a transient and only spoil the Jacobian. */
static void drop_diode_plates(void) {
    for (int i = 0; i < instance_count; i++) {
        DIOinstance* diode = instance_of_kind(i, "Diode");
        if (diode)
            diode->DIOcmetal = diode->DIOcpoly = 0;
    }
}

int ngpss_setup(struct ngpss_circuit* circuit) {
    if (!ft_curckt || !ft_curckt->ci_ckt || !ft_curckt->ci_defTask)
        return 1;
    ckt = ft_curckt->ci_ckt;
    CATCH_EXIT();
    TSKtask no_jobs = *ft_curckt->ci_defTask;
    no_jobs.jobs = NULL;
    int error = CKTdoJob(ckt, 1, &no_jobs);
    if (error) {
        ft_sperror(error, "setup");
        return finish(error);
    }
    ft_sim->doAnalyses = analyse_as_set_up;
    instance_count = list_instances(NULL);
    all_instances = TREALLOC(GENinstance*, all_instances, instance_count + 1);
    list_instances(all_instances);
    drop_diode_plates();
    *circuit = (struct ngpss_circuit){
        .unknowns = ckt->CKTmaxEqNum - 1,
        .entries = list_entries(NULL),
        .instances = instance_count,
        .event_instances = ckt->evt->counts.num_insts,
        .shunt_siemens = ckt->enh->rshunt_data.enabled ? ckt->enh->rshunt_data.gshunt : 0,
        .temperature_k = ckt->CKTtemp,
        .has_stepping_shunt = ckt->CKTgshunt > 0};
    for (int i = 0; i < instance_count; i++) {
        const struct device* compiled = device_of(all_instances[i]);
        circuit->has_initial_equations |= compiled && compiled->has_initial_equations;
    }
    return finish(0);
}

void ngpss_unknowns(struct ngpss_unknown* unknowns) {
    for (CKTnode* node = ckt->CKTnodes->next; node; node = node->next)
        unknowns[node->number - 1] = (struct ngpss_unknown){
            node->name, node->type == SP_CURRENT, node->number > ckt->prev_CKTlastNode->number,
            node->icGiven, node->ic};
}

void ngpss_instances(struct ngpss_instance* instances) {
    for (int i = 0; i < instance_count; i++) {
        int kind = all_instances[i]->GENmodPtr->GENmodType;
        const IFdevice* device = &DEVices[kind]->DEVpublic;
        const int is_code_model = device->cm_func != NULL;
        const int terminals = is_code_model || !device->terms ? 0
                              : device->registry_entry ? connected_terminals(all_instances[i])
                                                       : *device->terms;
        instances[i] = (struct ngpss_instance){all_instances[i]->GENname,
                                               kind_of(i),
                                               all_instances[i]->GENmodPtr->GENmodName,
                                               kind,
                                               is_code_model,
                                               terminals,
                                               GENnode(all_instances[i])};
    }
}

void ngpss_entries(struct ngpss_entry* entries) {
    list_entries(entries);
}

void ngpss_models(void (*visit)(const char* name, void* user), void* user) {
    const CKTcircuit* parsed = ft_curckt ? ft_curckt->ci_ckt : NULL;
    for (int kind = 0; parsed && kind < DEVmaxnum; kind++)
        for (GENmodel* model = parsed->CKThead[kind]; model; model = model->GENnextModel)
            if (model->GENinstances)
                visit(model->GENmodName, user);
}

static double code_value(const MIFinstance* it, const char* name, double otherwise);

double ngpss_model_parameter(int instance, const char* name) {
    GENmodel* model = all_instances[instance]->GENmodPtr;
    const SPICEdev* kind = DEVices[model->GENmodType];
    if (kind->DEVpublic.cm_func)
        return code_value((const MIFinstance*)all_instances[instance], name, NAN);
    for (int k = 0; kind->DEVmodAsk && k < *kind->DEVpublic.numModelParms; k++) {
        const IFparm* parameter = &kind->DEVpublic.modelParms[k];
        IFvalue value;
        if (strcmp(parameter->keyword, name) == 0 &&
            kind->DEVmodAsk(ckt, model, parameter->id, &value) == OK)
            return (parameter->dataType & IF_VARTYPES) == IF_REAL ? value.rValue : value.iValue;
    }
    return NAN;
}

void ngpss_set_initial_values(const double* values) {
    for (CKTnode* node = ckt->CKTnodes->next; node; node = node->next)
        if (!isnan(values[node->number - 1])) {
            node->ic = values[node->number - 1];
            node->icGiven = 1;
        }
}

/* XSPICE's pwl model lets its input move by part of a segment at each load, which may take a
 * thousand loads. It compares with the last input to do so, and no comparison with NaN holds. */
static void unlimit_tables(void) {
    for (int i = 0; i < instance_count; i++) {
        const MIFinstance* table = instance_of_kind(i, "pwl");
        double* last_input = table ? table->inst_var[0]->element[0].pvalue : NULL;
        if (last_input)
            *last_input = NAN;
    }
}

static void flatten_expressions(void);

int ngpss_operating_point(int solve) {
    CATCH_EXIT();
    const long mode = MODETRANOP | (solve ? 0 : MODEUIC);
    g_mif_info.circuit.anal_type = MIF_DC;
    g_mif_info.circuit.anal_init = MIF_TRUE;
    ckt->CKTmode = mode;
    int error = CKTic(ckt);
    if (!error)
        error = CKTop(ckt, mode | MODEINITJCT, mode | MODEINITFLOAT, ckt->CKTdcMaxIter);
    /* Failed stepping may leave gmin there, which would hide a part with no path to ground. */
    ckt->CKTdiagGmin = MIN(ckt->CKTdiagGmin, ckt->CKTgshunt);
    g_mif_info.circuit.anal_type = MIF_TRAN;
    g_mif_info.circuit.anal_init = MIF_FALSE;
    ckt->enh->conv_limit.enabled = MIF_FALSE;
    unlimit_tables();
    flatten_expressions();
    return finish(error);
}

void ngpss_leftover_shunts(void (*visit)(int row, int column, double siemens, void* user),
                           void* user) {
    const SMPmatrix* matrix = ckt->CKTmatrix;
    for (int k = 1; k <= matrix->Size && ckt->CKTdiagGmin != 0; k++)
        if (matrix->Diag[k])
            visit(matrix->IntToExtRowMap[k], matrix->IntToExtColMap[k], ckt->CKTdiagGmin, user);
}

/* ---- Evaluating devices: further parts of this file ---- */

// clang-format off
#include "ngpss_loads.inc"
#include "ngpss_charges.inc"
#include "ngpss_expressions.inc"
#include "ngpss_rates.inc"
// clang-format on

/* ---- Independent sources ---- */

int ngpss_get_source(int instance, struct ngpss_source* source) {
    const VSRCinstance* v = instance_of_kind(instance, "Vsource");
    const ISRCinstance* i = instance_of_kind(instance, "Isource");
    if (v)
        *source = (struct ngpss_source){.shape = v->VSRCfunctionType,
                                        .coefficient_count = v->VSRCfunctionOrder,
                                        .coefficients = v->VSRCcoeffs,
                                        .dc = v->VSRCdcValue,
                                        .positive = v->VSRCposNode,
                                        .negative = v->VSRCnegNode,
                                        .branch = v->VSRCbranch,
                                        .multiplier = 1,
                                        .delay_s = v->VSRCrdelay,
                                        .repeat_from_s = v->VSRCrGiven ? v->VSRCr : -1,
                                        .port_hz = v->VSRCportFreq};
    else if (i) /* ngspice names a current source's first node the negative one */
        *source = (struct ngpss_source){.shape = i->ISRCfunctionType,
                                        .coefficient_count = i->ISRCfunctionOrder,
                                        .coefficients = i->ISRCcoeffs,
                                        .dc = i->ISRCdcValue,
                                        .positive = i->ISRCnegNode,
                                        .negative = i->ISRCposNode,
                                        .multiplier = i->ISRCmValue,
                                        .repeat_from_s = -1};
    else
        return 1;
    source->pulse_has_phase = newcompat.xs;
    return 0;
}

static void replace_coefficients(double** stored, const struct ngpss_source* source) {
    double* fresh = TMALLOC(double, source->coefficient_count + 1);
    for (int k = 0; k < source->coefficient_count; k++)
        fresh[k] = source->coefficients[k];
    tfree(*stored);
    *stored = fresh;
}

void ngpss_set_source(int instance, const struct ngpss_source* source) {
    VSRCinstance* v = instance_of_kind(instance, "Vsource");
    ISRCinstance* i = instance_of_kind(instance, "Isource");
    if (v) {
        v->VSRCfunctionType = source->shape;
        v->VSRCfunctionOrder = source->coefficient_count;
        v->VSRCdcValue = source->dc;
        replace_coefficients(&v->VSRCcoeffs, source);
    } else if (i) {
        i->ISRCfunctionType = source->shape;
        i->ISRCfunctionOrder = source->coefficient_count;
        i->ISRCdcValue = source->dc;
        replace_coefficients(&i->ISRCcoeffs, source);
    }
}

/* ---- Behavioural sources ---- */

void* ngpss_expression(int instance) {
    const ASRCinstance* source = instance_of_kind(instance, "ASRC");
    return source ? ((INPparseTree*)source->ASRCtree)->tree : NULL;
}

static int operation_of(const INPparseNode* node) {
    switch (node->type) {
        case PT_CONSTANT: return NGPSS_CONSTANT;
        case PT_TIME: return NGPSS_TIME;
        case PT_VAR: return NGPSS_VARIABLE;
        case PT_PLUS: return NGPSS_SUM;
        case PT_MINUS: return NGPSS_DIFFERENCE;
        case PT_TIMES: return NGPSS_PRODUCT;
        case PT_DIVIDE: return NGPSS_QUOTIENT;
        case PT_FUNCTION: return NGPSS_FUNCTION;
        default: return NGPSS_OTHER;
    }
}

void ngpss_get_term(void* handle, struct ngpss_term* term) {
    const INPparseNode* node = handle;
    *term = (struct ngpss_term){.operation = operation_of(node),
                                .function = node->type == PT_FUNCTION ? node->funcname : "",
                                .constant = node->constant,
                                .left = node->left,
                                .right = node->right};
    if (node->type == PT_FUNCTION && node->funcnum == PTF_PWL) {
        const struct {
            int size;
            double* values;
        }* table = node->data;
        term->table_size = table->size;
        term->table = table->values;
    }
}

static int holds_nothing;

static double held_function(double argument, void* data) {
    struct ngpss_held* held = data;
    held->argument = argument;
    return held->is_free || holds_nothing ? held->function(argument) : held->value;
}

int ngpss_evaluate_expression(int instance, const double* x, double time_s,
                              struct ngpss_value* result) {
    struct device* compiled = device_of(all_instances[instance]);
    if (compiled && compiled->is_timed) {
        *result = (struct ngpss_value){.value = fingerprint(compiled, x, time_s)};
        return 0;
    }
    const ASRCinstance* source = instance_of_kind(instance, "ASRC");
    if (!source)
        return 1;
    IFparseTree* tree = source->ASRCtree;
    double* variables = TMALLOC(double, 2 * tree->numVars + 1);
    double* slopes = variables + tree->numVars;
    for (int k = 0; k < tree->numVars; k++)
        variables[k] = source->ASRCvars[k] > 0 ? x[source->ASRCvars[k] - 1] : 0;
    const double present_s = ckt->CKTtime;
    ckt->CKTtime = time_s;
    holds_nothing = 1;
    *result = (struct ngpss_value){0};
    if (tree->IFeval(tree, ckt->CKTgmin, &result->value, variables, slopes) != OK)
        result->value = NAN;
    holds_nothing = 0;
    ckt->CKTtime = present_s;
    for (int k = 0; k < tree->numVars; k++)
        result->steepness += fabs(slopes[k]);
    tfree(variables);
    return 0;
}

void ngpss_hold_function(void* handle, struct ngpss_held* held) {
    INPparseNode* node = handle;
    held->function = (double (*)(double))node->function;
    node->function = (void (*)(void))held_function;
    node->data = held;
}

/* ---- Devices with state of their own ---- */

int ngpss_get_switch(int instance, struct ngpss_switch* result) {
    const SWinstance* v = instance_of_kind(instance, "Switch");
    const CSWinstance* i = instance_of_kind(instance, "CSwitch");
    if (!v && !i)
        return 1;
    const int state = (int)ckt->CKTstate0[all_instances[instance]->GENstate];
    if (v)
        *result =
            (struct ngpss_switch){v->SWposCntrlNode, v->SWnegCntrlNode, SWmodPtr(v)->SWvThreshold,
                                  SWmodPtr(v)->SWvHysteresis, state};
    else
        *result = (struct ngpss_switch){i->CSWcontBranch, 0, CSWmodPtr(i)->CSWiThreshold,
                                        CSWmodPtr(i)->CSWiHysteresis, state};
    return 0;
}

void ngpss_release_switch(int instance, const struct ngpss_switch* card) {
    SWinstance* v = instance_of_kind(instance, "Switch");
    CSWinstance* i = instance_of_kind(instance, "CSwitch");
    if (v)
        SWmodPtr(v)->SWvHysteresis = card->hysteresis;
    else if (i)
        CSWmodPtr(i)->CSWiHysteresis = card->hysteresis;
    const int state = all_instances[instance]->GENstate;
    ckt->CKTstate0[state] = ckt->CKTstate1[state] = card->state;
}

/* Inside its hysteresis a switch keeps its state. */
void ngpss_hold_switch(int instance, int on) {
    ngpss_release_switch(instance, &(struct ngpss_switch){.hysteresis = HUGE_VAL, .state = on});
}

int ngpss_get_heating(int instance, struct ngpss_heating* result) {
    const DIOinstance* d = instance_of_kind(instance, "Diode");
    if (!d || d->DIOtempNode <= 0 || !d->DIOthermal || !DIOmodPtr(d)->DIOrth0Given)
        return 1;
    *result = (struct ngpss_heating){d->DIOposPrimeNode, d->DIOnegNode, d->DIOtempNode,
                                     d->DIOcapCharge, &d->DIOcap};
    return 0;
}

int ngpss_get_excess_phase(int instance, struct ngpss_excess_phase* result) {
    const BJTinstance* q = instance_of_kind(instance, "BJT");
    if (!q || BJTmodPtr(q)->BJTexcessPhaseFactor == 0)
        return 1;
    *result = (struct ngpss_excess_phase){BJTmodPtr(q)->BJTexcessPhaseFactor, q->BJTcolPrimeNode,
                                          q->BJTemitPrimeNode, BJTmodPtr(q)->BJTtype * q->BJTm,
                                          q->BJTcexbc};
    return 0;
}

static void set_losses(struct ngpss_line* line, double length, const double per_length[4]) {
    line->resistance = length * per_length[0];
    line->inductance = length * per_length[1];
    line->conductance = length * per_length[2];
    line->capacitance = length * per_length[3];
}

int ngpss_get_line(int instance, struct ngpss_line* line) {
    const TRAinstance* t = instance_of_kind(instance, "Tranline");
    const LTRAinstance* o = instance_of_kind(instance, "LTRA");
    const TXLinstance* y = instance_of_kind(instance, "TransLine");
    if (t) {
        *line = (struct ngpss_line){.delay_s = t->TRAtd,
                                    .impedance = t->TRAimped,
                                    .positive = {t->TRAposNode1, t->TRAposNode2},
                                    .negative = {t->TRAnegNode1, t->TRAnegNode2},
                                    .branch = {t->TRAbrEq1, t->TRAbrEq2}};
    } else if (o) {
        const LTRAmodel* m = LTRAmodPtr(o);
        *line = (struct ngpss_line){.positive = {o->LTRAposNode1, o->LTRAposNode2},
                                    .negative = {o->LTRAnegNode1, o->LTRAnegNode2},
                                    .branch = {o->LTRAbrEq1, o->LTRAbrEq2}};
        set_losses(line, m->LTRAlength,
                   (double[]){m->LTRAresist, m->LTRAinduct, m->LTRAconduct, m->LTRAcapac});
    } else if (y) { /* Both ends refer to ground, whatever the card says. */
        const TXLmodel* m = TXLmodPtr(y);
        *line = (struct ngpss_line){.positive = {y->TXLposNode, y->TXLnegNode},
                                    .branch = {y->TXLibr1, y->TXLibr2}};
        set_losses(line, y->TXLlengthgiven ? y->TXLlength : m->length,
                   (double[]){m->R, m->L, m->G, m->C});
    }
    return !t && !o && !y;
}

void ngpss_quiet_line(int instance) {
    TRAinstance* t = instance_of_kind(instance, "Tranline");
    if (t) {
        t->TRAabstol = INFINITY;
        t->TRAabstolGiven = 1;
    }
    const LTRAinstance* lossy = instance_of_kind(instance, "LTRA");
    if (lossy) {
        LTRAmodPtr(lossy)->LTRAabstol = INFINITY;
        LTRAmodPtr(lossy)->LTRAabstolGiven = 1;
    }
}

/* ---- Further parts of this file ---- */

// clang-format off
#include "ngpss_blocks.inc"
#include "ngpss_events.inc"
#include "ngpss_noise.inc"
#include "ngpss_transient.inc"
// clang-format on
