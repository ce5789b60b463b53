#include "ngspice-bridge/devices/analog_block.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace ngpss {
namespace {

// An integrator's stop pulls it back at this rate, which no circuit can tell from a hard one.
constexpr double stop_per_s = 1e15;

// The geometric mean of the poles that are not at zero or, with none, where the gain is 1.
double natural_rate(const ngpss_block& card) {
    const int order = card.denominator_size - 1;
    const double top = card.denominator[order];
    for (int k = 0; k < order; ++k)
        if (card.denominator[k] != 0)
            return std::pow(std::abs(card.denominator[k] / top), 1.0 / (order - k));
    const double gain = std::abs(card.gain * card.numerator[0] / top);
    return gain > 0 && order > 0 ? std::pow(gain, 1.0 / order) : 1;
}

// How far a value has passed a corner at 0 that is rounded by a parabola, and the slope of that.
std::pair<double, double> beyond(double value, double rounding) {
    if (value <= -rounding)
        return {0, 0};
    if (value >= rounding)
        return {value, 1};
    const double slope = (value + rounding) / (2 * rounding);
    return {rounding * slope * slope, slope};
}

}  // namespace

std::optional<ngpss_block> AnalogBlock::card_of(const Devices& devices, int instance) {
    ngpss_block card{};
    if (devices.library().get_block(instance, &card) != 0 ||
        !(card.lower_limit + card.limit_range < card.upper_limit - card.limit_range))
        return std::nullopt;
    if (devices.instances()[instance].kind == "int") {
        card.numerator_size = 1;
        card.denominator_size = 2;
        card.numerator[0] = card.denominator[1] = 1;
    }
    if (card.denominator_size > 0 && card.denominator[card.denominator_size - 1] == 0)
        return std::nullopt;
    return card;
}

AnalogBlock::AnalogBlock(const Devices& devices, int instance, const ngpss_block& card,
                         std::vector<Unknown>& unknowns, LinearPart& linear, std::vector<double>& x)
    : first_(static_cast<int>(unknowns.size())) {
    const auto [in_positive, in_negative, in_branch] = card.input;
    linear.add_branch(in_positive - 1, in_negative - 1, in_branch - 1);
    const Signal input = in_branch > 0 ? Signal{{in_branch - 1, 1}}
                                       : Signal{{in_positive - 1, 1}, {in_negative - 1, -1}};

    const bool differentiates = card.denominator_size == 0;
    const Signal output =
        differentiates ? add_derivative(card, input, linear) : add_transfer(card, input, linear);
    for (int k = 0; k < (differentiates ? 2 : card.denominator_size); ++k)
        unknowns.push_back({fmt::format("v({}#state{})", devices.instances()[instance].name, k),
                            Quantity::voltage, true});
    x.resize(unknowns.size());
    for (std::size_t k = 0; k < integrators_.size(); ++k)
        x[first_ + k] = integrators_[k].scale * devices.states()[integrators_[k].state];

    const auto [positive, negative, branch] = card.output;
    linear.add_branch(positive - 1, negative - 1, branch - 1);
    for (const auto& [unknown, weight] : output) {
        linear.add(branch > 0 ? -1 : positive - 1, unknown, weight);
        linear.add(branch > 0 ? branch - 1 : negative - 1, unknown, -weight);
    }
}

AnalogBlock::Signal AnalogBlock::add_transfer(const ngpss_block& card, const Signal& input,
                                              LinearPart& linear) {
    const int order = card.denominator_size - 1;
    const int last = first_ + order;
    const double omega = natural_rate(card);
    double size = std::numeric_limits<double>::min();
    for (int k = 0; k < card.numerator_size; ++k)
        size = std::max(size, std::abs(card.numerator[k]) * std::pow(omega, k));

    Signal output;
    const double top = card.denominator[order] * std::pow(omega, order);
    for (int k = 0; k <= order; ++k) {
        const double power = std::pow(omega, k);
        linear.add(last, first_ + k, card.denominator[k] * power / top);
        output.emplace_back(first_ + k, card.numerator[k] * power / size);
        if (k == order)
            break;
        linear.add(first_ + k, first_ + k, 0, 1 / omega);
        linear.add(first_ + k, first_ + k + 1, -1);
        integrators_.push_back({card.states[k], size / power});
    }
    const double gain = card.gain * size / top;
    for (const auto& [unknown, weight] : input)
        linear.add(last, unknown, -gain * weight);
    offset_row_ = last;
    offset_ = -gain * card.input_offset;
    // ngspice rounds the state itself at every step, so short steps never get into the rounding.
    if (std::isfinite(card.upper_limit))
        limit_ = {first_, stop_per_s / omega, card.lower_limit + card.limit_range,
                  card.upper_limit - card.limit_range};
    return output;
}

AnalogBlock::Signal AnalogBlock::add_derivative(const ngpss_block& card, const Signal& input,
                                                LinearPart& linear) {
    const int limited = first_ + 1;
    linear.add(first_, first_, 1);
    for (const auto& [unknown, weight] : input)
        linear.add(first_, unknown, 0, -card.gain * weight);
    offset_row_ = first_;
    offset_ = -card.output_offset;
    linear.add(limited, limited, 1);
    linear.add(limited, first_, -1);
    limit_ = {limited, 1, card.lower_limit, card.upper_limit, card.limit_range};
    return {{limited, 1}};
}

std::vector<Term> AnalogBlock::terms() const {
    std::vector<Term> terms;
    if (offset_ != 0)
        terms.push_back({offset_row_, offset_row_});
    if (is_limited())
        terms.push_back({limit_.row, first_});
    return terms;
}

void AnalogBlock::add_to(const Structure& structure, std::span<const double> x,
                         std::span<double> residual, std::span<double> entries) const {
    if (offset_ != 0)
        residual[offset_row_] += offset_;
    if (!is_limited())
        return;
    const auto [above, rising] = beyond(x[first_] - limit_.high, limit_.rounding);
    const auto [below, falling] = beyond(limit_.low - x[first_], limit_.rounding);
    residual[limit_.row] += limit_.weight * (above - below);
    entries[structure.device_entry(limit_.row, first_)] += limit_.weight * (rising + falling);
}

void AnalogBlock::store(std::span<const double> x, std::span<double> states) const {
    for (std::size_t k = 0; k < integrators_.size(); ++k)
        states[integrators_[k].state] = x[first_ + k] / integrators_[k].scale;
}

}  // namespace ngpss
