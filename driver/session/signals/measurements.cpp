#include "driver/session/signals/measurements.hpp"

#include <numbers>
#include <set>

#include <fmt/format.h>

#include "driver/session/signals/derived_signal.hpp"
#include "driver/session/signals/measured_signal.hpp"
#include "support/failure.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Kind = MeasureCard::Kind;
using Window = MeasuredSignal::Window;

constexpr std::size_t max_named = 4;
constexpr double max_count = 1e9;
constexpr double round_off = 1e-11;
// An oscillator's window counts as whole periods from this share of one on.
constexpr double min_whole_share = 0.999;
// Of the period: how long before a trigger's first crossing an oscillator's count begins.
constexpr double trigger_lead = 1e-3;

constexpr const char* no_fixed_phase =
    "an oscillator's phase at a given time depends on its start; use a crossing, or a window of a "
    "period or more";

// The least errors of the unknowns.
struct Floors {
    Vector of_means;
    Vector of_levels;
};

// Takes cards on one mesh. Each function throws bad_input with the reason for skipping the card.
class Taker {
public:
    Taker(const MeasuredPeriod& period, const Waveforms& waveforms, const Selection& selection,
          const Floors& floors, double zero_s)
        : period_(period),
          waveforms_(waveforms),
          selection_(selection),
          floors_(floors),
          zero_s_(zero_s),
          period_s_(waveforms.samples.times_s().back()) {}

    Estimate take(const MeasureCard& card) {
        const Estimate result = work_out(card);
        if (!std::isfinite(result.value))
            throw bad_input("it has no finite value");
        return taken_[card.name] = result;
    }

private:
    [[nodiscard]] DerivedSignal input_named(const std::string& name) const {
        if (const auto found = taken_.find(name); found != taken_.end())
            return DerivedSignal(found->second.value);
        if (const auto found = selection_.constants.find(name); found != selection_.constants.end())
            return DerivedSignal(found->second);
        if (name.starts_with("p("))
            return {selection_.wanted.devices.at(name.substr(2, name.size() - 3)),
                    period_.unknowns};
        if (is_one_of(name, {"v(0)", "v(gnd)"}))
            return DerivedSignal(0.0);
        if (contains(name, "(") || find_unknown(period_.unknowns, name) >= 0)
            return DerivedSignal(require_signal(period_.unknowns, name, name));
        if (name == "pi")
            return DerivedSignal(std::numbers::pi);
        std::vector<std::string> known;
        for (const auto& [other, value] : taken_)
            known.push_back(other);
        throw bad_input("'{}' is no node, top-level .param or measurement that was taken{}", name,
                        near_name_hint(name, known));
    }

    [[nodiscard]] Estimate number_of(const Formula& formula) const {
        std::vector<double> values;
        for (const std::string& name : formula.inputs()) {
            const DerivedSignal input = input_named(name);
            if (!input.is_constant())
                throw bad_input("{} is a waveform, where a number is needed", name);
            values.push_back(input.constant());
        }
        Estimate number{formula(values), 0};
        for (std::size_t k = 0; k < values.size(); ++k)
            if (const auto found = taken_.find(formula.inputs()[k]); found != taken_.end()) {
                const double exact = std::exchange(values[k], values[k] + found->second.error);
                number.error += std::abs(formula(values) - number.value);
                values[k] = exact;
            }
        if (!std::isfinite(number.value))
            throw bad_input("an expression in it has no finite value");
        return number;
    }

    [[nodiscard]] std::optional<double> time_in(const std::optional<Formula>& formula) const {
        return formula ? std::optional(number_of(*formula).value) : std::nullopt;
    }

    [[nodiscard]] MeasuredSignal signal_of(const Formula& formula) const {
        std::vector<DerivedSignal> inputs;
        for (const std::string& name : formula.inputs())
            inputs.push_back(input_named(name));
        const DerivedSignal signal(formula, std::move(inputs));
        Waveform waveform = signal.on(waveforms_);
        if (!std::isfinite(waveform.mean()))
            throw bad_input("its expression has no finite value somewhere in the period");
        return {std::move(waveform), zero_s_,
                signal.errors(waveforms_.samples, floors_.of_means).first,
                signal.errors(waveforms_.samples, floors_.of_levels).second};
    }

    // Whether a time names one phase: in an oscillator, only if it comes from a measurement.
    [[nodiscard]] bool has_phase(const std::optional<Formula>& time) const {
        return period_.driven ||
               (time && std::ranges::any_of(time->inputs(), [&](const std::string& name) {
                    return taken_.contains(name);
                }));
    }

    // As the card gives it. It has no length if neither the card nor a `.tran` ends it.
    [[nodiscard]] Window given_window(const MeasureCard& card) const {
        const double from_s = time_in(card.from).value_or(0);
        const double to_s = time_in(card.to).value_or(selection_.stop_s.value_or(from_s));
        if (card.to && !(to_s > from_s))
            throw bad_input("its window ends no later than it begins");
        return {from_s, std::max(0.0, to_s - from_s)};
    }

    // A window that would hold the start-up, or lies anywhere in an oscillation, is one period.
    [[nodiscard]] Window window_of(const MeasureCard& card) const {
        const Window given = given_window(card);
        if (card.from && given.length_s > 0 && has_phase(card.from))
            return given;
        if (card.from && given.length_s > 0 && given.length_s < min_whole_share * period_s_)
            throw bad_input(no_fixed_phase);
        return {given.from_s, period_s_};
    }

    [[nodiscard]] Estimate integral_of(const MeasureCard& card,
                                       const MeasuredSignal& signal) const {
        const Window given = given_window(card);
        const double length_s = given.length_s > 0 ? given.length_s : period_s_;
        const Estimate mean =
            signal.mean(period_.driven ? Window{given.from_s, length_s} : window_of(card));
        return {mean.value * length_s, mean.error * length_s};
    }

    [[nodiscard]] double count_begins_s(const MeasureCard& card,
                                        const MeasureCard::Instant& instant) const {
        return std::max(time_in(instant.after).value_or(0), time_in(card.from).value_or(0));
    }

    // `delay_s` is added to the time at which the count begins.
    [[nodiscard]] Estimate time_of(const MeasureCard& card, const MeasureCard::Instant& instant,
                                   double delay_s = 0) const {
        if (instant.at) {
            if (!has_phase(instant.at))
                throw bad_input(no_fixed_phase);
            return number_of(*instant.at);
        }
        const double count = time_in(instant.count).value_or(1);
        if (count < 1 || count > max_count || count != std::round(count))
            throw bad_input("rise, fall and cross count from 1, in whole numbers");
        const double begin_s = count_begins_s(card, instant) + delay_s;
        const std::optional<double> to_s = time_in(card.to);
        const double end_s =
            to_s.value_or(std::max(selection_.stop_s.value_or(0), begin_s + period_s_));
        const std::optional<Estimate> time_s =
            signal_of(instant.excess.value())
                .crossing(instant.direction, instant.is_last ? -1 : std::lround(count),
                          instant.is_last ? end_s : begin_s);
        if (!time_s)
            throw bad_input("the steady state never crosses that level");
        if (time_s->value < begin_s || time_s->value > to_s.value_or(HUGE_VAL) + delay_s)
            throw bad_input("that crossing is not within its window");
        return *time_s;
    }

    // An oscillator's start decides which crossing comes first. Here the trigger's does.
    [[nodiscard]] Estimate delay_of(const MeasureCard& card) const {
        const MeasureCard::Instant& trigger = card.instants.front();
        double delay_s = 0;
        if (!period_.driven && trigger.excess) {
            const double begin_s = count_begins_s(card, trigger);
            if (const auto first =
                    signal_of(*trigger.excess).crossing(trigger.direction, 1, begin_s))
                delay_s =
                    first->value - begin_s - 2 * std::min(first->error, trigger_lead * period_s_);
        }
        const Estimate from_s = time_of(card, trigger, delay_s);
        const Estimate to_s = time_of(card, card.instants.back(), delay_s);
        return {to_s.value - from_s.value, to_s.error + from_s.error};
    }

    [[nodiscard]] Estimate work_out(const MeasureCard& card) const {
        if (card.kind == Kind::time)
            return time_of(card, card.instants.front());
        if (card.kind == Kind::delay)
            return delay_of(card);
        if (card.kind == Kind::arithmetic)
            return number_of(card.subject.value());
        const MeasuredSignal signal = signal_of(card.subject.value());
        switch (card.kind) {
            case Kind::value: return signal.value(time_of(card, card.instants.front()));
            case Kind::slope: return signal.slope(time_of(card, card.instants.front()));
            case Kind::integral: return integral_of(card, signal);
            case Kind::mean: return signal.mean(window_of(card));
            case Kind::rms: return signal.rms(window_of(card));
            case Kind::min: return signal.extreme(window_of(card), -1);
            case Kind::max: return signal.extreme(window_of(card), 1);
            case Kind::time_of_min: return signal.time_of_extreme(window_of(card), -1);
            case Kind::time_of_max: return signal.time_of_extreme(window_of(card), 1);
            default: break;
        }
        const Estimate low = signal.extreme(window_of(card), -1);
        const Estimate high = signal.extreme(window_of(card), 1);
        return {high.value - low.value, high.error + low.error};
    }

    const MeasuredPeriod& period_;
    const Waveforms& waveforms_;
    const Selection& selection_;
    const Floors& floors_;
    double zero_s_;
    double period_s_;
    std::map<std::string, Estimate> taken_;
};

std::string unit_of(const MeasureCard& card) {
    if (card.kind == Kind::time || card.kind == Kind::delay || card.kind == Kind::time_of_min ||
        card.kind == Kind::time_of_max)
        return "s";
    if (!card.subject || !card.subject->is_plain() || !card.subject->inputs()[0].ends_with(')'))
        return {};
    const char function = card.subject->inputs()[0].front();
    const std::string unit = function == 'v' ? "V" : function == 'i' ? "A" : "W";
    if (card.kind == Kind::integral)
        return function == 'v' ? "V s" : function == 'i' ? "C" : "J";
    return card.kind == Kind::slope ? unit + "/s" : unit;
}

// Each comes after the measurements that it reads, unless they read it too.
std::vector<const MeasureCard*> in_working_order(const std::vector<MeasureCard>& cards) {
    std::map<std::string, const MeasureCard*> unseen;
    for (const MeasureCard& card : cards)
        unseen[card.name] = &card;
    std::vector<const MeasureCard*> order;
    for (const MeasureCard& card : cards) {
        std::vector<const MeasureCard*> open;
        if (unseen.erase(card.name) > 0)
            open.push_back(&card);
        while (!open.empty()) {
            const std::vector<std::string> inputs = open.back()->inputs();
            const auto needed = std::ranges::find_if(
                inputs, [&](const std::string& name) { return unseen.contains(name); });
            if (needed != inputs.end()) {
                open.push_back(unseen.extract(*needed).mapped());
            } else {
                order.push_back(open.back());
                open.pop_back();
            }
        }
    }
    return order;
}

Floors floors_of(const MeasuredPeriod& period, const Vector& scale) {
    Floors floors{std::max(period.min_error, round_off) * scale, {}};
    floors.of_levels = floors.of_means;
    for (Eigen::Index k = 0; k < scale.size(); ++k)
        if (period.unknowns[k].quantity == Quantity::current)
            floors.of_levels[k] = std::max(period.min_current_error, round_off) * scale[k];
    return floors;
}

// What the coarser mesh cannot give has no known error.
double distance_from(Taker& coarse, const MeasureCard& card, double value) try {
    return std::abs(coarse.take(card).value - value);
} catch (const Failure&) {
    return HUGE_VAL;
}

void warn_of(const std::vector<SkippedMeasurement>& skipped, std::vector<std::string>& warnings) {
    for (std::size_t k = 0; k < std::min(skipped.size(), max_named); ++k)
        warnings.push_back(
            fmt::format("skipped the measurement {}: {}", skipped[k].name, skipped[k].reason));
    if (skipped.size() > max_named)
        warnings.push_back(fmt::format("skipped {} more measurements; the JSON lists them all",
                                       skipped.size() - max_named));
}

}  // namespace

void take_measurements(const MeasuredPeriod& period, const Selection& selection,
                       const Vector& scale, const TimeZeros& zeros, Result& result) {
    const std::vector<MeasureCard>& cards = selection.wanted.measures;
    const Floors floors = floors_of(period, scale);
    Taker fine(period, period.fine, selection, floors, zeros.fine_s);
    Taker coarse(period, period.coarse, selection, floors, zeros.coarse_s);
    std::map<std::string, Estimate> values;
    std::map<std::string, std::string> reasons;
    for (const MeasureCard* card : in_working_order(cards))
        try {
            if (!card->fault.empty())
                throw bad_input(card->fault);
            const auto [value, error] = fine.take(*card);
            values[card->name] = {value, std::max(error, distance_from(coarse, *card, value))};
        } catch (const Failure& failure) {
            if (failure.status() != Status::bad_input)
                throw;
            reasons[card->name] = failure.what();
        }
    for (const MeasureCard& card : cards)
        if (const auto found = values.find(card.name); found != values.end())
            result.measurements.push_back(
                {card.name, found->second.value, found->second.error, unit_of(card)});
        else
            result.skipped_measurements.push_back({card.name, reasons[card.name]});
    warn_of(result.skipped_measurements, result.warnings);
}

}  // namespace ngpss
