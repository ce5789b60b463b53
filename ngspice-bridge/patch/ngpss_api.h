/* The C interface that ngpss adds to libngspice.
 *
 * It lets a caller evaluate the devices of the loaded circuit at a point of its own choice. Until
 * one of these functions is called, the library behaves as stock ngspice does.
 *
 * The order of calls is: ngpss_confine, ngSpice_Init, ngSpice_Circ, ngpss_setup, the queries,
 * ngpss_operating_point, then any number of loads. Loads and holds change the circuit, so one
 * of ngspice's own transients must then be steered.
 *
 * Unknowns keep ngspice's numbers, 1 to `unknowns`; 0 is ground. Instances count from 0. Functions
 * that return int give 0 on success; ngspice prints its reasons through the usual callback.
 *
 * SPDX-License-Identifier: BSD-3-Clause */
#ifndef NGPSS_API_H
#define NGPSS_API_H

#ifdef __cplusplus
extern "C" {
#endif

/* Raised by every change to a declaration or its meaning. */
enum { NGPSS_API_VERSION = 10 };

/* ngspice tried to end the process, and the call was abandoned. */
enum { NGPSS_EXITED = -1 };

int ngpss_api_version(void);

/* From now on ngspice reads no .spiceinit or timer, starts no process, and neither writes nor
 * removes a file. There is no way back. */
void ngpss_confine(void);

/* Loads an XSPICE code model library or, if `osdi`, an OSDI one. The path is used as it is. */
int ngpss_load_library(const char* path, int osdi);

/* The circuit's time. It stays 0 during the transient with which ngspice may look for a DC point,
 * although that makes the same callbacks as any other. Only after ngpss_setup. */
double ngpss_time(void);

/* Ends ngspice's own transient after its present step. For use in a callback. */
void ngpss_stop_transient(void);

/* ---- The circuit ---- */

struct ngpss_circuit {
    int unknowns;
    int entries; /* of the matrix */
    int instances;
    int event_instances;  /* XSPICE devices with a digital or other event-driven port */
    double shunt_siemens; /* the rshunt option: loads leave it to the caller */
    double temperature_k;
    int has_stepping_shunt; /* the gshunt option */
    /* A Verilog-A device has other equations before a transient, as idt() has with an initial
     * condition. Only ngpss_operating_point uses those. */
    int has_initial_equations;
};

struct ngpss_unknown {
    const char* name;
    int is_current;
    int is_internal; /* made by a device, not named in the deck */
    int has_initial_value;
    double initial_value; /* from .ic */
};

struct ngpss_entry {
    int row;
    int column;
    double* value;
};

/* The kind of every device from an OSDI library, whatever its module is called. */
#define NGPSS_VERILOG_A "Verilog-A"

struct ngpss_instance {
    const char* name;
    const char* kind; /* the device's name in ngspice: "BJT", "Mos1", "spice2poly", ... */
    const char* model;
    int kind_index;
    int is_code_model;
    int terminal_count; /* 0 for a code model */
    const int* terminals;
};

/* Applies the options, builds the matrix and evaluates the temperature. Call it once: a second
 * set-up multiplies a diode's area by its m again, and ends the process on a URC line or a HICUM
 * with a thermal node. So ngspice's own analyses do none from now on, and a code model or a lossy
 * line serves for one transient only. */
int ngpss_setup(struct ngpss_circuit* circuit);

/* Each fills an array of the length that ngpss_setup gave; unknown k is at index k - 1. */
void ngpss_unknowns(struct ngpss_unknown* unknowns);
void ngpss_instances(struct ngpss_instance* instances);
/* Valid before ngpss_operating_point, whose factoring adds entries. The pointers stay valid. */
void ngpss_entries(struct ngpss_entry* entries);
/* What loads add to a row in ground's column, which ngspice throws away. The caller clears it. */
double* ngpss_ground_entry(int row);

/* Calls `visit` with the name of each model that some device uses. Needs no ngpss_setup. */
void ngpss_models(void (*visit)(const char* name, void* user), void* user);

/* Calls `visit` for each of those whose Verilog-A module has state that no load can follow, with
 * that in words. Needs no ngpss_setup. */
void ngpss_unfollowed_models(void (*visit)(const char* model, const char* module,
                                           const char* obstacle, void* user),
                             void* user);

/* A number on the instance's `.model` card, or its default. NaN if the model has no such name. Of a
 * code model, only real numbers can be asked for, and an array gives its largest. */
double ngpss_model_parameter(int instance, const char* name);

/* Does what `.ic` does, for every unknown k whose values[k - 1] is a number. */
void ngpss_set_initial_values(const double* values);

/* If `solve`, finds the solution at time 0 as a transient does. Either way, leaves the devices
 * ready for loads. */
int ngpss_operating_point(int solve);

/* Stepping to that solution leaves the option gshunt on the matrix's pivots, through the whole
 * transient. Calls `visit` for each of them, if so. */
void ngpss_leftover_shunts(void (*visit)(int row, int column, double siemens, void* user),
                           void* user);

/* ---- Evaluating devices ---- */

enum { NGPSS_STATE_VECTORS = 8 };

struct ngpss_vectors {
    double* solution; /* x, by unknown */
    double* rhs;
    double* states[NGPSS_STATE_VECTORS]; /* the present, then the past; null where not in use */
    int state_count;
};

/* The addresses change whenever ngspice itself solves. */
void ngpss_get_vectors(struct ngpss_vectors* vectors);

/* Devices obey d/dt q(x) + f(x, t) = 0. A load at x = `solution` adds A = df/dx + alpha dq/dx to
 * the matrix entries and A x - f - alpha q to `rhs`; the caller clears both. If `limited` comes
 * back non-zero, a device was evaluated at a point nearer to its last one. */
struct ngpss_point {
    double time_s;
    double alpha;
    double step_s; /* what a device that does its own integration takes for the time step */
    /* For ngpss_load: devices that look at the previous time point see the present one, so no
     * charge makes a current. */
    int past_is_present;
    int limited;
};

int ngpss_load(const int* instances, int count, struct ngpss_point* point);
/* Every instance of a kind. Inductors and their couplings can only be loaded this way. */
int ngpss_load_kind(int kind_index, struct ngpss_point* point);

/* ---- Charges ---- */

/* A charge on `plus`, and its opposite on `minus`, that changes with v(from) - v(to). Each load
 * renews the values, until ngspice itself solves. */
struct ngpss_branch {
    int plus, minus, from, to;
    const double* charge; /* null for a further slope of a charge that is listed elsewhere */
    double charge_factor;
    const double* capacitance; /* null if its slopes are listed elsewhere */
    double capacitance_factor;
    int is_times_alpha; /* of the capacitance */
};

enum { NGPSS_MAX_BRANCHES = 20 };

/* Returns their number, or -1 if they are not known for this device. */
int ngpss_get_branches(int instance, struct ngpss_branch branches[NGPSS_MAX_BRANCHES]);

/* Meyer's capacitances from the gate to the source, drain and bulk. They belong to no charge. */
struct ngpss_gate {
    double capacitances[3];
    double slopes[3][4]; /* by the voltages of source, drain, bulk and gate */
    int has_slopes;      /* if not, they are zero and not set */
};

/* ngpss_load leaves Meyer's capacitances out of a MOSFET of level 1. This succeeds for one that has
 * them, and gives its nodes in the order of the slopes. */
int ngpss_get_gate_nodes(int instance, int nodes[4]);
/* At the point of its last load. */
void ngpss_get_gate(int instance, struct ngpss_gate* gate);

/* ---- Independent sources ---- */

enum ngpss_shape {
    NGPSS_DC,
    NGPSS_PULSE,
    NGPSS_SINE,
    NGPSS_EXP,
    NGPSS_SFFM,
    NGPSS_PWL,
    NGPSS_AM,
    NGPSS_TRNOISE,
    NGPSS_TRRANDOM,
    NGPSS_EXTERNAL,
    NGPSS_PORT
};

struct ngpss_source {
    int shape;
    int coefficient_count;
    const double* coefficients; /* in the order of the deck's card */
    double dc;
    int positive;
    int negative;
    int branch;           /* 0 for a current source */
    double multiplier;    /* m of a current source */
    double delay_s;       /* td of a PWL */
    double repeat_from_s; /* r of a PWL; negative if it does not repeat */
    double port_hz;
    int pulse_has_phase; /* a PULSE's eighth value is a phase, not a count */
};

/* Fails if the instance is no independent source. */
int ngpss_get_source(int instance, struct ngpss_source* source);
/* Takes the shape, the coefficients and dc. */
void ngpss_set_source(int instance, const struct ngpss_source* source);

/* ---- Behavioural sources ---- */

enum ngpss_operation {
    NGPSS_CONSTANT,
    NGPSS_TIME,
    NGPSS_VARIABLE,
    NGPSS_SUM,
    NGPSS_DIFFERENCE,
    NGPSS_PRODUCT,
    NGPSS_QUOTIENT,
    NGPSS_FUNCTION,
    NGPSS_OTHER
};

struct ngpss_term {
    int operation;
    const char* function; /* "sin", "u", "gt0", ... */
    double constant;
    void* left; /* operands, or null */
    void* right;
    int table_size; /* for "pwl": this many values, abscissa and ordinate in turn */
    const double* table;
};

/* The root of the instance's expression, or null if it has none. */
void* ngpss_expression(int instance);
void ngpss_get_term(void* handle, struct ngpss_term* term);

struct ngpss_value {
    double value;     /* NaN where it is not defined */
    double steepness; /* the sum of the sizes of its slopes */
};

/* The instance's expression with unknown k at x[k - 1], and with no function held. Changes nothing
 * but a ddt(). Fails if the instance has no expression. For a Verilog-A device that uses the time,
 * the value is a mixture of its currents and charges that changes when any of them does. */
int ngpss_evaluate_expression(int instance, const double* x, double time_s,
                              struct ngpss_value* result);

/* A held function of one argument returns `value`, unless it `is_free`, and leaves its argument in
 * `argument`. */
struct ngpss_held {
    double value;
    double argument;
    int is_free;
    double (*function)(double); /* ngspice's own; set by ngpss_hold_function */
};

void ngpss_hold_function(void* handle, struct ngpss_held* held);

enum { NGPSS_MAX_RATES = 16 };

/* An expression with ddt() in it. The row `positive` gains factor times its value, and the row
 * `negative` loses that. */
struct ngpss_rates {
    int count; /* of its ddt() */
    int variable_count;
    const int* variables; /* the unknowns that it reads */
    int positive;
    int negative;
    double factor;
};

/* Fails if the instance has no ddt(), or too many. */
int ngpss_get_rates(int instance, struct ngpss_rates* rates);
/* Until a transient is steered, the instance's ddt() return `values`. Fills `table` for unknown k
 * at x[k - 1], with a row for each one's argument and a last row for the whole expression. A row
 * has the value, the slopes by the variables, and the slopes by the ddt(). */
void ngpss_hold_rates(int instance, const double* values, const double* x, double time_s,
                      double* table);

/* ---- Devices with state of their own ---- */

/* The control is x[positive] - x[negative]. */
struct ngpss_switch {
    int positive;
    int negative;
    double threshold;
    double hysteresis;
    int state; /* 1 for on, plus 2 if it has changed on coming within a hysteresis of 0 or less */
};

/* Fails if the instance is no switch. Ask before holding any switch. */
int ngpss_get_switch(int instance, struct ngpss_switch* result);
/* From now on the switch ignores its control. */
void ngpss_hold_switch(int instance, int on);

/* It follows its control again, with the card's hysteresis and from the card's state. */
void ngpss_release_switch(int instance, const struct ngpss_switch* card);

/* A diode that heats itself counts (v(anode) - v(cathode)) dq/dt into its power. A load takes the
 * derivative of that product instead. */
struct ngpss_heating {
    int anode;
    int cathode;
    int temperature;
    int charge_state; /* q is states[0][charge_state] */
    const double* capacitance;
};

/* Fails unless the instance is such a diode. */
int ngpss_get_heating(int instance, struct ngpss_heating* result);

/* A bipolar transistor's forward current flows as gain * states[0][state] from collector to
 * emitter. A load with an enormous step_s gives it without its delay. */
struct ngpss_excess_phase {
    double delay_s;
    int collector;
    int emitter;
    double gain;
    int state;
};

/* Fails unless the instance is a Gummel-Poon transistor with excess phase. */
int ngpss_get_excess_phase(int instance, struct ngpss_excess_phase* result);

/* The current branch[k] enters at end k. In a lossless line, its equation has on the right-hand
 * side the other end's v + impedance * i, delayed, and a load adds a stale value there. A lossy
 * line cannot be loaded. */
struct ngpss_line {
    double delay_s; /* these two are 0 for a lossy line */
    double impedance;
    int positive[2];
    int negative[2];
    int branch[2];
    double resistance, inductance, conductance, capacitance; /* of a lossy line's whole length */
};

/* Fails unless the instance is a lossless, LTRA or TXL line. */
int ngpss_get_line(int instance, struct ngpss_line* line);
/* If the instance is a lossless or LTRA line, it asks for no more breakpoints. */
void ngpss_quiet_line(int instance);

/* An input with a branch is that current, and shorts its nodes. An output with none is a current
 * from `positive` to `negative`. */
struct ngpss_port {
    int positive;
    int negative;
    int branch;
};

enum { NGPSS_MAX_COEFFICIENTS = 24 };

/* XSPICE's int, s_xfer or d_dt. These cannot be loaded. */
struct ngpss_block {
    struct ngpss_port input, output;
    double gain, input_offset, output_offset;
    double lower_limit, upper_limit, limit_range;
    int numerator_size, denominator_size;
    double numerator[NGPSS_MAX_COEFFICIENTS]; /* by ascending powers of s */
    double denominator[NGPSS_MAX_COEFFICIENTS];
    /* Where the integrators lie among the states, the innermost last. Only after a load. */
    int states[NGPSS_MAX_COEFFICIENTS];
};

/* Fails unless the instance is such a block, with coefficients that fit. */
int ngpss_get_block(int instance, struct ngpss_block* block);

/* ---- Steering ngspice's own transient, from its callback before each step ---- */

/* While this is not null, ngspice solves no time point. It takes unknown k from solution[k - 1],
 * and its devices build their states from that. May be set before the transient begins. */
void ngpss_force_solution(const double* solution);

/* Sources set no breakpoints after a jump in time. */
struct ngpss_steering {
    double time_s;
    int use_gear; /* of order 2, and not the trapezoidal rule */
    double reltol, vntol, abstol, trtol;
};

/* Also has ngspice's own code evaluate the behavioural sources and their ddt() again. */
void ngpss_steer(const struct ngpss_steering* steering);

/* Divides Newton's relative tolerance by `factor`, down to `min_reltol`, and leaves the control of
 * the steps as strict as it is. */
void ngpss_tighten_newton(double factor, double min_reltol);

/* The next step is of first order, as after a breakpoint. */
void ngpss_restart_integration(void);

/* While `refuses` is not null, it is called when a step has been solved. If it returns non-zero,
 * ngspice tries an eighth of that step, starting from `solution`. */
void ngpss_review_steps(int (*refuses)(double step_s, void* user), void* user);
/* For that call, and a switch or a code model: whether it switches, passes a threshold or begins an
 * edge somewhere within the step. */
int ngpss_step_holds_event(int instance);

/* For that call: an adc_bridge does not see the undefined band between its thresholds, where an
 * input is crossing it within `brief_s`. Returns whether one is. */
int ngpss_skip_undefined(int instance, double brief_s);

/* Returns the number of digital nodes and of the bits that dividers and state machines hide. In a
 * transient, fills `bits` with 0 or 1 for each, unless that is null. */
int ngpss_digital_bits(double* bits);

struct ngpss_effort {
    int loads;   /* of the whole circuit, by ngspice's own analyses so far */
    int entries; /* of the matrix and its factors */
};

void ngpss_get_effort(struct ngpss_effort* effort);

#include "ngpss_noise.h"

#ifdef __cplusplus
}
#endif

#endif
