// Opens the patched libngspice and finds its entry points.
#pragma once

#include <filesystem>
#include <memory>

#include "ngspice-bridge/patch/ngpss_api.h"

namespace ngpss {

/// $NGPSS_LIBNGSPICE if it is set, else the library that was built or installed with this program.
std::filesystem::path default_library_path();

class Library {
public:
    /// Throws a simulator_error for a library that is missing, unpatched or of another version.
    explicit Library(const std::filesystem::path& path);

private:
    struct Closer {
        void operator()(void* handle) const;
    };
    std::filesystem::path path_;
    std::unique_ptr<void, Closer> handle_;

    [[nodiscard]] void* find(const char* name) const;

public:
    // ngspice's own shared API.
    using PrintCallback = int(char* text, int id, void* user);
    using ExitCallback = int(int status, bool immediate, bool quit, int id, void* user);
    using SyncCallback = int(double time_s, double* step_s, double last_step_s, int redo, int id,
                             int place, void* user);
    using Init = int(PrintCallback*, void*, ExitCallback*, void*, void*, void*, void* user);
    using InitSync = int(void*, void*, SyncCallback*, int*, void* user);
    struct VectorInfo {
        char* name;
        int type;
        short flags;
        double* real;
        void* complex;
        int length;
    };

// NOLINTNEXTLINE(bugprone-macro-parentheses): a type cannot have them
#define NGPSS_ENTRY(type, name) reinterpret_cast<std::add_pointer_t<type>>(find(#name))
#define NGPSS_PATCHED(name) NGPSS_ENTRY(decltype(::ngpss_##name), ngpss_##name)
    Init* const init = NGPSS_ENTRY(Init, ngSpice_Init);
    InitSync* const init_sync = NGPSS_ENTRY(InitSync, ngSpice_Init_Sync);
    int (*const command)(char*) = NGPSS_ENTRY(int(char*), ngSpice_Command);
    int (*const load_circuit)(char**) = NGPSS_ENTRY(int(char**), ngSpice_Circ);
    VectorInfo* (*const vector_info)(char*) = NGPSS_ENTRY(VectorInfo * (char*), ngGet_Vec_Info);
    char* (*const set_input_path)(const char*) = NGPSS_ENTRY(char*(const char*), ngCM_Input_Path);

    decltype(&ngpss_confine) const confine = NGPSS_PATCHED(confine);
    decltype(&ngpss_load_library) const load_library = NGPSS_PATCHED(load_library);
    decltype(&ngpss_stop_transient) const stop_transient = NGPSS_PATCHED(stop_transient);
    decltype(&ngpss_time) const time = NGPSS_PATCHED(time);
    decltype(&ngpss_setup) const setup = NGPSS_PATCHED(setup);
    decltype(&ngpss_unknowns) const unknowns = NGPSS_PATCHED(unknowns);
    decltype(&ngpss_instances) const instances = NGPSS_PATCHED(instances);
    decltype(&ngpss_models) const models = NGPSS_PATCHED(models);
    decltype(&ngpss_unfollowed_models) const unfollowed_models = NGPSS_PATCHED(unfollowed_models);
    decltype(&ngpss_entries) const entries = NGPSS_PATCHED(entries);
    decltype(&ngpss_ground_entry) const ground_entry = NGPSS_PATCHED(ground_entry);
    decltype(&ngpss_set_initial_values) const set_initial_values =
        NGPSS_PATCHED(set_initial_values);
    decltype(&ngpss_operating_point) const operating_point = NGPSS_PATCHED(operating_point);
    decltype(&ngpss_get_vectors) const get_vectors = NGPSS_PATCHED(get_vectors);
    decltype(&ngpss_load) const load = NGPSS_PATCHED(load);
    decltype(&ngpss_load_kind) const load_kind = NGPSS_PATCHED(load_kind);
    decltype(&ngpss_get_branches) const get_branches = NGPSS_PATCHED(get_branches);
    decltype(&ngpss_get_gate_nodes) const get_gate_nodes = NGPSS_PATCHED(get_gate_nodes);
    decltype(&ngpss_get_gate) const get_gate = NGPSS_PATCHED(get_gate);
    decltype(&ngpss_get_source) const get_source = NGPSS_PATCHED(get_source);
    decltype(&ngpss_set_source) const set_source = NGPSS_PATCHED(set_source);
    decltype(&ngpss_expression) const expression = NGPSS_PATCHED(expression);
    decltype(&ngpss_get_term) const get_term = NGPSS_PATCHED(get_term);
    decltype(&ngpss_hold_function) const hold_function = NGPSS_PATCHED(hold_function);
    decltype(&ngpss_get_switch) const get_switch = NGPSS_PATCHED(get_switch);
    decltype(&ngpss_hold_switch) const hold_switch = NGPSS_PATCHED(hold_switch);
    decltype(&ngpss_get_excess_phase) const get_excess_phase = NGPSS_PATCHED(get_excess_phase);
    decltype(&ngpss_get_line) const get_line = NGPSS_PATCHED(get_line);
    decltype(&ngpss_quiet_line) const quiet_line = NGPSS_PATCHED(quiet_line);
    decltype(&ngpss_get_noise) const get_noise = NGPSS_PATCHED(get_noise);
    decltype(&ngpss_get_noise_names) const get_noise_names = NGPSS_PATCHED(get_noise_names);
    decltype(&ngpss_model_parameter) const model_parameter = NGPSS_PATCHED(model_parameter);
    decltype(&ngpss_leftover_shunts) const leftover_shunts = NGPSS_PATCHED(leftover_shunts);
    decltype(&ngpss_release_switch) const release_switch = NGPSS_PATCHED(release_switch);
    decltype(&ngpss_get_heating) const get_heating = NGPSS_PATCHED(get_heating);
    decltype(&ngpss_force_solution) const force_solution = NGPSS_PATCHED(force_solution);
    decltype(&ngpss_evaluate_expression) const evaluate_expression =
        NGPSS_PATCHED(evaluate_expression);
    decltype(&ngpss_tighten_newton) const tighten_newton = NGPSS_PATCHED(tighten_newton);
    decltype(&ngpss_steer) const steer = NGPSS_PATCHED(steer);
    decltype(&ngpss_restart_integration) const restart_integration =
        NGPSS_PATCHED(restart_integration);
    decltype(&ngpss_get_rates) const get_rates = NGPSS_PATCHED(get_rates);
    decltype(&ngpss_hold_rates) const hold_rates = NGPSS_PATCHED(hold_rates);
    decltype(&ngpss_get_block) const get_block = NGPSS_PATCHED(get_block);
    decltype(&ngpss_review_steps) const review_steps = NGPSS_PATCHED(review_steps);
    decltype(&ngpss_step_holds_event) const step_holds_event = NGPSS_PATCHED(step_holds_event);
    decltype(&ngpss_skip_undefined) const skip_undefined = NGPSS_PATCHED(skip_undefined);
    decltype(&ngpss_digital_bits) const digital_bits = NGPSS_PATCHED(digital_bits);
    decltype(&ngpss_get_effort) const get_effort = NGPSS_PATCHED(get_effort);

#undef NGPSS_PATCHED
#undef NGPSS_ENTRY
};

}  // namespace ngpss
