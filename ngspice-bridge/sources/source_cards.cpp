#include "ngspice-bridge/sources/source_cards.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "support/text.hpp"

namespace ngpss::source_cards {
namespace {

// The engine takes a width of 0 for a missing one.
constexpr double no_width_s = 1e-30;
// Where the deck's transient has no step that fits.
constexpr double edge_share = 1e-4;
constexpr double usual_step_s = 1e-9;
// In ngspice 46, a missing frequency has this many cycles in the deck's transient.
constexpr double slow_cycles = 5;
constexpr double fast_cycles = 500;
constexpr double usual_fm_index = 90;

void fill_in(double& value, double fallback) {
    if (value == 0)
        value = fallback;
}

bool is_voltage(const Source& source) {
    return source.card.branch != 0;
}

double mean_of_noise(const Source& source) {
    std::vector<double> v = source.values;
    if (source.card.shape == NGPSS_TRNOISE) {
        v.resize(7);
        // A telegraph signal is at its amplitude from capture to emission.
        const double cycle = v[5] + v[6];
        return source.card.dc + (cycle > 0 ? v[4] * v[6] / cycle : 0);
    }
    if (v.size() < 4) {
        v.resize(3);
        v.push_back(1);
    }
    v.resize(5);
    const bool is_centred = v[0] < 3;  // Uniform or Gaussian, not exponential or Poisson.
    return source.card.dc + v[4] + (is_centred ? 0 : v[3]);
}

class Completion {
public:
    Completion(Source& source, const Netlist& netlist, const TransientDefaults& defaults,
               std::vector<std::string>& notices)
        : source_(source), netlist_(netlist), defaults_(defaults), notices_(notices) {}

    void complete() {
        switch (source_.card.shape) {
            case NGPSS_PULSE: return complete_pulse();
            case NGPSS_SINE:
                v_.resize(sine::size);
                return fill_in_frequency(v_[sine::frequency], v_[sine::amplitude] != 0);
            case NGPSS_EXP: return complete_exponential();
            case NGPSS_SFFM: return is_newer() ? complete_newer_sffm() : complete_sffm();
            case NGPSS_AM:
                if (is_newer())
                    return complete_newer_am();
                v_.resize(am::size);
                return fill_in_frequency(v_[am::signal], v_[am::amplitude] != 0);
            case NGPSS_TRNOISE:
            case NGPSS_TRRANDOM: return hold_at_mean();
            case NGPSS_EXTERNAL:
                throw Failure(Status::unsupported,
                              placed_name() + " takes its value from a calling program");
            default: return;
        }
    }

private:
    [[nodiscard]] bool is_newer() const { return netlist_.release == Release::newer; }

    // With its card's place, unless several subcircuits have a source of that name.
    [[nodiscard]] std::string placed_name() const {
        const std::string own = source_.name.substr(source_.name.rfind('.') + 1);
        const auto is_its_card = [&](const Line& line) {
            std::string_view text = line.text;
            if (text.starts_with(included_mark))
                text.remove_prefix(included_mark.size());
            return text.size() > own.size() && lower(trim(text.substr(0, own.size() + 1))) == own;
        };
        if (std::ranges::count_if(netlist_.cards, is_its_card) != 1)
            return source_.name;
        return std::ranges::find_if(netlist_.cards, is_its_card)->origin + ": " + source_.name;
    }

    // A frequency of 0 would have ngspice divide by the stop time of a transient that never ran.
    void fill_in_frequency(double& frequency, bool matters, double cycles = 1) {
        if (frequency != 0 || !matters)
            return fill_in(frequency, 1);
        if (!defaults_.stop_s)
            throw bad_input(source_.name + " gives no frequency");
        frequency = cycles / *defaults_.stop_s;
        notices_.push_back(fmt::format(
            "{} gives no frequency: {:g} Hz is used, {} in the deck's transient", source_.name,
            frequency, cycles == 1 ? "one cycle" : fmt::format("{:g} cycles", cycles)));
    }

    // ngspice takes the transient's step for a missing edge, which serves only if it fits.
    void fill_in_edges() {
        using namespace pulse;
        if (v_[rise] != 0 && v_[fall] != 0)
            return;
        const bool has_top = v_[width] > no_width_s && v_[period] > v_[width];
        const double shortest = has_top ? std::min(v_[width], v_[period] - v_[width]) : v_[period];
        double edge = shortest < never ? edge_share * shortest : usual_step_s;
        if (defaults_.step_s && *defaults_.step_s <= shortest / 2)
            edge = *defaults_.step_s;
        fill_in(v_[rise], edge);
        fill_in(v_[fall], edge);
        notices_.push_back(
            fmt::format("{} gives no rise or fall time: {:g} s is used", source_.name, edge));
    }

    void complete_pulse() {
        using namespace pulse;
        v_.resize(size);
        if (v_[low] == v_[high]) {
            v_ = {v_[low], v_[low], never, never, never, never, never, 0};
            return;
        }
        if (is_newer() && is_voltage(source_))
            return complete_newer_pulse();
        if (v_[width] == 0 && v_[period] != 0)
            notices_.push_back(
                is_newer() ? placed_name() +
                                 " has a width of 0, which for a current source means high until "
                                 "the period ends; for a triangle, give a tiny width"
                           : source_.name +
                                 " has a width of 0, which in ngspice 39 means high until the "
                                 "period ends; for the triangle of later versions, give a tiny "
                                 "width");
        fill_in(v_[width], never);
        fill_in(v_[period], never);
        fill_in_edges();
    }

    void complete_newer_pulse() {
        using namespace pulse;
        for (const int place : {rise, fall, width, period})
            v_[place] = std::max(v_[place], 0.0);
        fill_in(v_[width], no_width_s);
        fill_in(v_[period], never);
        fill_in_edges();
        const double length_s = v_[rise] + v_[width] + v_[fall];
        if (v_[period] < never || v_[delay] + length_s >= defaults_.stop_s.value_or(never))
            return;
        v_[period] = length_s;
        notices_.push_back(fmt::format(
            "{} gives its PULSE no period, so as in ngspice 46 it repeats every {:g} s. For a step "
            "or a single pulse, give a long width or period, or use --ngspice 39",
            placed_name(), length_s));
    }

    void complete_exponential() {
        using namespace exponential;
        const double step = defaults_.step_s.value_or(usual_step_s);
        v_.resize(size);
        fill_in(v_[rise_delay], step);
        fill_in(v_[rise_tau], step);
        fill_in(v_[fall_delay], v_[rise_delay] + step);
        fill_in(v_[fall_tau], step);
    }

    void complete_sffm() {
        using namespace sffm;
        v_.resize(size);
        fill_in_frequency(v_[carrier], v_[amplitude] != 0);
        fill_in_frequency(v_[signal], v_[amplitude] != 0 && v_[index] != 0);
    }

    void complete_newer_sffm() {
        using namespace sffm;
        const std::size_t given = v_.size();
        v_.resize(newer_sffm::size);
        if (v_[amplitude] == 0)
            return;
        if (given <= carrier)
            fill_in_frequency(v_[carrier], true, slow_cycles);
        if (given <= index)
            v_[index] = usual_fm_index;
        fill_in_frequency(v_[signal], v_[index] > 0, fast_cycles);
        const double max_index = v_[carrier] / v_[signal];
        const double allowed = v_[index] > max_index ? max_index : std::max(v_[index], 0.0);
        if (allowed != v_[index])
            notices_.push_back(fmt::format(
                "{} has the modulation index {:g}, which ngspice 46 limits to {:g}: it must lie "
                "between 0 and the carrier over the signal's frequency",
                placed_name(), v_[index], allowed));
        v_[index] = allowed;
        if (allowed != 0 && v_[signal] > v_[carrier])
            notices_.push_back(fmt::format(
                "{} has a carrier of {:g} Hz, below its signal of {:g} Hz. ngspice 43 to 45 have "
                "these two the other way round in SFFM",
                placed_name(), v_[carrier], v_[signal]));
    }

    void complete_newer_am() {
        using namespace newer_am;
        const std::size_t given = v_.size();
        v_.resize(size);
        if (given <= depth)
            v_[depth] = 1;
        if (given <= carrier || v_[carrier] < v_[signal])
            notices_.push_back(
                placed_name() +
                " has no carrier above its signal, read as ngspice 46's AM(offset amplitude depth "
                "signal carrier). For AM(amplitude offset signal carrier), use --ngspice 39");
        if (given <= signal)
            fill_in_frequency(v_[signal], v_[depth] != 0, slow_cycles);
        if (given <= carrier)
            fill_in_frequency(v_[carrier], v_[amplitude] != 0 || v_[depth] != 0, fast_cycles);
    }

    void hold_at_mean() {
        source_.was_noise = true;
        source_.card.dc = mean_of_noise(source_);
        source_.card.shape = NGPSS_DC;
        notices_.push_back(fmt::format("the noise source {} is held at its mean, {:g}",
                                       source_.name, source_.card.dc));
    }

    Source& source_;
    std::vector<double>& v_ = source_.values;
    const Netlist& netlist_;
    const TransientDefaults& defaults_;
    std::vector<std::string>& notices_;
};

}  // namespace

Modulation modulation_of(const Source& source, Release release) {
    const std::vector<double>& v = source.values;
    const bool is_newer = release == Release::newer;
    Modulation it;
    const auto add_tone = [&](int place, bool is_present) {
        if (is_present)
            it.tones_hz.push_back(v[place]);
    };
    if (source.card.shape == NGPSS_SFFM) {
        add_tone(sffm::carrier, v[sffm::amplitude] != 0);
        add_tone(sffm::signal, v[sffm::amplitude] != 0 && v[sffm::index] != 0);
        it.delay_s = is_newer && is_voltage(source) ? v[newer_sffm::delay] : 0;
        it.offset = v[sffm::offset];
    } else if (is_newer) {
        add_tone(newer_am::carrier, v[newer_am::amplitude] != 0 || v[newer_am::depth] != 0);
        const bool has_carrier = v[newer_am::carrier] != 0 || v[newer_am::carrier_phase] != 0;
        add_tone(newer_am::signal, v[newer_am::depth] != 0 && has_carrier);
        it.delay_s = v[newer_am::delay];
        it.offset = v[newer_am::offset];
    } else {
        add_tone(am::carrier, v[am::amplitude] != 0);
        add_tone(am::signal, v[am::amplitude] != 0);
        it.delay_s = v[am::delay];
    }
    return it;
}

void complete(Source& source, const Netlist& netlist, const TransientDefaults& defaults,
              std::vector<std::string>& notices) {
    Completion(source, netlist, defaults, notices).complete();
}

}  // namespace ngpss::source_cards
