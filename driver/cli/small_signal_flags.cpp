#include "driver/cli/small_signal_flags.hpp"

#include <cmath>

#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr int usual_per_decade = 10;
constexpr int min_intervals = 20;
constexpr int max_points = 100000;

// FROM:TO[:POINTS], evenly on a logarithmic axis, or a list.
std::vector<double> frequencies_in(const std::string& text, std::optional<int> per_decade) {
    std::vector<double> frequencies;
    if (!contains(text, ":")) {
        for (const std::string& word : split(text, ','))
            frequencies.push_back(frequency_of("--freqs", word));
        require(!frequencies.empty(), "--freqs needs a frequency");
        return frequencies;
    }
    const std::vector<std::string> parts = split(text, ':');
    require(parts.size() == 2 || parts.size() == 3,
            "--freqs " + text + ": expected FROM:TO, FROM:TO:POINTS or a list");
    const double from_hz = frequency_of("--freqs", parts[0]);
    const double to_hz = frequency_of("--freqs", parts[1]);
    require(from_hz > 0 && to_hz >= from_hz,
            "--freqs " + text + ": FROM must be above 0, and TO no lower");
    const double decades = std::log10(to_hz) - std::log10(from_hz);
    double intervals = std::ceil(decades * per_decade.value_or(usual_per_decade) - 1e-6);
    if (parts.size() == 3)
        intervals = whole_number_of("--freqs", parts[2]) - 1;
    else if (!per_decade && decades > 0)
        intervals = std::max<double>(intervals, min_intervals);
    require(intervals < max_points && (intervals >= 1 || decades == 0),
            "--freqs " + text + ": the number of POINTS must be from 2 to 100000");
    for (int k = 0; k < intervals; ++k)
        frequencies.push_back(from_hz * std::pow(10.0, decades * k / intervals));
    frequencies.push_back(to_hz);
    return frequencies;
}

Edge edge_in(const std::string& text) {
    const std::size_t equals = text.find('=');
    Edge edge{index_of("--edge", {"rise", "fall"}, lower(text.substr(0, equals))) == 0};
    if (equals != std::string::npos)
        edge.level = number_of("--edge", text.substr(equals + 1));
    return edge;
}

}  // namespace

SmallSignalFlags::SmallSignalFlags(Flags& flags, Options& options) : options_(options) {
    add_noise_flags(flags);
    flags.group("Small signals");
    flags.text(
        "--pac", "SOURCE", [this](const std::string& name) { options_.pac = {name}; },
        "Periodic AC, from this source to each sideband of --node");
    flags.flag(
        "--pxf", [this] { options_.pxf.emplace(); },
        "Transfers from each sideband of each source to --node");
    flags.text(
        "--loop-gain", "VSOURCE", [this](const std::string& name) { options_.loop_gain = {name}; },
        "Loop gain and margins, injected at this series source");
    flags.text(
        "--freqs", "F", [this](const std::string& text) { frequencies_ = text; },
        "For these and driven noise: FROM:TO[:POINTS] or A,B,C");
    flags.whole_number("--sidebands", "K", sidebands_, "From -K to K [5]");
    add_linearity_flags(flags);
    add_locking_flags(flags);
}

void SmallSignalFlags::add_noise_flags(Flags& flags) {
    const auto driven = [this]() -> DrivenNoiseOptions& {
        return (options_.noise ? *options_.noise : options_.noise.emplace()).driven;
    };
    flags.text(
        "--input", "SOURCE", [=](const std::string& name) { driven().input = name; },
        "If driven: refer the noise to this source");
    flags.text(
        "--input-resistor", "R", [=](const std::string& name) { driven().input_resistor = name; },
        "If driven: the noise figure, with this source resistor");
    flags.text(
        "--input-sideband", "K",
        [=](const std::string& text) {
            driven().input_sideband = whole_number_of("--input-sideband", text);
        },
        "The signal lies at f + K f0 [0]");
    flags.text(
        "--sample-at", "TIME",
        [=](const std::string& text) { driven().sample_at_s = number_of("--sample-at", text); },
        "If driven: the noise of samples at this time of each period");
    flags.text(
        "--edge", "rise|fall[=V]", [=](const std::string& text) { driven().edge = edge_in(text); },
        "If driven: the jitter and phase noise of these crossings");
}

void SmallSignalFlags::add_linearity_flags(Flags& flags) {
    flags.text(
        "--compression", "SOURCE",
        [this](const std::string& name) { options_.compression = {name}; },
        "The amplitude of this sine at which the gain is 1 dB down");
    flags.text(
        "--ip3", "SOURCE", [this](const std::string& name) { options_.ip3 = {name}; },
        "The input's third-order intercept, for this sine");
    flags.text(
        "--spacing", "DF",
        [this](const std::string& text) { spacing_hz_ = frequency_of("--spacing", text); },
        "From that sine to the second tone");
    flags.whole_number("--output-sideband", "K", output_sideband_,
                       "A mixer's output lies at the sine's frequency + K LO");
}

void SmallSignalFlags::add_locking_flags(Flags& flags) {
    flags.text(
        "--lock", "SOURCE=A",
        [this](const std::string& text) {
            const auto [name, value] = two_parts("--lock", text, '=', "SOURCE=AMPLITUDE");
            options_.lock = {name, number_of("--lock", value)};
        },
        "An oscillator's locking range, for a sine of this peak");
    flags.text(
        "--lock-ratio", "M[/N]",
        [this](const std::string& text) {
            const auto [m, n] =
                two_parts("--lock-ratio", contains(text, "/") ? text : text + "/1", '/', "M/N");
            lock_ratio_ = {whole_number_of("--lock-ratio", m), whole_number_of("--lock-ratio", n)};
        },
        "That sine's frequency over the oscillator's [1]");
}

void SmallSignalFlags::share_frequencies() {
    std::optional<NoiseOptions>& noise = options_.noise;
    require(options_.pac || options_.pxf || options_.loop_gain || noise,
            "--freqs needs --pac, --pxf, --pnoise or --loop-gain");
    std::optional<int> per_decade;
    if (noise && noise->points_per_decade != NoiseOptions{}.points_per_decade)
        per_decade = noise->points_per_decade;
    const std::vector<double> frequencies = frequencies_in(frequencies_.value_or(""), per_decade);
    for (std::optional<TransferOptions>* transfer : {&options_.pac, &options_.pxf})
        if (*transfer)
            (*transfer)->frequencies_hz = frequencies;
    if (options_.loop_gain)
        options_.loop_gain->frequencies_hz = frequencies;
    if (noise)
        noise->driven.frequencies_hz = frequencies;
}

void SmallSignalFlags::finish() {
    if (frequencies_)
        share_frequencies();
    require(!sidebands_ || options_.pac || options_.pxf, "--sidebands needs --pac or --pxf");
    for (std::optional<TransferOptions>* transfer : {&options_.pac, &options_.pxf})
        if (*transfer && sidebands_)
            (*transfer)->sidebands = *sidebands_;

    require(options_.ip3.has_value() == spacing_hz_.has_value(),
            "--ip3 and --spacing need each other");
    if (options_.ip3)
        options_.ip3->spacing_hz = spacing_hz_.value_or(0);
    require(!output_sideband_ || options_.compression || options_.ip3,
            "--output-sideband needs --compression or --ip3");
    for (std::optional<LinearityOptions>* linearity : {&options_.compression, &options_.ip3})
        if (*linearity)
            (*linearity)->output_sideband = output_sideband_;

    require(!lock_ratio_ || options_.lock, "--lock-ratio needs --lock");
    if (lock_ratio_ && options_.lock)
        std::tie(options_.lock->harmonic, options_.lock->subharmonic) = *lock_ratio_;
}

}  // namespace ngpss
