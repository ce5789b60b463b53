#include "ngspice-bridge/sources/sources.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "ngspice-bridge/sources/source_cards.hpp"

namespace ngpss {
namespace {

using namespace source_cards;

constexpr double infinity = std::numeric_limits<double>::infinity();
// After this many time constants, an exponential is below round-off.
constexpr double time_constants = 36;

Release release_of(const Devices& devices) {
    return devices.simulator().netlist().release;
}

double pulse_start(const Source& source) {
    const std::vector<double>& v = source.values;
    if (source.card.pulse_has_phase == 0 || v[pulse::period] >= never)
        return v[pulse::delay];
    const double turns = v[pulse::count_or_phase] / 360;
    return v[pulse::delay] + (std::ceil(turns) - turns) * v[pulse::period];
}

double pulse_count(const Source& source) {
    const std::vector<double>& v = source.values;
    if (v[pulse::period] >= never)
        return 1;
    const bool counted = source.card.pulse_has_phase == 0 && v[pulse::count_or_phase] > 0;
    return counted ? v[pulse::count_or_phase] : infinity;
}

void describe_pulse(const Source& source, Stimulus& stimulus) {
    using namespace pulse;
    const std::vector<double>& v = source.values;
    const double start = pulse_start(source);
    const double count = pulse_count(source);
    if (v[width] >= never && v[period] >= never) {
        stimulus.steady_from_s = start + v[rise];
        return;
    }
    // The period cuts short whatever does not fit into it.
    const double active = std::min(v[rise] + v[width] + v[fall], v[period]);
    stimulus.pulse = {start + v[rise], std::clamp(v[period] - v[rise], 0.0, v[width]), active};
    if (std::isinf(count)) {
        stimulus.period_s = v[period];
        stimulus.steady_from_s = start;
    } else {
        stimulus.steady_from_s = start + (count - 1) * v[period] + active;
    }
}

// The places of a flat stretch's first and last times among a PWL's values.
using Plateau = std::pair<std::size_t, std::size_t>;

// The longest after a change. One at the end counts only if the source repeats.
std::optional<Plateau> longest_plateau(const Source& source) {
    const std::vector<double>& v = source.values;
    std::optional<Plateau> longest;
    for (std::size_t first = 0, last = 0; first + 1 < v.size(); first = last += 2) {
        while (last + 3 < v.size() && v[last + 3] == v[first + 1])
            last += 2;
        const bool ends = last + 3 < v.size() || source.card.repeat_from_s >= 0;
        if (first > 0 && ends &&
            v[last] - v[first] > (longest ? v[longest->second] - v[longest->first] : 0))
            longest = {first, last};
    }
    return longest;
}

// ngspice keeps the point from which it repeats, so the later points only move out of reach.
void hold_pwl(Source& source, std::size_t from) {
    std::vector<double>& v = source.values;
    v.resize(std::max(v.size() / 2 * 2, from + 4));
    for (std::size_t k = from + 2; k < v.size(); k += 2) {
        v[k] = never * static_cast<double>(k);
        v[k + 1] = v[from + 1];
    }
}

// False if the source is constant after all.
bool describe_pwl(const Source& source, Stimulus& stimulus) {
    const std::vector<double>& v = source.values;
    std::size_t last = v.size() / 2 - 1;
    const double end = v[2 * last];
    while (last > 0 && v[2 * last + 1] == v[2 * last - 1])
        --last;
    const double repeat_from = source.card.repeat_from_s;
    const bool repeats = repeat_from >= 0 && v[2 * last] > repeat_from && end < never;
    stimulus.period_s = repeats ? end - repeat_from : 0;
    stimulus.steady_from_s = source.card.delay_s + (repeats ? repeat_from : v[2 * last]);
    if (const std::optional<Plateau> flat = end < never ? longest_plateau(source) : std::nullopt)
        stimulus.pulse = {source.card.delay_s + v[flat->first], v[flat->second] - v[flat->first],
                          v[2 * last] - (repeats ? repeat_from : 0)};
    return last > 0;
}

void describe(const Source& source, Release release, std::vector<Stimulus>& stimuli) {
    const std::vector<double>& v = source.values;
    Stimulus stimulus{.name = source.name, .instance = source.instance, .pulse = {}};
    const auto add_tone = [&](double frequency_hz) {
        stimulus.period_s = 1 / std::abs(frequency_hz);
        if (frequency_hz != 0)
            stimuli.push_back(stimulus);
    };
    switch (source.card.shape) {
        case NGPSS_PULSE:
            describe_pulse(source, stimulus);
            if (v[pulse::low] != v[pulse::high])
                stimuli.push_back(stimulus);
            break;
        case NGPSS_SINE:
            stimulus.steady_from_s = v[sine::delay];
            if (v[sine::amplitude] == 0)
                break;
            if (v[sine::damping] == 0) {
                add_tone(v[sine::frequency]);
                break;
            }
            stimulus.steady_from_s +=
                v[sine::damping] > 0 ? time_constants / v[sine::damping] : infinity;
            stimuli.push_back(stimulus);
            break;
        case NGPSS_EXP: {
            using namespace exponential;
            if (v[low] == v[high])
                break;
            const double risen = v[rise_delay] + time_constants * v[rise_tau];
            const bool falls = v[fall_delay] < never;
            if (falls && v[fall_delay] > risen)
                stimulus.pulse = {risen, v[fall_delay] - risen, v[fall_delay]};
            stimulus.steady_from_s =
                std::max(risen, falls ? v[fall_delay] + time_constants * v[fall_tau] : 0);
            stimuli.push_back(stimulus);
            break;
        }
        case NGPSS_PWL:
            if (v.size() >= 2 && describe_pwl(source, stimulus))
                stimuli.push_back(stimulus);
            break;
        case NGPSS_SFFM:
        case NGPSS_AM: {
            const Modulation modulation = modulation_of(source, release);
            stimulus.steady_from_s = modulation.delay_s;
            std::ranges::for_each(modulation.tones_hz, add_tone);
            // It is zero until its delay.
            if (modulation.tones_hz.empty() && modulation.offset != 0 && modulation.delay_s > 0)
                stimuli.push_back(stimulus);
            break;
        }
        case NGPSS_PORT: add_tone(source.card.port_hz); break;
        default: break;
    }
}

double next_pulse_corner(const Source& source, double time_s) {
    using namespace pulse;
    const std::vector<double>& v = source.values;
    const double start = pulse_start(source);
    const double cycle = std::max(0.0, std::floor((time_s - start) / v[period]));
    for (const double k : {cycle, cycle + 1})
        for (const double offset :
             {0.0, v[rise], v[rise] + v[width], v[rise] + v[width] + v[fall]}) {
            const double corner = start + k * v[period] + offset;
            if (k < pulse_count(source) && offset < v[period] && corner > time_s)
                return corner;
        }
    return infinity;
}

double next_pwl_corner(const Source& source, double time_s) {
    const std::vector<double>& v = source.values;
    const std::size_t points = v.size() / 2;
    if (points == 0)
        return infinity;
    const double repeat_from = source.card.repeat_from_s;
    const double period = repeat_from >= 0 ? v[2 * points - 2] - repeat_from : 0;
    double shift = source.card.delay_s;
    if (period > 0)
        shift += period * std::max(0.0, std::floor((time_s - shift - repeat_from) / period));
    for (int pass = 0; pass < (period > 0 ? 2 : 1); ++pass) {
        for (std::size_t k = 0; k < points; ++k)
            if (v[2 * k] + shift > time_s && (pass == 0 || v[2 * k] >= repeat_from))
                return v[2 * k] + shift;
        shift += period;
    }
    return infinity;
}

double next_corner(const Source& source, Release release, double time_s) {
    const std::vector<double>& v = source.values;
    const auto ahead = [&](double corner) { return corner > time_s ? corner : infinity; };
    switch (source.card.shape) {
        case NGPSS_PULSE: return next_pulse_corner(source, time_s);
        case NGPSS_PWL: return next_pwl_corner(source, time_s);
        case NGPSS_SINE: return ahead(v[sine::delay]);
        case NGPSS_SFFM:
        case NGPSS_AM: return ahead(modulation_of(source, release).delay_s);
        case NGPSS_EXP:
            return std::min(ahead(v[exponential::rise_delay]), ahead(v[exponential::fall_delay]));
        default: return infinity;
    }
}

double resting_value(const Source& source, Release release) {
    const std::vector<double>& v = source.values;
    switch (source.card.shape) {
        case NGPSS_SINE: return v[sine::offset];
        case NGPSS_SFFM:
        case NGPSS_AM: return modulation_of(source, release).offset;
        case NGPSS_PWL: return v.back();
        default: return 0;
    }
}

std::optional<double> pulse_mean(const Source& source) {
    using namespace pulse;
    const std::vector<double>& v = source.values;
    if (!std::isinf(pulse_count(source)))
        return v[v[width] >= never && v[period] >= never ? high : low];
    if (v[rise] + v[width] + v[fall] > v[period])
        return std::nullopt;
    return v[low] + (v[high] - v[low]) * (v[width] + (v[rise] + v[fall]) / 2) / v[period];
}

}  // namespace

std::optional<Sources::Level> Sources::final_level(const Source& source) {
    const std::vector<double>& v = source.values;
    switch (source.card.shape) {
        case NGPSS_DC: return Level{source.card.dc, std::abs(source.card.dc)};
        case NGPSS_SINE: return Level{v[0], std::abs(v[0]) + std::abs(v[1])};
        case NGPSS_PULSE:
            if (const std::optional<double> mean = pulse_mean(source))
                return Level{*mean, std::abs(v[0]) + std::abs(v[1])};
            break;
        case NGPSS_PWL:
            if (source.card.repeat_from_s < 0 && v.size() >= 2 && v.size() % 2 == 0)
                return Level{v.back(), std::abs(v.back())};
            break;
        default: break;
    }
    return std::nullopt;
}

Sources::Sources(const Devices& devices, const TransientDefaults& defaults,
                 std::vector<std::string>& notices)
    : devices_(devices) {
    for (int instance = 0; instance < static_cast<int>(devices.instances().size()); ++instance) {
        ngpss_source card{};
        if (devices.library().get_source(instance, &card) != 0)
            continue;
        Source source{instance, devices.instances()[instance].name, card,
                      std::vector(card.coefficients, card.coefficients + card.coefficient_count)};
        complete(source, devices.simulator().netlist(), defaults, notices);
        store(source);
        sources_.push_back(std::move(source));
    }
}

void Sources::store(Source& source) const {
    ngpss_source card = source.card;
    card.coefficients = source.values.data();
    card.coefficient_count = static_cast<int>(source.values.size());
    devices_.library().set_source(source.instance, &card);
    source.card.coefficients = nullptr;
}

void Sources::restore(std::vector<Source> sources) {
    sources_ = std::move(sources);
    store_all();
}

void Sources::store_all() {
    for (Source& source : sources_)
        store(source);
}

std::vector<Stimulus> Sources::stimuli() const {
    std::vector<Stimulus> stimuli;
    for (const Source& source : sources_)
        describe(source, release_of(devices_), stimuli);
    return stimuli;
}

double Sources::next_breakpoint_s(double time_s) const {
    double next = infinity;
    for (const Source& source : sources_)
        next = std::min(next, next_corner(source, release_of(devices_), time_s));
    return next < never ? next : infinity;
}

double Sources::current(const Source& source, double time_s) const {
    const bool is_grounded = source.card.negative == 0;
    const int node = (is_grounded ? source.card.positive : source.card.negative) - 1;
    if (node < 0)
        return 0;
    devices_.load({&source.instance, 1}, {{node}, {}}, point_at(time_s, 0));
    return is_grounded ? -devices_.rhs()[node] : devices_.rhs()[node];
}

void Sources::stop_repeating(int instance, bool stay_on) {
    const auto source = std::ranges::find(sources_, instance, &Source::instance);
    if (source == sources_.end())
        throw Failure(Status::unsupported, devices_.instances()[instance].name +
                                               " is a periodic expression of time, which cannot "
                                               "be held still");
    if (source->card.shape == NGPSS_PULSE) {
        source->values[pulse::delay] = pulse_start(*source);
        source->values[pulse::count_or_phase] = 0;
        source->values[pulse::period] = never;
        if (stay_on)
            source->values[pulse::width] = never;
    } else if (source->card.shape == NGPSS_EXP) {
        source->values[exponential::fall_delay] = never;
    } else if (const auto flat =
                   source->card.shape == NGPSS_PWL ? longest_plateau(*source) : std::nullopt) {
        hold_pwl(*source, stay_on ? flat->first : source->values.size() / 2 * 2 - 2);
    } else {
        source->card.dc = resting_value(*source, release_of(devices_));
        source->card.shape = NGPSS_DC;
    }
    store(*source);
}

}  // namespace ngpss
