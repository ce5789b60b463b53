#include "ngspice-bridge/devices/local_device.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

#include "ngspice-bridge/devices/device_kinds.hpp"
#include "support/scatter.hpp"

namespace ngpss {
namespace {

// So large that G is lost beside alpha C.
constexpr double huge_alpha = 0x1p120;
// Enough for a model that limits its inputs to reach any point.
constexpr int max_settling_loads = 200;

bool nearly_equal(const std::vector<double>& a, const std::vector<double>& b, double tolerance) {
    return std::ranges::equal(a, b, [&](double x, double y) {
        return std::abs(x - y) <= tolerance * std::max(std::abs(x), std::abs(y));
    });
}

}  // namespace

LocalDevice::LocalDevice(const Devices& devices, int instance, const std::vector<Entry>& candidates)
    : devices_(devices),
      instance_(instance),
      footprint_(devices.footprint({&instance, 1}, candidates)),
      unknowns_(footprint_.unknowns),
      admits_limiting_(admits_limiting(devices.instances()[instance].kind)),
      wrong_conductances_(unknowns_.size()),
      wrong_capacitances_(unknowns_.size()) {
    for (const Entry& entry : footprint_.entries)
        entries_.push_back({local(entry.row), local(entry.column), entry.value});
}

int LocalDevice::local(int unknown) const {
    return static_cast<int>(std::ranges::find(unknowns_, unknown) - unknowns_.begin());
}

void LocalDevice::use_rates(const std::vector<int>& rates) {
    unknowns_.insert(unknowns_.end(), rates.begin(), rates.end());
    uses_rates_ = true;
}

void LocalDevice::divert_forward_current(const ngpss_excess_phase& phase, int input) {
    unknowns_.push_back(input);
    excess_phase_ = phase;
}

void LocalDevice::correct_heating(const ngpss_heating& heating, const std::array<int, 2>& rates) {
    std::ranges::copy_if(rates, std::back_inserter(unknowns_), [](int rate) { return rate >= 0; });
    heating_ = heating;
}

void LocalDevice::gather(std::span<const double> x) {
    x_.resize(unknowns_.size());
    for (std::size_t k = 0; k < unknowns_.size(); ++k)
        x_[k] = x[unknowns_[k]];
}

Load LocalDevice::stamp(ngpss_point point, std::vector<double>& residual,
                        std::vector<double>& jacobian) {
    const std::size_t size = unknowns_.size();
    const std::size_t own = footprint_.unknowns.size();
    for (std::size_t k = 0; k < own; ++k)
        devices_.solution()[unknowns_[k]] = x_[k];
    const Load load = devices_.load({&instance_, 1}, footprint_, point);
    residual.assign(size, 0);
    jacobian.assign(size * size, 0);
    for (std::size_t k = 0; k < own; ++k)
        residual[k] = -devices_.rhs()[unknowns_[k]];
    for (const auto& [row, column, value] : entries_) {
        jacobian[column * size + row] = *value;
        residual[row] += *value * x_[column];
    }
    return load;
}

Load LocalDevice::evaluate(const LoadPoint& at, std::vector<double>& residual,
                           std::vector<double>& jacobian) {
    ngpss_point point = point_at(at.time_s, uses_rates_ ? 0 : at.alpha);
    point.past_is_present = uses_rates_ ? 1 : 0;
    const Load load = stamp(point, residual, jacobian);
    if (load == Load::failed)
        return load;
    const std::size_t size = unknowns_.size();
    if (uses_rates_) {
        point.alpha = huge_alpha;
        if (stamp(point, spare_residual_, loaded_) == Load::failed)
            return Load::failed;
        const std::size_t own = size / 2;
        for (const auto& [row, column, value] : entries_) {
            const std::size_t place = column * size + row;
            const double capacitance = (loaded_[place] - jacobian[place]) / huge_alpha;
            jacobian[place + own * size] = capacitance;
            residual[row] += capacitance * x_[own + column];
        }
    }
    if (heating_)
        add_heat(*heating_, residual, jacobian);
    return excess_phase_ ? divert(*excess_phase_, point, load, residual, jacobian) : load;
}

// The audit finds the charge's slope with the temperature, which ngspice leaves out.
void LocalDevice::add_heat(const ngpss_heating& heating, std::vector<double>& residual,
                           std::vector<double>& jacobian) const {
    const std::size_t size = unknowns_.size();
    const std::size_t row = local(heating.temperature - 1);
    const double charge = devices_.states()[heating.charge_state];
    const std::array ends{std::pair{heating.anode - 1, 1.0}, std::pair{heating.cathode - 1, -1.0}};
    double rate = 0;
    std::size_t column = footprint_.unknowns.size();
    for (const auto& [node, sign] : ends)
        if (node >= 0) {
            rate += sign * x_[column];
            jacobian[column++ * size + row] = sign * charge;
        }
    residual[row] += charge * rate;
    for (const auto& [node, sign] : ends)
        if (node >= 0)
            jacobian[local(node) * size + row] += sign * *heating.capacitance * rate;
}

// In a step of no length, none of the forward current arrives. So a second load gives the rest of
// the transistor, and the difference is that current.
Load LocalDevice::divert(const ngpss_excess_phase& phase, ngpss_point point, Load first,
                         std::vector<double>& residual, std::vector<double>& jacobian) {
    const std::size_t size = unknowns_.size();
    const double forward = devices_.states()[phase.state];
    const std::array ends{std::pair{phase.collector - 1, phase.gain},
                          std::pair{phase.emitter - 1, -phase.gain}};
    Load load = first;
    if (first == Load::exact) {
        loaded_.swap(jacobian);
        point.step_s = 1 / endless_step_s;
        load = stamp(point, residual, jacobian);
        const auto [node, gain] = ends[phase.collector > 0 ? 0 : 1];
        for (std::size_t place = local(node), k = 0; node >= 0 && k < size; place += size, ++k)
            jacobian[k * size + size - 1] = (jacobian[place] - loaded_[place]) / gain;
    } else {
        for (const auto& [node, gain] : ends)
            if (node >= 0)
                residual[local(node)] -= gain * forward;
    }
    residual.back() = -forward;
    return load;
}

// Differences are void while a model limits its inputs, which some do without saying so.
Load LocalDevice::settle(const LoadPoint& point, int max_loads, bool at_rest) {
    gather(point.x);
    if (at_rest)
        std::fill(x_.begin() + std::ssize(footprint_.unknowns), x_.end(), 0);
    is_settled_ = false;
    Load load = evaluate(point, residual_, jacobian_);
    if (max_loads == 1)
        return load;
    for (int count = 1; count < max_loads && load != Load::failed; ++count) {
        if (load == Load::limited && max_loads == 2)
            return load;
        spare_jacobian_ = jacobian_;
        load = evaluate(point, residual_, jacobian_);
        if (load == Load::exact && nearly_equal(jacobian_, spare_jacobian_, 1e-9))
            return load;
    }
    return load == Load::failed ? load : Load::limited;
}

double LocalDevice::change_for(std::size_t column) const {
    return min_scale(devices_.unknowns()[unknowns_[column]].quantity) + 1e-7 * std::abs(x_[column]);
}

// Sets `slopes_` to one column's central differences.
bool LocalDevice::difference(const LoadPoint& point, std::size_t column, double change) {
    const std::size_t size = unknowns_.size();
    const double centre = x_[column];
    x_[column] = centre + change;
    const Load up = evaluate(point, above_, spare_jacobian_);
    x_[column] = centre - change;
    const Load down = evaluate(point, below_, spare_jacobian_);
    x_[column] = centre;
    slopes_.resize(size);
    for (std::size_t row = 0; row < size; ++row)
        slopes_[row] = (above_[row] - below_[row]) / ((centre + change) - (centre - change));
    return up == Load::exact && down == Load::exact;
}

// One side is enough here, with a change so small that its error of first order does not count.
void LocalDevice::correct_column(const LoadPoint& point, std::size_t column) {
    const std::size_t size = unknowns_.size();
    const double centre = x_[column];
    x_[column] += change_for(column) / 32;
    const double change = x_[column] - centre;
    const Load load = evaluate(point, above_, spare_jacobian_);
    x_[column] = centre;
    for (std::size_t row = 0; row < size && load == Load::exact; ++row) {
        const double slope = (above_[row] - residual_[row]) / change;
        double& entry = jacobian_[column * size + row];
        if (std::abs(slope - entry) > noise_[row] / change + 1e-5 * std::abs(entry))
            entry = slope;
    }
}

void LocalDevice::bound_round_off() {
    const std::size_t size = unknowns_.size();
    noise_.resize(size);
    for (std::size_t row = 0; row < size; ++row) {
        double terms = std::abs(residual_[row]);
        for (std::size_t k = 0; k < size; ++k)
            terms += std::abs(jacobian_[k * size + row] * x_[k]);
        noise_[row] = 2e-15 * terms;
    }
    // That row is a difference of others.
    if (excess_phase_)
        noise_.back() = std::ranges::max(noise_);
}

bool LocalDevice::is_near(std::span<const double> x, const std::vector<double>& other,
                          double changes) const {
    for (std::size_t k = 0; k < footprint_.unknowns.size(); ++k)
        if (!(std::abs(x[unknowns_[k]] - other[k]) <= changes * change_for(k)))
            return false;
    return true;
}

// Through the iterations of one stage they mostly do: over 50 uV, or more if the stage is rough.
bool LocalDevice::corrections_hold(const LoadPoint& point) const {
    return point.time_s == corrections_.time_s && point.alpha == corrections_.alpha &&
           is_near(point.x, corrections_.x, std::max(50.0, 2e7 * point.negligible_volts)) &&
           nearly_equal(jacobian_, corrections_.jacobian, 1e-2);
}

// The current C(x) w changes with x too.
void LocalDevice::add_charge_slopes(const LoadPoint& point, std::size_t column) {
    const std::size_t size = unknowns_.size();
    const std::size_t own = size / 2;
    const double change = (x_[column] + change_for(column) / 32) - x_[column];
    for (std::size_t k = 0; k < own; ++k)
        devices_.solution()[unknowns_[k]] = x_[k] + (k == column ? change : 0);
    ngpss_point moved = point_at(point.time_s, huge_alpha);
    moved.past_is_present = 1;
    if (devices_.load({&instance_, 1}, footprint_, moved) != Load::exact)
        return;
    const double per_change = 1 / (change * huge_alpha);
    for (const auto& [row, k, value] : entries_)
        jacobian_[column * size + row] +=
            (*value - last_capacitances_[k * size + row]) * per_change * x_[own + k];
}

void LocalDevice::correct_columns(const LoadPoint& point) {
    // Meyer's capacitances are constant in saturation and deep in cut-off.
    const bool has_charge_slopes =
        uses_rates_ &&
        (point.negligible_volts == 0 || !nearly_equal(loaded_, last_capacitances_, 1e-14));
    last_capacitances_ = loaded_;
    bool knows_round_off = false;
    for (std::size_t column = 0; column < footprint_.unknowns.size(); ++column)
        if (wrong_conductances_[column] || wrong_capacitances_[column]) {
            if (!std::exchange(knows_round_off, true))
                bound_round_off();
            correct_column(point, column);
        } else if (has_charge_slopes) {
            add_charge_slopes(point, column);
        }
}

Load LocalDevice::load(const LoadPoint& point) {
    if (point.is_repeat && uses_rates_)
        return Load::exact;  // Its charges are in the rates' equations, so alpha changes nothing.
    // No model limits a move of 20 mV.
    has_stayed_ = point.negligible_volts > 0 && is_settled_ && is_near(point.x, x_, 2e4);
    const Load load = settle(point, has_stayed_ || admits_limiting_ ? 1 : 2);
    is_settled_ = load == Load::exact;
    return load;
}

bool LocalDevice::is_defined(const LoadPoint& point) {
    // A NaN from an earlier load may linger in the states that a model limits its inputs by.
    for (double& state : devices_.states())
        state = std::isfinite(state) ? state : 0;
    return settle(point, max_settling_loads) != Load::failed &&
           std::ranges::all_of(residual_, [](double value) { return std::isfinite(value); });
}

void LocalDevice::correct(const LoadPoint& point) {
    if (!is_settled_ || (point.is_repeat && uses_rates_))
        return;
    const bool charges_are_right = has_right_charges();
    if (!uses_rates_ && charges_are_right && std::ranges::count(wrong_conductances_, true) == 0)
        return;
    if (!has_stayed_ || !charges_are_right || !(point.is_repeat || corrections_hold(point)))
        find_corrections(point, charges_are_right && !uses_rates_);
    std::ranges::transform(jacobian_, corrections_.added, jacobian_.begin(), std::plus{});
}

bool LocalDevice::has_right_charges() const {
    return std::ranges::count(wrong_capacitances_, true) == 0;
}

// Leaves `residual_` and `jacobian_` as ngspice has them. Beside alpha C, a small error in G would
// be lost, and it adds up over the steps.
void LocalDevice::find_corrections(LoadPoint point, bool of_conductances_alone) {
    corrections_.x = x_;
    corrections_.jacobian = jacobian_;
    corrections_.residual = residual_;
    corrections_.time_s = point.time_s;
    corrections_.alpha = point.alpha;
    if (of_conductances_alone && std::exchange(point.alpha, 0) != 0)
        evaluate(point, residual_, jacobian_);
    std::vector<double>& added = corrections_.added;
    added = jacobian_;
    correct_columns(point);
    std::ranges::transform(jacobian_, added, added.begin(), std::minus{});
    jacobian_ = corrections_.jacobian;
    residual_ = corrections_.residual;
}

// Raises each column's worst entry.
void LocalDevice::find_mismatches(LoadPoint point, Part part, std::vector<Mismatch>& worst) {
    constexpr double no_capacitance_f = 1e-27;
    if (part == Part::capacitances)
        point.alpha = huge_alpha;
    if (settle(point, max_settling_loads, part == Part::conductances) != Load::exact)
        return;
    const std::size_t size = unknowns_.size();
    const std::size_t own = footprint_.unknowns.size();
    const auto unit = [&](std::size_t column) { return change_for(column); };
    bound_round_off();
    for (std::size_t column = 0; column < own; ++column) {
        if (!difference(point, column, change_for(column)))
            continue;
        for (std::size_t row = 0; row < size; ++row) {
            const double entry = jacobian_[column * size + row];
            double magnitude = (std::abs(slopes_[row]) +
                                (part == Part::capacitances ? no_capacitance_f * huge_alpha : 0)) *
                               unit(column);
            for (std::size_t k = 0; k < own; ++k)
                magnitude += std::abs(jacobian_[k * size + row]) * unit(k);
            // At a kink the two sides differ, and either one's slope is right.
            const double bend =
                std::abs(above_[row] - 2 * residual_[row] + below_[row]) / change_for(column);
            const double excess =
                std::abs(slopes_[row] - entry) - noise_[row] / unit(column) - bend;
            if (excess * unit(column) > worst[column].error * magnitude)
                worst[column] = {excess * unit(column) / magnitude, unknowns_[row],
                                 unknowns_[column]};
        }
    }
}

LocalDevice::Mismatch LocalDevice::mismatch(std::span<const LoadPoint> points) {
    std::vector<Mismatch> worst(footprint_.unknowns.size() + 1);
    for (const LoadPoint& point : points)
        find_mismatches(point, Part::whole, worst);
    return std::ranges::max(worst, {}, &Mismatch::error);
}

bool LocalDevice::is_corrected() const {
    return uses_rates_ || excess_phase_ || heating_ ||
           std::ranges::count(wrong_conductances_, true) > 0;
}

JacobianAudit LocalDevice::audit(std::span<const LoadPoint> points, double tolerance) {
    constexpr double wrong_from = 1e-7;
    JacobianAudit result;
    const auto mark = [&](Part part, std::vector<bool>& is_wrong) {
        std::vector<Mismatch> worst(is_wrong.size());
        for (const LoadPoint& point : points)
            find_mismatches(point, part, worst);
        double error = 0;
        for (std::size_t column = 0; column < worst.size(); ++column)
            error = std::max(error, is_wrong[column] ? 0 : worst[column].error);
        if (error <= tolerance) {
            result.worst_left = std::max(result.worst_left, error);
            return;
        }
        result.changed = true;
        for (std::size_t column = 0; column < worst.size(); ++column)
            is_wrong[column] = is_wrong[column] || worst[column].error > wrong_from;
    };

    mark(uses_rates_ ? Part::conductances : Part::whole, wrong_conductances_);
    if (is_corrected() && !uses_rates_)
        mark(Part::capacitances, wrong_capacitances_);
    is_settled_ = false;
    return result;
}

// At both polarities of each junction.
bool LocalDevice::stores_charge() {
    const std::vector<double> solution(devices_.solution().begin(), devices_.solution().end());
    gather(solution);
    bool has_any = false;
    for (const double volts : {0.3, -0.3}) {
        for (std::size_t k = 0; k < x_.size(); ++k)
            x_[k] = volts * scatter(k);
        for (int count = 0; count < 20 && !has_any; ++count)
            has_any = stamp(point_at(0, 1e200), residual_, jacobian_) == Load::failed ||
                      std::ranges::any_of(jacobian_,
                                          [](double entry) { return !(std::abs(entry) < 1e50); });
    }
    std::ranges::copy(solution, devices_.solution().begin());
    return has_any;
}

}  // namespace ngpss
