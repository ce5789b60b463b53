#include "ngspice-bridge/circuit/spice_circuit.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "ngspice-bridge/devices/device_kinds.hpp"
#include "ngspice-bridge/devices/window.hpp"
#include "support/process/profiler.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// Beyond this, ngspice's sparse solver is slow.
constexpr int max_unknowns_for_ngspice = 200;
// After this many of its delays, the excess-phase filter has forgotten its start to 1e-7.
constexpr double filter_delays = 11;
// A solver that gives up on an undefined point does so within a few more steps' loads.
constexpr long max_loads_since_undefined = 100;

}  // namespace

SpiceCircuit::SpiceCircuit(Simulator& simulator, const CircuitSettings& settings,
                           std::vector<std::string>& notices)
    : devices_(simulator),
      sources_(devices_, settings.transient, notices),
      unknowns_(devices_.unknowns()) {
    refuse_hidden_state();
    find_initial_state(settings, notices);
    expressions_ = read_expressions(devices_);
    timed_.emplace(devices_, expressions_.timed);
    refuse_hidden_state();
    switches_.emplace(devices_, expressions_.jumps);
    linear_.emplace(devices_, unknowns_);
    study_devices();
    add_own_equations(settings.line_sections);
    lay_out();
    simulator.take_messages();
}

void SpiceCircuit::refuse_hidden_state() const {
    constexpr std::size_t max_named = 4;
    std::vector<std::string> names;
    for (int instance = 0; instance < static_cast<int>(devices_.instances().size()); ++instance) {
        std::string state = hidden_state(devices_, instance);
        // A guard is read without a load, and so without the rates.
        if (ngpss_rates card{};
            std::ranges::count(expressions_.with_memory, instance) > 0 &&
            (devices_.library().get_rates(instance, &card) != 0 ||
             std::ranges::count(expressions_.jumps, instance, &Expressions::Jump::instance) > 0))
            state = "ddt() in an expression that jumps";
        if (!state.empty())
            names.push_back(fmt::format("{} ({})", devices_.instances()[instance].name, state));
    }
    if (!names.empty() || devices_.summary().event_instances > 0)
        throw NotLinearisable(
            "the state of " +
            (names.empty() ? "event-driven devices" : first_few(names, max_named)) +
            " cannot be linearised");
}

void SpiceCircuit::find_initial_state(const CircuitSettings& settings,
                                      std::vector<std::string>& notices) {
    Simulator& simulator = devices_.simulator();
    const auto take_solution = [&] {
        initial_state_.assign(devices_.solution().begin(), devices_.solution().end());
    };
    const auto solve_for_operating_point = [&] {
        // ngspice's last resort is a transient that may never end. The stabilisation does that job.
        simulator.command("optran 1 1 1 0 1 0");
        return devices_.find_operating_point(true);
    };
    initial_state_ = devices_.initial_values();
    // Whether gshunt stays in the circuit depends on the way that ngspice takes to its DC point.
    // PSP's NQS charges have unstable equilibria too, which their initial conditions avoid.
    if (size() > max_unknowns_for_ngspice && devices_.summary().has_stepping_shunt == 0 &&
        devices_.summary().has_initial_equations == 0 &&
        !(settings.use_initial_conditions && settings.devices_have_initial_conditions)) {
        devices_.find_operating_point(false);
        take_solution();
        needs_operating_point_ = !settings.use_initial_conditions;
    } else if (settings.use_initial_conditions) {
        // Only a step of ngspice's own applies the `ic=` of devices.
        const double step_s = 1e-3 * settings.transient.step_s.value_or(1e-10);
        const auto first_point = [&](double time_s, double& /*step_s*/) {
            devices_.refresh_vectors();
            if (time_s > 0)
                take_solution();
            return time_s == 0;
        };
        if (!simulator.run({step_s, 100 * step_s, step_s, true}, first_point))
            notices.emplace_back("ngspice could not apply the devices' initial conditions");
        devices_.find_operating_point(false);
    } else if (solve_for_operating_point()) {
        take_solution();
    } else {
        needs_operating_point_ = true;
        std::ranges::fill(devices_.states(), 0.0);
        devices_.find_operating_point(false);
    }
    dc_messages_ = simulator.take_messages();
    std::ranges::copy(initial_state_, devices_.solution().begin());
}

void SpiceCircuit::study_devices() {
    std::vector<int> others;
    for (int instance = 0; instance < static_cast<int>(devices_.instances().size()); ++instance) {
        const Instance& it = devices_.instances()[instance];
        if (is_source_or_switch(it.kind))
            sources_and_switches_.push_back(instance);
        else if (!LinearPart::covers(it.kind) && !is_lossy_line(it.kind) &&
                 !is_analog_block(it.kind))
            others.push_back(instance);
    }

    const std::vector<Entry> candidates = devices_.footprint(others, devices_.entries()).entries;
    rates_.assign(unknowns_.size(), -1);
    for (const int instance : others) {
        const Instance& card = devices_.instances()[instance];
        Nonlinear it{LocalDevice(devices_, instance, candidates)};
        if (is_behavioural(card))
            std::ranges::copy_if(
                it.device.unknowns(), std::back_inserter(steep_),
                [&](int unknown) { return unknowns_[unknown].quantity == Quantity::voltage; });
        if (is_table(card) || std::ranges::count(expressions_.with_windows, instance) > 0)
            windowed_.push_back(nonlinear_.size());
        has_negative_capacitance_ |= may_have_negative_capacitance(card);
        ngpss_excess_phase phase{};
        const bool has_excess_phase = devices_.library().get_excess_phase(instance, &phase) == 0;
        it.stores_charge =
            has_excess_phase ||
            (may_store_charge(card) && (!shows_its_charge(card.kind) || it.device.stores_charge()));
        if (has_excess_phase) {
            add_excess_phase(it.device, phase);
        } else if (ngpss_heating heating{};
                   devices_.library().get_heating(instance, &heating) == 0) {
            it.device.correct_heating(heating,
                                      {rate_of(heating.anode - 1), rate_of(heating.cathode - 1)});
        } else if (card.kind == "Mos1") {
            add_gate(instance);
        } else if (sums_charge(card.kind)) {
            add_rates(it.device);
            it.stores_charge = false;
        }
        nonlinear_.push_back(std::move(it));
    }
}

void SpiceCircuit::add_own_equations(int line_sections) {
    for (int instance = 0; instance < static_cast<int>(devices_.instances().size()); ++instance) {
        if (ngpss_line line{}; devices_.library().get_line(instance, &line) == 0)
            lines_.push_back(describe_line(devices_.instances()[instance].name, line));
        else if (ngpss_rates rates{}; devices_.library().get_rates(instance, &rates) == 0)
            rate_sources_.emplace_back(devices_, instance, rates, unknowns_, *linear_,
                                       initial_state_);
        else if (const auto block = AnalogBlock::card_of(devices_, instance))
            blocks_.emplace_back(devices_, instance, *block, unknowns_, *linear_, initial_state_);
    }
    for (const DelayLine& line : lines_) {
        if (line.losses)
            std::ranges::move(
                add_lossy_line(line, line_sections, unknowns_, *linear_, initial_state_),
                std::back_inserter(line_noise_));
        else
            add_history(line, line_sections, unknowns_, *linear_, initial_state_);
        history_s_ = std::max(history_s_, line.delay_s);
    }
}

std::string SpiceCircuit::lagging_device() const {
    const std::vector<Instance>& instances = devices_.instances();
    if (!expressions_.with_memory.empty())
        return "the ddt() of " + instances[expressions_.with_memory.front()].name;
    const auto block = std::ranges::find(instances, "s_xfer", &Instance::kind);
    return block == instances.end() ? "" : "the s_xfer " + block->name;
}

int SpiceCircuit::add_unknown(std::string name, Quantity quantity, double value) {
    unknowns_.push_back({std::move(name), quantity, true});
    initial_state_.push_back(value);
    return size() - 1;
}

// dx/dt - w = 0
int SpiceCircuit::rate_of(int unknown) {
    if (unknown < 0)
        return -1;
    int& rate = rates_[unknown];
    if (rate < 0) {
        rate = add_unknown("d/dt " + unknowns_[unknown].name, Quantity::rate, 0);
        linear_->add(rate, unknown, 0, 1);
        linear_->add(rate, rate, -1);
    }
    return rate;
}

void SpiceCircuit::add_rates(LocalDevice& device) {
    std::vector<int> rates;
    for (const int unknown : device.unknowns())
        rates.push_back(rate_of(unknown));
    device.use_rates(rates);
}

void SpiceCircuit::add_gate(int instance) {
    std::array<int, 4> nodes{};
    if (devices_.library().get_gate_nodes(instance, nodes.data()) != 0)
        return;
    MeyerGate::Unknowns unknowns{};
    for (std::size_t k = 0; k < nodes.size(); ++k) {
        unknowns[k] = nodes[k] - 1;
        unknowns[nodes.size() + k] = rate_of(unknowns[k]);
    }
    gates_.emplace_back(instance, unknowns);
}

// ngspice passes the forward current u through (td^2 / 3) y'' + td y' + y = u. Here z = td y'.
void SpiceCircuit::add_excess_phase(LocalDevice& device, const ngpss_excess_phase& phase) {
    const std::string& name = devices_.instances()[device.instance()].name;
    device.load({initial_state_, 0, 0});
    const int y =
        add_unknown("i(" + name + "#delayed)", Quantity::current, devices_.states()[phase.state]);
    const int z = add_unknown("i(" + name + "#delay)", Quantity::current, 0);
    history_s_ = std::max(history_s_, filter_delays * phase.delay_s);
    linear_->add(y, y, 0, phase.delay_s);
    linear_->add(y, z, -1);
    linear_->add(z, z, 1, phase.delay_s / 3);
    linear_->add(z, y, 1);
    linear_->add(phase.collector - 1, y, phase.gain);
    linear_->add(phase.emitter - 1, y, -phase.gain);
    device.divert_forward_current(phase, z);
}

bool SpiceCircuit::is_latent(const LocalDevice& device) const {
    return !device.is_corrected() && LatentDevice::covers(devices_, device.instance());
}

std::optional<std::vector<int>> SpiceCircuit::readable_charges() const {
    if (!rate_sources_.empty())
        return std::nullopt;
    std::vector<int> instances;
    for (const Nonlinear& it : nonlinear_) {
        if (!it.stores_charge || is_latent(it.device))
            continue;
        if (!it.device.has_right_charges() ||
            !StoredCharges::covers(devices_.library(), it.device.instance()))
            return std::nullopt;
        instances.push_back(it.device.instance());
    }
    return instances;
}

void SpiceCircuit::lay_out() {
    JointLoad::Parts parts{sources_and_switches_, {}, {}, gates_, readable_charges()};
    std::vector<Term> entries;
    std::vector<bool> is_nonlinear(size());
    corrected_.clear();
    for (std::size_t index = 0; index < nonlinear_.size(); ++index) {
        const LocalDevice& device = nonlinear_[index].device;
        for (const int unknown : device.unknowns())
            is_nonlinear[unknown] = true;
        if (is_latent(device)) {
            parts.latent.emplace_back(device.instance(), &device.footprint());
            for (const Entry& entry : device.footprint().entries)
                entries.push_back({entry.row, entry.column});
            continue;
        }
        if (!device.is_corrected()) {
            parts.instances.push_back(device.instance());
            continue;
        }
        corrected_.push_back(index);
        for (const int column : device.unknowns())
            for (const int row : device.unknowns())
                entries.push_back({row, column});
    }
    const auto add_terms_of = [&](const auto& devices) {
        for (const auto& device : devices)
            for (const Term& term : device.terms())
                is_nonlinear[entries.emplace_back(term).column] = true;
    };
    add_terms_of(gates_);
    add_terms_of(blocks_);
    add_terms_of(rate_sources_);
    parts.footprint = devices_.footprint(parts.instances, devices_.entries());
    for (const Entry& entry : parts.footprint.entries)
        entries.push_back({entry.row, entry.column});

    auto structure =
        std::make_shared<Structure>(size(), linear_->conductances(), linear_->capacitances(),
                                    std::move(entries), parts.footprint.unknowns);
    structure->devices_store_charge =
        !rate_sources_.empty() || std::ranges::any_of(nonlinear_, &Nonlinear::stores_charge);
    std::erase_if(structure->nonlinear, [&](int unknown) { return !is_nonlinear[unknown]; });
    structure_ = std::move(structure);

    loads_at_each_call_ = std::ssize(nonlinear_) - std::ssize(parts.latent);
    work_done.devices = std::ssize(nonlinear_);
    together_.emplace(devices_, std::move(parts), structure_);
    for (const std::size_t index : corrected_) {
        Nonlinear& it = nonlinear_[index];
        it.places.clear();
        for (const int column : it.device.unknowns())
            for (const int row : it.device.unknowns())
                it.places.push_back(structure_->device_entry(row, column));
    }
}

Load SpiceCircuit::load_devices(const LoadPoint& point, std::span<double> residual,
                                std::span<double> entries) {
    const ProfileScope profile(Activity::devices);
    work_done.device_loads += loads_at_each_call_;
    for (RateSource& source : rate_sources_)
        source.hold(point);
    Load result = together_->load(point, residual, entries);
    for (const std::size_t index : corrected_)
        result = std::max(result, nonlinear_[index].device.load(point));
    together_->read_states(point, residual, entries);
    for (const std::size_t index : corrected_) {
        Nonlinear& it = nonlinear_[index];
        it.device.correct(point);
        for (std::size_t k = 0; k < it.device.unknowns().size(); ++k)
            residual[it.device.unknowns()[k]] += it.device.residual()[k];
        for (std::size_t k = 0; k < it.places.size(); ++k)
            entries[it.places[k]] += it.device.jacobian()[k];
    }
    for (const RateSource& source : rate_sources_)
        source.add_to(*structure_, point.alpha, residual, entries);
    for (const AnalogBlock& block : blocks_)
        block.add_to(*structure_, point.x, residual, entries);
    note_if_undefined(point, result, residual);
    return result;
}

void SpiceCircuit::note_if_undefined(const LoadPoint& point, Load load,
                                     std::span<const double> residual) {
    ++undefined_.loads_since;
    const auto is_finite = [&](std::span<const double> values) {
        return std::ranges::all_of(structure_->coupled,
                                   [&](int k) { return std::isfinite(values[k]); });
    };
    if ((load == Load::failed || !is_finite(residual)) && is_finite(point.x))
        undefined_ = {{point.x.begin(), point.x.end()}, point.time_s, point.alpha};
}

std::string SpiceCircuit::undefined_device() {
    if (undefined_.x.empty() || undefined_.loads_since > max_loads_since_undefined)
        return {};
    const LoadPoint point{undefined_.x, undefined_.time_s, undefined_.alpha};
    for (Nonlinear& it : nonlinear_) {
        if (it.device.is_defined(point))
            continue;
        const Instance& card = devices_.instances()[it.device.instance()];
        std::string text = card.name;
        if (card.kind != "ASRC")
            text += fmt::format(" (the {} model {})", card.kind, card.model);
        text += " gives no number";
        const char* joint = " at ";
        for (const int unknown : it.device.unknowns())
            if (!unknowns_[unknown].internal)
                text += fmt::format("{}{} = {:.4g}", std::exchange(joint, ", "),
                                    unknowns_[unknown].name, point.x[unknown]);
        return text;
    }
    return {};
}

bool SpiceCircuit::take_out_charges(std::span<double> residual,
                                    std::span<double> capacitance) const {
    return together_->take_out_charges(residual, capacitance);
}

void SpiceCircuit::resume_loads(const SwitchStates& states) {
    devices_.find_operating_point(false);
    held_switches().set_states(states);
    lay_out();
}

JacobianAudit SpiceCircuit::correct_jacobians(std::span<const LoadPoint> points, double tolerance) {
    JacobianAudit audit;
    for (Nonlinear& it : nonlinear_) {
        const JacobianAudit own = it.device.audit(points, tolerance);
        audit = {audit.changed || own.changed, std::max(audit.worst_left, own.worst_left)};
    }
    if (audit.changed)
        lay_out();
    return audit;
}

std::vector<SpiceCircuit::DeviceCheck> SpiceCircuit::check_devices(
    std::span<const LoadPoint> points) {
    std::vector<DeviceCheck> checks;
    for (Nonlinear& it : nonlinear_) {
        const Instance& instance = devices_.instances()[it.device.instance()];
        checks.push_back(
            {instance.name, instance.kind, it.device.mismatch(points),
             it.device.is_corrected() ||
                 std::ranges::count(gates_, it.device.instance(), &MeyerGate::instance) > 0});
    }
    return checks;
}

double SpiceCircuit::next_breakpoint_s(double time_s) const {
    const double next = sources_.next_breakpoint_s(time_s);
    const auto corner = std::ranges::upper_bound(expressions_.corners_s, time_s);
    return corner == expressions_.corners_s.end() ? next : std::min(next, *corner);
}

Switches* SpiceCircuit::switches() {
    return switches_ && switches_->guard_count() > 0 ? &*switches_ : nullptr;
}

bool SpiceCircuit::has_kinks() const {
    return expressions_.have_kinks ||
           std::ranges::count(unknowns_, Quantity::rate, &Unknown::quantity) > 0 ||
           std::ranges::any_of(devices_.instances(), is_piecewise);
}

int SpiceCircuit::samples_in_window(const LoadPoint& from, const LoadPoint& to, int samples,
                                    std::span<const double> scale) {
    const ProfileScope profile(Activity::devices);
    int fewest = 0;
    for (const std::size_t index : windowed_)
        if (const int count = samples_off_chord(nonlinear_[index].device, from, to, samples, scale))
            fewest = fewest == 0 ? count : std::min(fewest, count);
    return fewest;
}

double SpiceCircuit::fastest_growth_per_s() const {
    return has_negative_capacitance_ ? fastest_transistor_per_s
                                     : std::numeric_limits<double>::infinity();
}

bool SpiceCircuit::may_be_nonlinear() const {
    return !nonlinear_.empty() || std::ranges::any_of(blocks_, &AnalogBlock::is_limited) ||
           (switches_ && switches_->guard_count() > 0);
}

std::vector<Stimulus> SpiceCircuit::stimuli() const {
    std::vector<Stimulus> stimuli = sources_.stimuli();
    std::ranges::copy(timed_.value().stimuli(), std::back_inserter(stimuli));
    return stimuli;
}

// Breadth first, to the nearest switch or nonlinear device. Then those at the unknown itself.
std::vector<std::string> SpiceCircuit::devices_near(int unknown) const {
    const std::vector<Instance>& instances = devices_.instances();
    std::vector<std::vector<int>> at(size());
    for (const Nonlinear& it : nonlinear_)
        for (const int own : it.device.unknowns())
            at[own].push_back(it.device.instance());
    for (const int instance : sources_and_switches_)
        for (const int node : instances[instance].terminals)
            if (node >= 0 && instances[instance].kind.ends_with("Switch"))
                at[node].push_back(instance);
    std::vector<int> queue{unknown};
    std::vector<bool> is_seen(size());
    std::size_t next = 0;
    for (; next < queue.size() && at[queue[next]].empty(); ++next)
        for (int place = pattern().column_starts[queue[next]];
             place < pattern().column_starts[queue[next] + 1]; ++place)
            if (const int row = pattern().rows[place]; !is_seen[row]) {
                is_seen[row] = true;
                queue.push_back(row);
            }
    std::vector<std::string> names;
    for (const int instance : next < queue.size() ? at[queue[next]] : std::vector<int>{})
        names.push_back(instances[instance].name);
    names.erase(std::unique(names.begin(), names.end()), names.end());
    for (const Instance& it : instances)
        if (std::ranges::count(it.terminals, unknown) > 0 &&
            std::ranges::count(names, it.name) == 0)
            names.push_back(it.name);
    return names;
}

}  // namespace ngpss
